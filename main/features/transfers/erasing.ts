import type { Log, Task } from '../../base';
import { phrase } from '../../base';
import type { Address } from '../../sam';
import type { Adapters, TransferAdapter } from './adapter';
import { removePartialFiles } from './receive/clean-up';
import type { TransferDraft, TransferRecords } from './records';
import { hasEnded, isWith } from './state';
import type { TransferRecord } from './tables';

export type Erasure = NonNullable<TransferRecord['erasing']>;

/** The mark is saved with the cause, so a kill cannot leave the transfer running. Its attachment's key goes at once. */
export async function markForErasing(draft: TransferDraft | undefined, why: Erasure): Promise<void> {
  if (!draft) return;
  // Each step of erasing scrubs, which also lets it be saved on a full disk.
  draft.tx.scrub();
  await draft.set({ erasing: why, attachment: undefined });
}

/** Cancels a marked transfer, clears its partial files and forgets it. Files that have landed in a folder stay. */
export function erasingTask(records: TransferRecords, adapters: Adapters, log: Log, id: string): Task {
  const run = async (): Promise<void> => {
    await records.edit(id, (draft) => cancelErased(adapters.of(draft.record), draft));
    const target = records.get(id)?.target;
    if (target && !target.inProfile && target.step !== 'clean') await removePartialFiles(id, target, log);
    await records.edit(id, (draft) => draft.erase());
  };
  return { name: 'erase', run };
}

async function cancelErased(adapter: TransferAdapter, draft: TransferDraft): Promise<void> {
  const { tx, record } = draft;
  const { group, direction, phase, unanswered, answers, erasing } = record;
  if (hasEnded(record) && !unanswered && !answers) return;
  tx.scrub();
  const expired = erasing === 'expired' || undefined;
  const tooLate = expired && direction === 'out' && (phase === 'offered' || unanswered);
  // Only in a group does a message disappear while its file is moving. The members' copies may have gone just before.
  const cutShort =
    phase === 'accepted' || (phase === 'failed' && answers?.some(({ outcome }) => outcome === 'expired'));
  // Neither notice names the file, since the name was to disappear.
  if (tooLate) await adapter.notice(tx, record, phrase('transfers.expiredUnaccepted'));
  else if (expired && direction === 'out' && group && cutShort)
    await adapter.notice(tx, record, phrase('transfers.expiredUnfinished'));
  // A kill before the transfer is erased must not bring either notice again.
  if (unanswered ?? answers) await draft.set({ unanswered: undefined, answers: undefined });
  // Someone who is removed is told nothing.
  if (erasing === 'removed') await draft.abandon({ problem: phrase('transfers.contactRemoved') });
  else if (!adapter.canTell(tx, record)) await draft.abandon({});
  else await draft.cancel({ problem: tooLate ? phrase('transfers.notInTime') : null }, { expired });
}

/** Ends a blocked contact's transfers, and destroys the offers that wait for them. They hear of it if they are unblocked. */
export async function cancelAllWith(records: TransferRecords, adapters: Adapters, peer: Address): Promise<void> {
  const patch = { problem: phrase('transfers.contactBlocked') };
  const cancel = async (draft: TransferDraft): Promise<void> => {
    const { tx, record } = draft;
    if (!record.erasing) await (adapters.of(record).canTell(tx, record) ? draft.cancel(patch) : draft.abandon(patch));
  };
  const open = records.all().filter((record) => isWith(record, peer) && !hasEnded(record));
  await Promise.all(open.map(({ id }) => records.edit(id, cancel)));
}

import { verbatim } from '../../base/phrase';
import type { Address } from '../../sam/address';
import type { Tx } from '../../store/table';
import type { Context } from './context';
import { NOT_IN_TIME } from './controls';
import { type TransferDraft, hasEnded, isWith } from './records';
import type { Receiver } from './receive/receiver';
import type { TransferRecord } from './tables';
import type { Task } from './tasks';

/** It names no file, since the name was to disappear. */
const DID_NOT_GO = 'A file that you offered was not sent: it was not accepted before its message disappeared.';
const DID_NOT_FINISH =
  'A file that you offered was not sent in full: no member had all of it when its message disappeared.';

export type Erasure = NonNullable<TransferRecord['erasing']>;

/** Only marks it, so that the mark is saved with the cause and a kill cannot leave the transfer running. */
export async function markForErasing(
  { records }: Pick<Context, 'records'>,
  tx: Tx,
  id: string,
  why: Erasure,
): Promise<void> {
  await (await records.open(tx, id))?.set({ erasing: why });
}

/** Cancels a marked transfer, clears its partial files and forgets it. Files that have landed stay. */
export function erasingTask(context: Context, receiver: Receiver, id: string): Task {
  const { records } = context;
  const run = async (): Promise<void> => {
    await records.edit(id, (draft) => cancelErased(context, draft));
    const target = records.get(id)?.target;
    if (target && target.step !== 'clean') await receiver.clean(id, target);
    await records.edit(id, (draft) => draft.erase());
  };
  return { name: 'erase', run };
}

async function cancelErased({ channel, chats, groups }: Context, draft: TransferDraft): Promise<void> {
  const { peer, group, direction, phase, unanswered, answers, erasing } = draft.record;
  const expired = erasing === 'expired' || undefined;
  const tooLate = expired && direction === 'out' && (phase === 'offered' || unanswered);
  if (tooLate) {
    await (group === undefined
      ? chats.notice(draft.tx, peer, verbatim(DID_NOT_GO))
      : groups.notice(draft.tx, group, verbatim(DID_NOT_GO)));
    await draft.set({ unanswered: undefined });
  }
  // Only in a group does a message disappear while its file is moving. The members' copies may have gone just before.
  const cutShort =
    phase === 'accepted' || (phase === 'failed' && answers?.some(({ outcome }) => outcome === 'expired'));
  if (expired && direction === 'out' && group && cutShort && !tooLate)
    await groups.notice(draft.tx, group, verbatim(DID_NOT_FINISH));
  // A kill before the transfer is erased must not bring either notice again.
  if (answers) await draft.set({ answers: undefined });
  if (hasEnded(draft.record)) return;
  // Someone who is removed is told nothing.
  if (erasing === 'removed') await draft.abandon({ problem: 'The contact was removed.' });
  else if (group === undefined && !channel.hasRoom(draft.tx, peer)) await draft.abandon({});
  else await draft.cancel({ problem: tooLate ? NOT_IN_TIME : null }, { expired });
}

/** Ends a blocked contact's transfers, and destroys the offers that wait for them. They hear of it if they are unblocked. */
export async function cancelAllWith({ records, channel }: Context, peer: Address): Promise<void> {
  const patch = { problem: 'The contact was blocked.' };
  const open = records.all().filter((record) => isWith(record, peer) && !hasEnded(record));
  await Promise.all(
    open.map(({ id }) =>
      records.edit(id, async (draft) => {
        if (hasEnded(draft.record) || draft.record.erasing) return;
        await (channel.hasRoom(draft.tx, peer) ? draft.cancel(patch) : draft.abandon(patch));
      }),
    ),
  );
}

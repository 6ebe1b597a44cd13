import type { Address } from '../../sam/address';
import type { Tx } from '../../store/table';
import type { Context } from './context';
import { type Control, controlFrame } from './frames';
import { type TransferDraft, hasEnded, isWith } from './records';
import type { Sender } from './send/sender';
import type { TransferRecord } from './tables';

export const OUT_OF_STEP =
  'The two sides no longer agree on this drop, as when one has deleted the chat or gone back to an older copy.';

export const NOT_IN_TIME = 'It was not accepted before its message disappeared.';

/** Applies a peer's word on a transfer. One who takes it to be open when it is not is told how it ended. */
export async function heed(context: Context, sender: Sender, tx: Tx, peer: Address, control: Control): Promise<void> {
  const { id, action } = control;
  const draft = await context.records.open(tx, id);
  if (!draft || draft.record.cleared || !isWith(draft.record, peer)) {
    const takenForOpen = action === 'accept' || action === 'pause' || action === 'resume';
    if (takenForOpen) await context.channel.send(tx, peer, controlFrame, { id, action: 'cancel', lost: true });
  } else if (control.action === 'pause' || control.action === 'resume') {
    if (hasEnded(draft.record)) await repeatEnding(draft);
    else await draft.set({ peerHold: control.action === 'pause' ? control.why : null });
  } else if (control.action === 'cancel') {
    if (hasEnded(draft.record)) return;
    if (control.lost) return draft.end({ phase: 'failed', problem: OUT_OF_STEP });
    const unanswered = draft.record.phase === 'offered' || undefined;
    const problem = unanswered && control.expired ? NOT_IN_TIME : 'The other side cancelled it.';
    await draft.end({ phase: 'cancelled', problem, unanswered });
  } else if (draft.record.direction === 'out') {
    await sender.answer(draft, control);
  }
}

export const isUnsettled = (record: TransferRecord): boolean => !hasEnded(record) || record.canRetry;

/** When either side may have forgotten them, says again where those transfers stand, so that neither waits for ever. */
export async function restate(
  { records, channel }: Context,
  tx: Tx,
  peer: Address,
  concerned: (record: TransferRecord) => boolean,
): Promise<void> {
  for (const { id } of records.all().filter((record) => isWith(record, peer) && concerned(record))) {
    if (!channel.hasRoom(tx, peer)) return;
    const draft = await records.open(tx, id);
    if (!draft || draft.record.phase === 'preparing') continue;
    const { direction, phase, size, files, hold } = draft.record;
    if (hasEnded(draft.record)) {
      // What was lost may be our own request for a retry.
      if (direction === 'in') await repeatEnding(draft);
      continue;
    }
    if (direction === 'in' && phase === 'accepted') await draft.tell({ id, action: 'accept', size, files });
    await draft.tell(hold ? { id, action: 'pause', why: hold } : { id, action: 'resume' });
  }
}

async function repeatEnding(draft: TransferDraft): Promise<void> {
  const { id, direction, phase, failureCount } = draft.record;
  if (phase === 'cancelled') return draft.tell({ id, action: 'cancel' });
  if (direction === 'out') return draft.tell({ id, action: 'cancel', lost: true });
  if (phase === 'declined') return draft.tell({ id, action: 'decline' });
  if (phase === 'done') return draft.tell({ id, action: 'end' });
  const marks = failureCount > 0 ? await draft.read('marks') : undefined;
  return draft.tell(marks ? { id, action: 'end', marks } : { id, action: 'refuse' });
}

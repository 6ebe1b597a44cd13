import { asBuffer, decode, phrase } from '../../../base';
import { decodeManifest, headingOf, outcomeOf, originsSchema } from '../../../files';
import type { Tops } from '../../../files';
import { DAMAGED } from '../damage';
import type { Control } from '../frames';
import { REFUSALS } from '../receive/quotas';
import type { TransferDraft } from '../records';
import { type FileMessages, retitle } from '../retitle';
import { hasEnded, type Patch } from '../state';
import type { StoredOffer } from '../tables';

/** Applies a contact's word on a transfer with them. One who takes it to be open when it is not is told how it ended. */
export async function applyControl(draft: TransferDraft, control: Control, messages: FileMessages): Promise<void> {
  const { direction, phase, offer } = draft.record;
  if (control.action === 'pause' || control.action === 'resume') {
    if (hasEnded(draft.record)) await repeatEnding(draft);
    else await draft.set({ peerHold: control.action === 'pause' ? control.why : null });
  } else if (control.action === 'cancel' && control.lost) {
    await draft.take('fail', { problem: phrase('transfers.outOfStep') });
  } else if (control.action === 'cancel') {
    const unanswered = phase === 'offered' || undefined;
    const problem = unanswered && control.expired ? phrase('transfers.notInTime') : phrase('transfers.peerCancelled');
    await draft.take('cancel', { problem, unanswered });
  } else if (direction === 'out' && offer) {
    if (control.action === 'accept') await accepted(draft, offer, control, messages);
    else if (control.action === 'decline') await draft.take('decline');
    else if (control.action === 'refuse') await draft.take('fail', { problem: REFUSALS[control.why ?? 'limits'].out });
    else if (!hasEnded(draft.record)) await ended(draft, offer, control.marks);
  } else if (direction === 'out' && control.action === 'accept' && hasEnded(draft.record)) {
    // They ask again for what has been freed.
    await draft.tell({ id: control.id, action: 'cancel', lost: true });
  }
}

/** Says again where a transfer stands, for when either side may have forgotten. */
export async function restate(draft: TransferDraft): Promise<void> {
  const { id, direction, phase, size, files, hold } = draft.record;
  if (phase === 'preparing') return;
  // What was lost may be our own request for a retry.
  if (hasEnded(draft.record)) return direction === 'in' ? repeatEnding(draft) : undefined;
  if (direction === 'in' && phase === 'accepted') await draft.tell({ id, action: 'accept', size, files });
  await draft.tell(hold ? { id, action: 'pause', why: hold } : { id, action: 'resume' });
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

async function accepted(
  draft: TransferDraft,
  offer: StoredOffer,
  { id, size, files, tops }: Extract<Control, { action: 'accept' }>,
  messages: FileMessages,
): Promise<void> {
  const { phase, failureCount, canRetry } = draft.record;
  const chosen = { size: Math.min(size, offer.size), files: Math.min(files, offer.files) };
  if (await draft.take('accept', chosen)) {
    // A sealed copy holds all that was offered, and must not pass for the part that was taken.
    if (tops && !draft.record.sealed) await retitle(messages, draft, await headingFor(draft, offer, tops));
    return;
  }
  const retried = failureCount > 0 && canRetry && (await draft.take('retry', chosen));
  if (!retried && phase !== 'accepted') await draft.tell({ id, action: 'cancel', lost: phase === 'done' });
}

async function ended(draft: TransferDraft, offer: StoredOffer, marks: Uint8Array | undefined): Promise<void> {
  if (!marks) {
    await draft.take('finish', { bytes: draft.record.size });
    // A pasted image has no file, and the chat goes on showing it.
    if (!draft.record.album) await draft.eraseSlot('paste');
    return;
  }
  const pages = await draft.read('manifest');
  const entries = pages && decodeManifest(pages, offer.chunkSize)?.entries;
  const outcome = entries && outcomeOf(entries, marks);
  await draft.write('marks', marks);
  await draft.take(outcome?.failureCount === 0 ? 'finish' : 'fail', outcome ?? DAMAGED);
}

/** The path goes with the name, or opening the drop would open another file than the one that it shows. */
async function headingFor(draft: TransferDraft, { chunkSize }: StoredOffer, tops: Tops): Promise<Patch | undefined> {
  const [pages, origins] = [await draft.read('manifest'), await draft.read('origins')];
  const heading = pages && headingOf(decodeManifest(pages, chunkSize)?.entries ?? [], tops);
  const origin = origins && decode(originsSchema, origins)?.find(({ entry }) => entry === tops.first);
  return heading && origin && { ...heading, path: asBuffer(origin.path).toString() };
}

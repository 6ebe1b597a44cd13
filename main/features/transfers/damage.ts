import { decode, phrase } from '../../base';
import type { Store, Tx } from '../../store';
import type { Adapters } from './adapter';
import type { TransferDraft, TransferRecords } from './records';
import { type Slot, slots } from './slots';
import { hasEnded, type Patch } from './state';
import { outlineSchema, partTable, recordTable, type TransferRecord } from './tables';

export const DAMAGED: Patch = { problem: phrase('transfers.damaged'), canRetry: false };

/** Without its marks, such a download would fetch what was left out, or take a file that failed for whole. */
export function needsMarks({ offer, target, bytes, size, files }: TransferRecord): boolean {
  return (
    target !== undefined && (target.step !== 'filling' || bytes > 0 || size !== offer?.size || files !== offer.files)
  );
}

/** Ends a transfer that has lost something which it cannot do without. One that is over loses only its retry. */
export async function giveUpDamaged(adapters: Adapters, draft: TransferDraft): Promise<void> {
  const { id, group, direction, message } = draft.record;
  // Members may yet get our drop from each other, so they are not told. Without its offer it is no longer served.
  const unserved = group === undefined ? {} : { offer: undefined };
  const isTold = message !== undefined && (group === undefined || direction === 'in');
  if (!(await draft.take('fail', { ...DAMAGED, ...unserved }))) await draft.set({ canRetry: false, ...unserved });
  else if (isTold && adapters.of(draft.record).canTell(draft.tx, draft.record))
    await draft.tell({ id, action: 'cancel', lost: true });
}

/** A row that cannot be read costs at most its own transfer, which then fails with that cause on both sides. */
export function handleTransferDamage(store: Store, records: TransferRecords, adapters: Adapters): void {
  const drafts = (tx: Tx): TransferDraft[] => records.allWithin(tx).flatMap(({ id }) => records.open(tx, id) ?? []);

  store.handleDamage(recordTable, async (tx, { id }) => {
    const living = new Set(drafts(tx).map(({ rowId }) => rowId));
    for (const rowId of id === undefined ? await tx.owners(partTable) : [id]) {
      if (living.has(rowId)) continue;
      const saved = await slots.read(tx, rowId, 'outline');
      const outline = saved && decode(outlineSchema, saved);
      await slots.erase(tx, rowId);
      if (outline && !records.open(tx, outline.id)) await giveUpDamaged(adapters, await records.create(tx, outline));
    }
  });

  store.handleDamage(partTable, async (tx, { owner, rank }) => {
    for (const draft of drafts(tx)) {
      if (owner !== undefined && draft.rowId !== owner) continue;
      // In a record of format 1, only the loss itself shows that a drop had photos to clean.
      const lostCuts = owner !== undefined && rank !== undefined && slots.holds('cuts', rank);
      if (lostCuts || (await lacksSlot(draft))) await giveUpDamaged(adapters, draft);
    }
  });
}

async function lacksSlot(draft: TransferDraft): Promise<boolean> {
  for (const slot of slotsNeededBy(draft.record)) if (!(await draft.read(slot))) return true;
  return false;
}

/** The rest is fetched or worked out again, or is needed only by a retry, which then says what it lacks. */
function slotsNeededBy(record: TransferRecord): Slot[] {
  const { direction, phase, offer, path, group, canRetry, sealed, copyOf } = record;
  if (direction === 'in') return (phase === 'accepted' || canRetry) && needsMarks(record) ? ['marks'] : [];
  const isServed = group !== undefined && offer !== undefined && phase !== 'cancelled';
  if (hasEnded(record) && !canRetry && !isServed) return [];
  if (offer && sealed) return ['manifest', 'held'];
  const pasted: Slot[] = path === null && copyOf === undefined ? ['paste'] : [];
  const held: Slot[] = record.attachment ? ['held'] : [];
  const cuts: Slot[] = record.hasCuts ? ['cuts'] : [];
  if (offer) return ['manifest', 'origins', ...pasted, ...cuts, ...held];
  return path === null ? pasted : ['sources'];
}

import type { Reader, Tx } from '../../store';
import { partTable } from './tables';

/** What is kept beside a transfer's record. The numbers are stored. */
const SLOTS = {
  manifest: 0,
  /** Outgoing: bytes that were sent without a file. */
  paste: 1,
  /** Outgoing: the paths that the user gave. */
  sources: 2,
  /** Where the entries lie on disk. */
  origins: 3,
  /** Incoming: a bit for each chunk that is saved. */
  have: 4,
  marks: 5,
  /** Incoming: the top folders that it has made. */
  folders: 6,
  /** Outgoing: how its photos are cleaned. */
  cuts: 7,
  outline: 8,
  /** A bit for each entry that is whole in its attachment. */
  held: 9,
} as const;
export type Slot = keyof typeof SLOTS;

/** Small enough that sealing one does not hold up the window. */
const PART_BYTES = 256 * 1024;
const PARTS_PER_SLOT = 2 ** 16;

/** Whether the part with that rank belongs to the slot. */
export const isIn = (slot: Slot, rank: number): boolean => Math.floor(rank / PARTS_PER_SLOT) === SLOTS[slot];

/** Here and below, `record` is the id of a record's row. */
export async function writeSlot(tx: Tx, record: number, slot: Slot, whole: Uint8Array): Promise<void> {
  for (let part = 0, last = false; !last; part++) {
    const data = whole.subarray(part * PART_BYTES, (part + 1) * PART_BYTES);
    last = (part + 1) * PART_BYTES >= whole.length;
    await tx.put(partTable, { record, place: SLOTS[slot] * PARTS_PER_SLOT + part, last, data });
  }
}

/** Gives nothing unless every part is there. */
export async function readSlot(reader: Reader, record: number, slot: Slot): Promise<Buffer | undefined> {
  const parts: Uint8Array[] = [];
  for (;;) {
    const row = await reader.find(partTable, `${record}/${SLOTS[slot] * PARTS_PER_SLOT + parts.length}`);
    if (!row) return undefined;
    parts.push(row.value.data);
    if (row.value.last) return Buffer.concat(parts);
  }
}

/** Gives whether there was anything to delete. */
export async function deleteSlot(tx: Tx, record: number, slot: Slot): Promise<boolean> {
  const first = SLOTS[slot] * PARTS_PER_SLOT;
  for (let place = first; ; place++) {
    const row = await tx.find(partTable, `${record}/${place}`);
    if (!row) return place > first;
    await tx.delete(partTable, row.id);
  }
}

/** Erases all that is kept beside a record, but for these slots. */
export async function eraseSlots(tx: Tx, record: number, except: readonly Slot[] = []): Promise<void> {
  const kept = new Map<Slot, Buffer | undefined>();
  for (const slot of except) kept.set(slot, await readSlot(tx, record, slot));
  tx.scrub();
  await tx.deleteOwned(partTable, record);
  for (const [slot, data] of kept) if (data) await writeSlot(tx, record, slot, data);
}

import { z } from 'zod';
import { bytes, count } from '../../base/bytes';
import { shownSchema } from '../../media/checked-picture';
import { addressSchema } from '../../sam/address';
import { defineTable, type Reader, type Table, type Tx } from '../../store/table';
import { lastStates, transferSchema, transferSettingsSchema } from './contract';
import { holdSchema, offerSchema } from './frames';
import { answerSchema, SALT_BYTES } from '../groups/drops/frames';

const recordSchema = transferSchema
  .pick({
    id: true,
    name: true,
    kind: true,
    direction: true,
    bytes: true,
    size: true,
    files: true,
    path: true,
    problem: true,
    failures: true,
    failureCount: true,
    skipped: true,
    skippedCount: true,
    canRetry: true,
    cleared: true,
    at: true,
    endedAt: true,
  })
  .extend({
    /** In a group it is the author, who may be the user. */
    peer: addressSchema,
    group: z.string().optional(),
    /** Outgoing in a group: what binds its id to us. */
    salt: bytes(SALT_BYTES).optional(),
    phase: z.enum(['preparing', 'offered', 'accepted', ...lastStates]),
    hold: holdSchema.nullable(),
    peerHold: holdSchema.nullable(),
    /** Without its manifest. It is missing while preparing, and if the offer was past a limit. */
    offer: offerSchema.optional(),
    retryOf: z.string().optional(),
    /** The id of its message in the chat. */
    message: z.string().optional(),
    /** Its message is gone, for this reason, and it is to be cancelled and forgotten. */
    erasing: z.enum(['deleted', 'expired', 'removed']).optional(),
    /** Outgoing: the other side ended it without accepting or declining. */
    unanswered: z.boolean().optional(),
    /** Outgoing in a group: how it ended for each member who does not have all of it. */
    answers: z.array(answerSchema.omit({ id: true }).extend({ member: addressSchema })).optional(),
    /** Outgoing: its photos go with their location and camera data. */
    original: z.boolean().optional(),
    album: z.array(shownSchema).optional(),
    /** While a retry runs, its totals are those of the missing files, and this is what had arrived before. */
    earlier: z.object({ size: count, files: count }).optional(),
    /** Incoming and accepted. Partial files grow while `filling`, get names while `landing`, and are gone by `clean`. */
    target: z
      .object({ folder: z.string(), device: z.number(), step: z.enum(['filling', 'landing', 'landed', 'clean']) })
      .optional(),
  });
export type TransferRecord = z.output<typeof recordSchema>;

export const recordTable = defineTable({
  name: 'transfers',
  since: 1,
  schema: recordSchema,
  key: (record) => record.id,
});

export const settingsTable = defineTable({
  name: 'transfer_settings',
  since: 1,
  schema: transferSettingsSchema,
  key: () => 'settings',
});

/** What is too large to rewrite with a record's every change. The numbers are stored. */
const SLOTS = { manifest: 0, paste: 1, sources: 2, origins: 3, have: 4, marks: 5, folders: 6, cuts: 7 } as const;
export type Slot = keyof typeof SLOTS;

/** Small enough that sealing one does not hold up the window. */
const PART_BYTES = 256 * 1024;
const PARTS_PER_SLOT = 2 ** 16;

const partTable = defineTable({
  name: 'transfer_parts',
  since: 1,
  schema: z.object({ record: count, place: count, last: z.boolean(), data: bytes(0, PART_BYTES) }),
  key: (part) => `${part.record}/${part.place}`,
  owner: (part) => part.record,
  rank: (part) => part.place,
});

export const transferTables: readonly Table<unknown>[] = [recordTable, settingsTable, partTable];

export async function writeSlot(tx: Tx, record: number, slot: Slot, whole: Uint8Array): Promise<void> {
  for (let part = 0, last = false; !last; part++) {
    const data = whole.subarray(part * PART_BYTES, (part + 1) * PART_BYTES);
    last = (part + 1) * PART_BYTES >= whole.length;
    await tx.put(partTable, { record, place: SLOTS[slot] * PARTS_PER_SLOT + part, last, data });
  }
}

export async function readSlot(reader: Reader, record: number, slot: Slot): Promise<Buffer | undefined> {
  const parts: Uint8Array[] = [];
  for (;;) {
    const row = await reader.find(partTable, `${record}/${SLOTS[slot] * PARTS_PER_SLOT + parts.length}`);
    if (!row) return undefined;
    parts.push(row.value.data);
    if (row.value.last) return Buffer.concat(parts);
  }
}

export async function eraseSlot(tx: Tx, record: number, slot: Slot): Promise<void> {
  for (let place = SLOTS[slot] * PARTS_PER_SLOT; ; place++) {
    const row = await tx.find(partTable, `${record}/${place}`);
    if (!row) return;
    await tx.delete(partTable, row.id);
    tx.scrub();
  }
}

/** Erases all that is kept beside a record, or all but one slot. */
export async function eraseSlots(tx: Tx, record: number, except?: Slot): Promise<void> {
  const kept = except && (await readSlot(tx, record, except));
  await tx.deleteOwned(partTable, record);
  if (except && kept) await writeSlot(tx, record, except, kept);
  tx.scrub();
}

export async function eraseRecord(tx: Tx, record: number): Promise<void> {
  await eraseSlots(tx, record);
  await tx.delete(recordTable, record);
}

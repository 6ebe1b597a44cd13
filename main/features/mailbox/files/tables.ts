import { z } from 'zod';
import { bytes, count } from '../../../base';
import { addressSchema } from '../../../sam';
import { defineTable } from '../../../store';

const copySchema = z.object({
  id: z.string(),
  mailbox: addressSchema,
  state: z.enum(['asked', 'held', 'refused']),
  /** The user has been told that the mailbox is full, and is not told again at each new try. */
  warned: z.boolean().optional(),
  at: z.number(),
});
export type MailboxCopy = z.output<typeof copySchema>;

/** Drops of ours, in either direction, that a mailbox has or was asked to have. */
export const copiesTable = defineTable<MailboxCopy>({
  name: 'mailbox_loans',
  since: 1,
  schema: copySchema,
  key: (copy) => copy.id,
  backup: false,
});

const heldSchema = z.object({
  id: z.string(),
  from: addressSchema,
  to: addressSchema,
  fetchKey: bytes(32),
  chunks: count,
  chunkSize: count,
  /** The name of its file, which says nothing of the drop. */
  file: z.string().regex(/^[0-9a-f]{32}$/),
  /** A byte for each chunk: 1 once it is on disk. */
  have: bytes(0, Infinity),
  at: z.number(),
});
export type Held = z.output<typeof heldSchema>;

/** On a mailbox: the drops that it holds or is pulling. */
export const heldTable = defineTable<Held>({
  name: 'mailbox_drops',
  since: 1,
  schema: heldSchema,
  key: (held) => held.id,
  backup: false,
});

export const mailboxFileTables = [copiesTable, heldTable];

import { z } from 'zod';
import { bytes } from '../../../base/bytes';
import { addressSchema } from '../../../sam/address';
import { defineTable } from '../../../store/table';
import { holdSchema } from './frames';

const loanSchema = z.object({
  id: z.string(),
  mailbox: addressSchema,
  state: z.enum(['asked', 'held', 'refused']),
  /** The user has been told that the mailbox is full, and is not told again at each new try. */
  warned: z.boolean().optional(),
  at: z.number(),
});
export type Loan = z.output<typeof loanSchema>;

/** Drops of ours, in either direction, that a mailbox has or was asked to have. */
export const loansTable = defineTable<Loan>({
  name: 'mailbox_loans',
  since: 1,
  schema: loanSchema,
  key: (loan) => loan.id,
  backup: false,
});

const heldSchema = holdSchema.extend({
  from: addressSchema,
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

export const mailboxFileTables = [loansTable, heldTable];

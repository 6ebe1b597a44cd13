import { z } from 'zod';
import { bytes, count } from '../../base';
import { bundleSecretsSchema } from '../../link';
import { addressSchema } from '../../sam';
import { defineTable } from '../../store';
import { mailboxFileTables } from './files/tables';

export const ONLY = 'only';

const choiceSchema = z.object({
  address: addressSchema,
  /** Whose mailbox it has said that it is. */
  owner: addressSchema.optional(),
  voucher: bytes(64).optional(),
});
export type Choice = z.output<typeof choiceSchema>;

/** The user's own mailbox. */
export const choiceTable = defineTable<Choice>({
  name: 'mailbox_choice',
  since: 1,
  schema: choiceSchema,
  key: () => ONLY,
});

const blob = bytes(1, 8192);
const bundleSchema = z.object({ key: blob, keySignature: blob, kem: blob, kemSignature: blob });

const routeSchema = z.object({
  contact: addressSchema,
  theirMailbox: addressSchema.optional(),
  /** That mailbox has said that it serves them. Until then it is sent nothing but the question. */
  vouched: z.boolean().optional(),
  theirKey: z.object({ key: count, bundle: bundleSchema }).optional(),
  /** The mailbox that we last told them of, and that has been told to let them in. */
  told: addressSchema.optional(),
  /** Our word of that mailbox has yet to reach them. */
  untold: z.boolean().optional(),
  /** The newest of our keys that they are known to hold. */
  keyDelivered: count,
  /** The last event of ours that a mailbox has stored, which mailbox, and when the oldest of those was left. */
  left: z.object({ through: count, mailbox: addressSchema, at: z.number() }).optional(),
  /** The deposit that awaits its result. */
  deposit: z
    .object({ id: z.string(), mailbox: addressSchema, after: count, through: count, at: z.number() })
    .optional(),
  /** When the mailbox last turned a deposit away. */
  refusedAt: z.number().optional(),
  /** The user has been told that it is full, and it has stored nothing since. */
  toldFull: z.boolean().optional(),
  receipt: z.enum(['none', 'due', 'gap']),
});
export type Route = z.output<typeof routeSchema>;
export const routesTable = defineTable<Route>({
  name: 'mailbox_routes',
  since: 1,
  schema: routeSchema,
  key: (route) => route.contact,
});

const keyringSchema = z.object({
  contact: addressSchema,
  /** Newest first. */
  keys: z.array(z.object({ key: count, secrets: bundleSecretsSchema, madeAt: z.number() })),
});
export type Keyring = z.output<typeof keyringSchema>;

/** What opens a contact's parcels. It is large and seldom needed, so it is not kept in memory. */
export const keyringsTable = defineTable<Keyring>({
  name: 'mailbox_keys',
  since: 1,
  schema: keyringSchema,
  key: (ring) => ring.contact,
});

const userSchema = z.object({
  address: addressSchema,
  isOwner: z.boolean(),
  /** Their parcels for the owner since the owner last had them all, and the last one's place in the owner's link. */
  waiting: z.object({ deposits: count, seq: count }).optional(),
});
export type User = z.output<typeof userSchema>;

/** On a mailbox: who may use it. */
export const usersTable = defineTable<User>({
  name: 'mailbox_users',
  since: 1,
  schema: userSchema,
  key: (user) => user.address,
});

const storedSchema = z.object({ id: z.string(), from: addressSchema, to: addressSchema, bytes: count, at: z.number() });
export type Stored = z.output<typeof storedSchema>;

/** On a mailbox: the parcels that wait. Each one's bytes are the event with that id in the link's outbox. */
export const storedTable = defineTable<Stored>({
  name: 'mailbox_parcels',
  since: 1,
  schema: storedSchema,
  key: (stored) => stored.id,
});

export const mailboxTables = [choiceTable, routesTable, keyringsTable, usersTable, storedTable, ...mailboxFileTables];

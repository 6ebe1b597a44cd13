import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { whoSchema } from '../contacts/contract';
import { addressSchema } from '../../sam/address';

/** Of messages from one person to another. That is thousands of short ones. */
export const QUOTA_BYTES = 16 * 1024 * 1024;
/** The same for files. */
export const FILE_QUOTA_BYTES = 4 * 1024 ** 3;
export const EXPIRY_DAYS = 30;

export const mailboxStatusSchema = z.object({
  /** The user's own mailbox. */
  address: addressSchema.nullable(),
  /** `waiting`: it has not answered yet. `refused`: it is not a mailbox for this user. */
  state: z.enum(['none', 'waiting', 'refused', 'online', 'unreachable']),
  /** The contacts who cannot use it yet, since they have not been online to hear of it. */
  untold: z.array(addressSchema),
  /** Set if this profile is itself a mailbox. `bytes` are the parcels'. A drop counts among `files` once it is whole. */
  serving: z.object({ owner: addressSchema, parcels: z.number(), bytes: z.number(), files: z.number() }).nullable(),
});
export type MailboxStatus = z.output<typeof mailboxStatusSchema>;

export const MAILBOX_STATES: Record<MailboxStatus['state'], string> = {
  none: 'You have no mailbox, so you and a contact must be online together.',
  waiting: 'It has not answered yet. It answers only if it was started with --mailbox-for and your address.',
  refused: 'That address is not a mailbox for you. Start one with --mailbox-for and your address.',
  online: 'It is online, and holds messages and files while you are away.',
  unreachable: 'It cannot be reached at the moment.',
};

export const UNTOLD = 'These contacts cannot use it until they have been online together with you once:';

export const mailboxContract = {
  'mailbox.status': { params: z.strictObject({}), result: mailboxStatusSchema },
  /** Points the user and their contacts at a mailbox, or with null at none. */
  'mailbox.use': { params: z.strictObject({ address: whoSchema.nullable() }), result: mailboxStatusSchema },
} satisfies Contract;

export const mailboxEvents = [z.object({ type: z.literal('mailbox'), mailbox: mailboxStatusSchema })] as const;
export type MailboxEvent = z.output<(typeof mailboxEvents)[number]>;

import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { addressSchema } from '../../sam/contract';
import { whoSchema } from '../contacts/contract';

export { EXPIRY_DAYS, FILE_QUOTA_BYTES, QUOTA_BYTES } from './limits';
export { MAILBOX_STATES, UNTOLD } from './states';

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

export const mailboxContract = {
  'mailbox.status': { params: z.strictObject({}), result: mailboxStatusSchema },
  /** Points the user and their contacts at a mailbox, or with null at none. */
  'mailbox.use': { params: z.strictObject({ address: whoSchema.nullable() }), result: mailboxStatusSchema },
} satisfies Contract;

export const mailboxEvents = [z.object({ type: z.literal('mailbox'), mailbox: mailboxStatusSchema })] as const;
export type MailboxEvent = z.output<(typeof mailboxEvents)[number]>;

import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { oneLine, refusal } from '../../base/contract';
import { addressSchema } from '../../sam/contract';
import { MAX_NAME_LENGTH, MAX_NOTE_LENGTH } from './limits';

/** Room for the longest destination in base64, with whatever was copied around it. */
const MAX_WHO_LENGTH = 4096;

export const nameSchema = z
  .string()
  .overwrite(oneLine)
  .min(1, refusal('contacts.nameEmpty'))
  .max(MAX_NAME_LENGTH, refusal('contacts.nameTooLong'));
const noteSchema = z.string().overwrite(oneLine).max(MAX_NOTE_LENGTH, refusal('contacts.noteTooLong'));

/** An address in any form that people pass one on, or a contact's name. */
export const whoSchema = z.string().max(MAX_WHO_LENGTH, refusal('contacts.whoTooLong'));

const contactSchema = z.object({
  address: addressSchema,
  /**
   * The name that the user gave, or else the one that the contact gave, or else the start of the address. One that
   * looks like another contact's has the start of the address added.
   */
  name: z.string(),
  /** `requested`: we asked. `pending`: they asked. */
  state: z.enum(['requested', 'pending', 'accepted', 'blocked']),
  /** The note that came with their request. */
  note: z.string(),
  /** Always `unknown`, with no `lastSeen`, for a contact who has turned presence off. */
  presence: z.enum(['unknown', 'online', 'mailbox', 'unreachable']),
  lastSeen: z.number().nullable(),
  /** Their identity key is not the pinned one. Nothing is sent or received until the user approves or rejects it. */
  identityChanged: z.boolean(),
  /** The user has compared safety numbers, and the key is still the one that they compared. */
  verified: z.boolean(),
  addedAt: z.number(),
});
export type Contact = z.output<typeof contactSchema>;

const declinedSchema = contactSchema.pick({ address: true, name: true, note: true, addedAt: true });
export type Declined = z.output<typeof declinedSchema>;

const one = z.strictObject({ contact: whoSchema });

export const contactsContract = {
  'contacts.list': { params: z.strictObject({}), result: z.array(contactSchema) },
  /** Asks for contact, or accepts that address's waiting request. */
  'contacts.add': {
    params: z.strictObject({ address: whoSchema, name: nameSchema.optional(), note: noteSchema.optional() }),
    result: contactSchema,
  },
  /** What a `clove:` link says, without acting on it. `contacts.add` takes the link as its `address`. */
  'contacts.readInvitation': {
    params: z.strictObject({ text: whoSchema }),
    result: z.object({ address: addressSchema, name: z.string(), hasFingerprint: z.boolean() }),
  },
  'contacts.accept': { params: one, result: contactSchema },
  /** Tells the other side nothing, and that address never prompts again. */
  'contacts.decline': { params: one, result: z.null() },
  'contacts.declined': { params: z.strictObject({}), result: z.array(declinedSchema) },
  /** Makes a declined request wait for an answer again. Gives null if it was withdrawn meanwhile: they may then ask anew. */
  'contacts.undecline': { params: one, result: contactSchema.nullable() },
  'contacts.block': { params: one, result: contactSchema },
  /** What they wrote meanwhile arrives, unless `discard` has it thrown away unseen. */
  'contacts.unblock': { params: one.extend({ discard: z.boolean().default(false) }), result: z.null() },
  /** Withdraws our request, or removes a contact. Either way the chat is deleted. */
  'contacts.remove': { params: one, result: z.null() },
  'contacts.rename': { params: one.extend({ name: nameSchema }), result: contactSchema },
  /** Sixty digits. While `identityChanged`, they are those of the new key. */
  'contacts.safetyNumber': { params: one, result: z.string() },
  'contacts.verify': { params: one.extend({ verified: z.boolean() }), result: contactSchema },
  'contacts.approveIdentity': { params: one, result: contactSchema },
  /** Goes on with the pinned key. The other is ignored until the address is added again. */
  'contacts.rejectIdentity': { params: one, result: contactSchema },
} satisfies Contract;

export const contactsEvents = [
  /** A new request from a stranger. A `contact` event comes first. */
  z.object({ type: z.literal('request'), contact: contactSchema }),
  z.object({ type: z.literal('contact'), contact: contactSchema }),
  z.object({ type: z.literal('contact-removed'), address: addressSchema }),
] as const;
export type ContactsEvent = z.output<(typeof contactsEvents)[number]>;

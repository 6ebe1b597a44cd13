import { z } from 'zod';
import { identityKeySchema, offerSchema } from '../../link';
import { addressSchema, destinationSchema } from '../../sam';
import { defineTable, spareOf } from '../../store';

const recordSchema = z.object({
  address: addressSchema,
  /** A `declined` address is listed apart, and never prompts again. */
  state: z.enum(['requested', 'pending', 'accepted', 'blocked', 'declined']),
  /** What unblocking returns to. Without it, the address becomes a stranger again. */
  beforeBlock: z.enum(['requested', 'accepted']).optional(),
  givenName: z.string().optional(),
  theirName: z.string().optional(),
  /** Rises with each name that any contact takes. Of two with one name, the lower keeps it. */
  nameTurn: z.number().optional(),
  /** A declined request that its sender has since taken back. */
  withdrawn: z.boolean().optional(),
  hidesPresence: z.boolean().optional(),
  /** The identity key whose safety number the user has checked. */
  verifiedKey: identityKeySchema.optional(),
  note: z.string(),
  addedAt: z.number(),
  /** Their request, until we accept it. */
  request: z.object({ destination: destinationSchema, offer: offerSchema }).optional(),
});
export type ContactRecord = z.output<typeof recordSchema>;

export const contactsTable = defineTable<ContactRecord>({
  name: 'contacts',
  since: 1,
  schema: recordSchema,
  key: (contact) => contact.address,
});

export const contactsSpare = spareOf(contactsTable);

export const contactsTables = [contactsTable, contactsSpare];

import { z } from 'zod';
import { bytes, count } from '../../base';
import { bundleSchema, defineFrame, MAX_CARRIER_BYTES } from '../../link';
import { addressSchema, destinationSchema } from '../../sam';

const parcel = { key: count, data: bytes(1, MAX_CARRIER_BYTES) };

// Between contacts.

/** Where to leave things for the sender, if anywhere. */
export const addressFrame = defineFrame(
  'mailbox.address',
  'contact',
  z.object({
    address: addressSchema.nullable(),
    destination: destinationSchema.optional(),
    voucher: bytes(64).optional(),
    /** The sender has lost the recipient's address and key, and asks for both. */
    again: z.boolean().optional(),
  }),
);
/** What to seal parcels for the sender with, from now on. */
export const keyFrame = defineFrame('mailbox.key', 'contact', z.object({ key: count, bundle: bundleSchema }));

// To a mailbox.

/** From the owner: these may use the mailbox, or may no longer. With `only`, nobody else may. */
export const allowFrame = defineFrame(
  'mailbox.allow',
  'mailbox-user',
  z.object({ addresses: z.array(addressSchema), allowed: z.boolean(), only: z.boolean() }),
);
/** With `replace`, it takes the place of all that the sender has left there for that recipient. */
export const depositFrame = {
  ...defineFrame('mailbox.deposit', 'mailbox-user', z.object({ ...parcel, to: addressSchema, replace: z.boolean() })),
  carrier: true,
} as const;

// From a mailbox.

/** A capability: its `mailbox.owner` has a voucher. */
export const givesVouchers = { kind: 'mailbox.voucher' };

/** Whose mailbox it is. */
export const ownerFrame = defineFrame(
  'mailbox.owner',
  'mailbox',
  z.object({ owner: addressSchema, voucher: bytes(64).optional() }),
);
/** Answers the deposit with that event id. */
export const resultFrame = defineFrame(
  'mailbox.result',
  'mailbox',
  z.object({
    to: addressSchema,
    deposit: z.string().max(64),
    result: z.enum(['stored', 'full', 'refused']).catch('refused'),
  }),
);
export const parcelFrame = {
  ...defineFrame('mailbox.parcel', 'mailbox', z.object({ ...parcel, from: addressSchema })),
  carrier: true,
} as const;

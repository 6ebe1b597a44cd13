import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { phraseSchema } from '../../base/contract';
import { addressSchema } from '../../sam/contract';
import { connectionSchema } from '../connection/contract';
import { nameSchema } from '../contacts/contract';
import { settingsFields, settingsSchema } from '../profile/contract';

/** A count of 0 means that the number is unknown, and `more` that it is higher by an unknown number. */
export const lossSchema = z.object({ table: z.string(), count: z.number(), more: z.literal(true).optional() });

const statusSchema = z.object({
  address: addressSchema,
  /** Empty until the user has picked one. */
  name: z.string(),
  /** A `clove:` link with the address, the name and the identity key's fingerprint. */
  invitation: z.string(),
  online: z.boolean(),
  connection: connectionSchema,
  protection: z.enum(['none', 'keyring', 'passphrase']),
  /** A restored copy of this profile is in use, so this one stays offline. */
  superseded: z.boolean(),
  /** Set while the profile cannot be written, as on a full disk. */
  storageProblem: z.string().nullable(),
  /** What damage on disk has cost, until `profile.dismissDamage`. */
  damage: z
    .object({
      message: z.string(),
      phrase: phraseSchema,
      tables: z.array(lossSchema),
    })
    .nullish(),
  downloads: z.string(),
  version: z.string(),
});
export type Status = z.output<typeof statusSchema>;

const nothing = z.strictObject({});

export const statusContract = {
  status: { params: nothing, result: statusSchema },
  'profile.setName': { params: z.strictObject({ name: nameSchema }), result: statusSchema },
  'profile.dismissDamage': { params: nothing, result: z.null() },
  'settings.get': { params: nothing, result: settingsSchema },
  'settings.set': { params: z.strictObject(settingsFields).partial(), result: settingsSchema },
} satisfies Contract;

export const statusEvents = [
  z.object({ type: z.literal('status'), status: statusSchema }),
  z.object({ type: z.literal('settings'), settings: settingsSchema }),
] as const;
export type StatusEvent = z.output<(typeof statusEvents)[number]>;

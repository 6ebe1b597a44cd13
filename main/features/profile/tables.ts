import { z } from 'zod';
import { bytes } from '../../base';
import { copySchema } from '../../link';
import { destinationKeysSchema, LEASE_SET_KEY_BYTES } from '../../sam';
import { defineTable, spareOf } from '../../store';

/** The key of a table's one row. */
export const ONLY = 'only';

const identitySchema = z.object({ keys: destinationKeysSchema, identity: bytes(32) });
export type Identity = z.output<typeof identitySchema>;

/** Written once, with the profile, and never again. */
export const identityTable = defineTable<Identity>({
  name: 'identity',
  since: 1,
  vital: true,
  schema: identitySchema,
  key: () => ONLY,
});

/** The API's settings say what each means, and check its range. */
const storedSettingsSchema = z.object({
  builtInRouter: z.boolean(),
  routerShare: z.number(),
  bridge: z.string(),
  udpPort: z.number(),
  bridgeUser: z.string(),
  bridgePassword: z.string(),
  controlAddress: z.string(),
  controlPassword: z.string(),
  controlCertificate: z.string(),
  hops: z.number(),
  tunnels: z.number(),
  downloads: z.string(),
  doNotDisturb: z.boolean(),
  notificationContent: z.enum(['all', 'sender', 'none']),
  readReceipts: z.boolean(),
  shareTyping: z.boolean(),
  sharePresence: z.boolean(),
  lockAfterMinutes: z.number(),
  theme: z.enum(['system', 'light', 'dark']),
});

const preferencesSchema = z.object({
  name: z.string(),
  /** Only what the user has changed, so that a new setting needs no migration. */
  settings: storedSettingsSchema.partial(),
  /** When the keys were last in a SAM session. `running` outlives a crash, when that time is unknown. */
  keysUsed: z.union([z.number(), z.enum(['never', 'running'])]),
  /** The router's encryption key for the profile's destination. It is absent until the first start in format 2. */
  leaseSetKey: bytes(LEASE_SET_KEY_BYTES).optional(),
  /** Made by the window on its first start, and never served since. */
  placeholder: z.boolean().optional(),
  /** From a restore until the first start, which gives the profile a new `copy`. */
  restored: z.boolean().optional(),
  copy: copySchema.optional(),
  /** The stamp of a newer copy that is in use. */
  supersededBy: z.number().optional(),
});
export type Preferences = z.output<typeof preferencesSchema>;
export const FRESH: Preferences = { name: '', settings: {}, keysUsed: 'never' };
export const preferencesTable = defineTable<Preferences>({
  name: 'preferences',
  since: 1,
  schema: preferencesSchema,
  key: () => ONLY,
});

export const identitySpare = spareOf(identityTable);
export const preferencesSpare = spareOf(preferencesTable);

export const profileTables = [identityTable, identitySpare, preferencesTable, preferencesSpare];

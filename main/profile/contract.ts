import { z } from 'zod';
import type { Contract } from '../base/contract';
import { nameSchema } from '../contacts/contract';
import { addressSchema } from '../sam/address';

/** The longest text in a setting, which is Linux's limit for a path. */
const setting = z.string().max(4096);

const settingsFields = {
  /** HOST:PORT of the SAM bridge. Empty means I2P_SAM_ADDRESS, or else the default. */
  bridge: setting,
  /** 0 means the bridge's usual one. */
  udpPort: z.number().int().min(0).max(65535),
  bridgeUser: setting,
  bridgePassword: setting,
  hops: z.number().int().min(0).max(7),
  tunnels: z.number().int().min(1).max(16),
  /** Empty means the system's downloads folder. */
  downloads: setting,
  doNotDisturb: z.boolean(),
  theme: z.enum(['system', 'light', 'dark']),
};
export const settingsSchema = z.object(settingsFields);
export type Settings = z.output<typeof settingsSchema>;

export const defaultSettings: Settings = {
  bridge: '',
  udpPort: 0,
  bridgeUser: '',
  bridgePassword: '',
  hops: 3,
  tunnels: 3,
  downloads: '',
  doNotDisturb: false,
  theme: 'system',
};

export const statusSchema = z.object({
  address: addressSchema,
  /** Empty until the user has picked one. */
  name: z.string(),
  /** A `clove:` link with the address, the name and the identity key's fingerprint. */
  invitation: z.string(),
  online: z.boolean(),
  connection: z.object({
    phase: z.enum(['stopped', 'connecting', 'cooling', 'building', 'checking', 'online', 'failed']),
    /** What Clove is waiting for, or the cause of a failure and what to do about it. */
    message: z.string(),
    /** The bridge and tunnel length in use, whether they came from a flag, a setting or the default. */
    bridge: z.string(),
    hops: z.number(),
  }),
  protection: z.enum(['none', 'keyring']),
  /** Set while the profile cannot be written, as on a full disk. */
  storageProblem: z.string().nullable(),
  downloads: z.string(),
  version: z.string(),
});
export type Status = z.output<typeof statusSchema>;

const nothing = z.strictObject({});

export const profileContract = {
  status: { params: nothing, result: statusSchema },
  'profile.setName': { params: z.strictObject({ name: nameSchema }), result: statusSchema },
  'settings.get': { params: nothing, result: settingsSchema },
  'settings.set': { params: z.strictObject(settingsFields).partial(), result: settingsSchema },
  'connection.reconnect': { params: nothing, result: z.null() },
} satisfies Contract;

export const profileEvents = [
  z.object({ type: z.literal('status'), status: statusSchema }),
  z.object({ type: z.literal('settings'), settings: settingsSchema }),
] as const;
export type ProfileEvent = z.output<(typeof profileEvents)[number]>;

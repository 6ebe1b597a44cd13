import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { connectionSchema } from '../connection/contract';
import { nameSchema } from '../contacts/contract';
import { addressSchema } from '../../sam/address';

/** The longest text in a setting, which is Linux's limit for a path. */
const setting = z.string().max(4096);

/** Stands for a password that is set. Passwords can be written but not read. */
export const HIDDEN = '********';
/** In KiB a second. It is what i2pd itself takes for no limit. */
export const MAX_ROUTER_SHARE = 1_000_000;

const settingsFields = {
  builtInRouter: z.boolean(),
  /** The KiB a second up to which the built-in router relays for others. With 0 it relays nothing. */
  routerShare: z.number().int().min(0).max(MAX_ROUTER_SHARE),
  /** HOST:PORT of the SAM bridge. Empty means I2P_SAM_ADDRESS, or else the default. */
  bridge: setting,
  /** 0 means the bridge's usual one. */
  udpPort: z.number().int().min(0).max(65535),
  bridgeUser: setting,
  bridgePassword: setting,
  /** I2PControl's URL. Empty means the routers' usual ones, if the bridge is the usual one. */
  controlAddress: setting,
  /** Empty means the routers' default. i2pd has 1 KiB for a whole request. */
  controlPassword: z.string().max(128),
  /** The SHA-256 fingerprint that I2PControl must show. While it is empty, the next one seen is saved. */
  controlCertificate: setting,
  hops: z.number().int().min(0).max(7),
  tunnels: z.number().int().min(1).max(16),
  /** Empty means the system's downloads folder. */
  downloads: setting,
  doNotDisturb: z.boolean(),
  /** What a notification shows: who and what, only who, or neither. */
  notificationContent: z.enum(['all', 'sender', 'none']),
  readReceipts: z.boolean(),
  shareTyping: z.boolean(),
  /** Off asks contacts' apps not to show when the user is online. It cannot keep them from finding out. */
  sharePresence: z.boolean(),
  /** Minutes without input in the window before the screen lock, if there is a passphrase. 0 is never. */
  lockAfterMinutes: z.number().min(0).max(1440),
  theme: z.enum(['system', 'light', 'dark']),
};
export const settingsSchema = z.object(settingsFields);
export type Settings = z.output<typeof settingsSchema>;

export const defaultSettings: Settings = {
  builtInRouter: false,
  routerShare: 256,
  bridge: '',
  udpPort: 0,
  bridgeUser: '',
  bridgePassword: '',
  controlAddress: '',
  controlPassword: '',
  controlCertificate: '',
  hops: 3,
  tunnels: 3,
  downloads: '',
  doNotDisturb: false,
  notificationContent: 'all',
  readReceipts: true,
  shareTyping: true,
  sharePresence: true,
  lockAfterMinutes: 0,
  theme: 'system',
};

export const SUPERSEDED =
  'A restored copy of this profile is in use, and your contacts follow it, so this copy has gone offline. Its history is still here.';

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
} satisfies Contract;

export const profileEvents = [
  z.object({ type: z.literal('status'), status: statusSchema }),
  z.object({ type: z.literal('settings'), settings: settingsSchema }),
] as const;
export type ProfileEvent = z.output<(typeof profileEvents)[number]>;

import { z } from 'zod';
import { MAX_ROUTER_SHARE } from './limits';

export { HIDDEN, MAX_ROUTER_SHARE } from './limits';

/** The longest text in a setting, which is Linux's limit for a path. */
const setting = z.string().max(4096);

export const settingsFields = {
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

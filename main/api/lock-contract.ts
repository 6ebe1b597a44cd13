import { z } from 'zod';
import type { Contract } from '../base/contract';
import { lossSchema } from '../features/status/contract';
import { addressSchema } from '../sam/contract';
import { LONG_TASKS } from '../store/contract';

export const MAX_PASSPHRASE_LENGTH = 1024;

const lockSchema = z.enum(['open', 'screen', 'full']);
export type Lock = z.output<typeof lockSchema>;

/** A profile as the window lists it. */
export interface ProfileEntry {
  name: string;
  current: boolean;
}

const nothing = z.strictObject({});
const passphrase = z.string().max(MAX_PASSPHRASE_LENGTH);
const path = z.string().max(4096);
const backupSummary = z.object({ address: addressSchema, name: z.string(), madeAt: z.number() });

/** The only methods that work while the profile is locked. */
export const lockContract = {
  'lock.state': { params: nothing, result: lockSchema },
  /** The screen lock holds at once. A full lock hides as soon, and discards the keys once a backup or a change of passphrase is over. */
  'lock.lock': { params: z.strictObject({ full: z.boolean().optional() }), result: lockSchema },
  'lock.unlock': { params: z.strictObject({ passphrase }), result: lockSchema },
  /** Whether the database is damaged. Only a window keeps running on one that will not open, and is then fully locked. */
  'repair.state': { params: nothing, result: z.object({ needed: z.boolean(), hasPassphrase: z.boolean() }) },
  /** Works only if a repair is needed, and opens the profile after it. `original` is where the damaged database is kept. */
  'repair.run': {
    params: z.strictObject({ passphrase: passphrase.optional() }),
    result: z.object({ original: path.nullable(), lost: z.array(lossSchema) }),
  },
} satisfies Contract;

export const hostContract = {
  ...lockContract,
  /** Without `next`, it removes the passphrase. Aborting the call stops a change that is not yet committed. */
  'passphrase.change': {
    params: z.strictObject({ current: passphrase.optional(), next: passphrase.optional() }),
    result: z.object({ protection: z.enum(['none', 'keyring', 'passphrase']) }),
  },
  /** A file name with the date, which differs between profiles and does not tell whose it is. */
  'backup.defaultName': { params: nothing, result: z.string() },
  /** In bytes: the most that a backup takes without the sealed attachments, and what they add. */
  'backup.size': { params: nothing, result: z.object({ history: z.number(), attachments: z.number() }) },
  /** Without `replace`, another identity's backup that opens with this passphrase is refused with `other-identity`. */
  'backup.save': {
    params: z.strictObject({ path, passphrase, replace: z.boolean().optional(), attachments: z.boolean().optional() }),
    /** `skipped` counts the damaged rows and unreadable files that were left out, if there are any. */
    result: z.object({ path, bytes: z.number(), skipped: z.number().optional() }),
  },
  /** Checks a backup and says whose it is, and changes nothing. */
  'backup.inspect': { params: z.strictObject({ path, passphrase }), result: backupSummary },
  /** Whether `backup.restore` and `keys.import` can work here, which they do only on the window's first screen. */
  'profile.isBlank': { params: nothing, result: z.boolean() },
  /** A sentence, if the profile is blank because a restore or an import of keys was cut short. */
  'profile.unfinished': { params: nothing, result: z.string().nullable() },
  'backup.restore': { params: z.strictObject({ path, passphrase }), result: backupSummary },
  /** Takes a file's path, or else the keys as text. */
  'keys.import': {
    params: z.strictObject({ path: path.optional(), text: z.string().optional() }),
    result: z.object({ address: addressSchema }),
  },
  /** Brings a copy that a restore has replaced back online, and makes contacts follow it. */
  'profile.takeOver': { params: nothing, result: z.null() },
} satisfies Contract;

export const hostEvents = [
  /** No other event flows while the profile is locked. After this one, read the state afresh. */
  z.object({ type: z.literal('lock'), lock: lockSchema }),
  z.object({ type: z.literal('task-progress'), task: z.enum(LONG_TASKS), percent: z.number() }),
] as const;

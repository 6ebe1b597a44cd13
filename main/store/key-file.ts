import { open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { KEY_BYTES, seal, SEAL_OVERHEAD, unseal } from '../base/aead';
import { asBuffer } from '../base/bytes';
import { CloveError, systemCodeOf } from '../base/errors';
import { COST, costSchema, newSalt, stretch } from './passphrase';
import type { ProfileKey } from './sealer';

/** The operating system's secret store. Only the desktop app has one. */
export interface Keyring {
  wrap(key: Uint8Array): Promise<Uint8Array>;
  unwrap(wrapped: Uint8Array): Promise<Uint8Array>;
}

/** What may guard a profile's key. A passphrase wins over the keyring. */
export interface Guards {
  keyring?: Keyring | undefined;
  passphrase?: string | undefined;
}

const common = { generation: z.number().int().positive(), key: z.base64() };
const keyFileSchema = z.discriminatedUnion('protection', [
  z.object({ ...common, protection: z.enum(['none', 'keyring']) }),
  z.object({ ...common, protection: z.literal('passphrase'), scrypt: costSchema, salt: z.base64() }),
]);
export type KeyFile = z.output<typeof keyFileSchema>;
export type Protection = KeyFile['protection'];

export const keyPath = (dir: string): string => join(dir, 'key.json');

/** A new key waits here until the database has committed to it, so that a crash leaves a key that fits. */
export const nextKeyPath = (dir: string): string => join(dir, 'key.next.json');

const labelOf = (generation: number): Buffer => Buffer.from(`clove profile key ${generation}`);
const base64 = (bytes: Uint8Array): string => asBuffer(bytes).toString('base64');

export async function wrapKey({ generation, key }: ProfileKey, { keyring, passphrase }: Guards): Promise<KeyFile> {
  if (passphrase === undefined) {
    return {
      generation,
      protection: keyring ? 'keyring' : 'none',
      key: base64(keyring ? await keyring.wrap(key) : key),
    };
  }
  const salt = newSalt();
  const outer = await stretch(passphrase, salt, COST);
  const sealed = seal(outer, key, labelOf(generation));
  outer.fill(0);
  return { generation, protection: 'passphrase', scrypt: COST, salt: base64(salt), key: base64(sealed) };
}

/** A passphrase that is missing or wrong is a CloveError with code `passphrase`. */
export async function unwrapKey(file: KeyFile, { keyring, passphrase }: Guards): Promise<ProfileKey> {
  const { generation } = file;
  const stored = Buffer.from(file.key, 'base64');
  if (file.protection !== 'passphrase') {
    const key = file.protection === 'none' ? stored : await fromKeyring(stored, keyring);
    if (key.length !== KEY_BYTES) throw damagedKey();
    return { generation, key };
  }
  if (stored.length !== KEY_BYTES + SEAL_OVERHEAD) throw damagedKey();
  if (passphrase === undefined) throw new CloveError('passphrase', 'This profile needs its passphrase.');
  const outer = await stretch(passphrase, Buffer.from(file.salt, 'base64'), file.scrypt);
  const key = unseal(outer, stored, labelOf(generation));
  outer.fill(0);
  if (!key) throw new CloveError('passphrase', "That is not this profile's passphrase.");
  return { generation, key };
}

async function fromKeyring(wrapped: Uint8Array, keyring: Keyring | undefined): Promise<Uint8Array> {
  if (!keyring) {
    throw new CloveError(
      'profile',
      'This profile\'s key is in the desktop keyring, which is not available here. Open Clove in the desktop that made the profile, with its keyring unlocked: commands work while it runs. To use it with "clove serve", give it a passphrase in the window\'s settings.',
    );
  }
  try {
    return await keyring.unwrap(wrapped);
  } catch (cause) {
    throw new CloveError(
      'profile',
      "The desktop keyring could not unlock this profile's key. Your data is untouched. Unlock the keyring, or bring back the one that was in use when the profile was made, and start Clove again.",
      { cause },
    );
  }
}

export function damagedKey(): CloveError {
  return new CloveError(
    'profile',
    "The profile's key.json is missing or damaged, and the profile cannot be read without it. Clove has left the folder as it is. Restore key.json from a copy.",
  );
}

/** `undefined` if there is no such file or it holds no key. */
export async function readKeyFile(path: string): Promise<KeyFile | undefined> {
  try {
    // An editor on Windows may have put a byte order mark in front.
    const text = (await readFile(path, 'utf8')).trim();
    return keyFileSchema.safeParse(JSON.parse(text)).data;
  } catch (error) {
    if (error instanceof SyntaxError || systemCodeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

export async function stageKeyFile(dir: string, file: KeyFile): Promise<void> {
  const handle = await open(nextKeyPath(dir), 'w', 0o600);
  try {
    await handle.writeFile(`${JSON.stringify(file)}\n`);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await syncFolderOf(nextKeyPath(dir));
}

export async function adoptStagedKeyFile(dir: string): Promise<void> {
  await shred(keyPath(dir));
  await rename(nextKeyPath(dir), keyPath(dir));
  await syncFolderOf(keyPath(dir));
}

/** Overwrites a key file, if there is one, before deleting it. */
export async function shred(path: string): Promise<void> {
  const handle = await open(path, 'r+').catch((error: unknown) => {
    // One that its owner has made read-only can still be deleted.
    if (!['ENOENT', 'EACCES'].includes(systemCodeOf(error) ?? '')) throw error;
  });
  try {
    await handle?.write(Buffer.alloc((await handle.stat()).size));
    await handle?.sync();
  } finally {
    await handle?.close();
  }
  await rm(path, { force: true });
}

export async function syncFolderOf(path: string): Promise<void> {
  // Windows cannot open a folder, and journals its names by itself.
  if (process.platform === 'win32') return;
  const handle = await open(dirname(path), 'r');
  await handle.sync().finally(() => handle.close());
}

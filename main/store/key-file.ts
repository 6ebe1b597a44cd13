import { open, readFile, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { KEY_BYTES } from '../base/aead';
import { asBuffer } from '../base/bytes';
import { CloveError, systemCodeOf } from '../base/errors';
import type { ProfileKey } from './sealer';

/** The operating system's secret store. Only the desktop app has one. */
export interface Keyring {
  wrap(key: Uint8Array): Promise<Uint8Array>;
  unwrap(wrapped: Uint8Array): Promise<Uint8Array>;
}

const keyFileSchema = z.object({
  generation: z.number().int().positive(),
  protection: z.enum(['none', 'keyring']),
  key: z.base64(),
});
export type KeyFile = z.output<typeof keyFileSchema>;
export type Protection = KeyFile['protection'];

export const keyPath = (dir: string): string => join(dir, 'key.json');

/** A new key waits here until the database has committed to it, so that a crash leaves a key that fits. */
export const nextKeyPath = (dir: string): string => join(dir, 'key.next.json');

export async function wrapKey({ generation, key }: ProfileKey, keyring: Keyring | undefined): Promise<KeyFile> {
  const stored = keyring ? await keyring.wrap(key) : key;
  return { generation, protection: keyring ? 'keyring' : 'none', key: asBuffer(stored).toString('base64') };
}

export async function unwrapKey(file: KeyFile, keyring: Keyring | undefined): Promise<ProfileKey> {
  const stored = Buffer.from(file.key, 'base64');
  const key = file.protection === 'none' ? stored : await fromKeyring(stored, keyring);
  if (key.length !== KEY_BYTES) throw damagedKey();
  return { generation: file.generation, key };
}

async function fromKeyring(wrapped: Uint8Array, keyring: Keyring | undefined): Promise<Uint8Array> {
  if (!keyring) {
    throw new CloveError(
      'profile',
      "This profile's key is in the desktop keyring, which is not available here. Open Clove in the desktop that made the profile, with its keyring unlocked: commands work while it runs. For a server, use another folder with --profile.",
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
  await rename(nextKeyPath(dir), keyPath(dir));
  await syncFolderOf(keyPath(dir));
}

async function syncFolderOf(path: string): Promise<void> {
  // Windows cannot open a folder, and journals its names by itself.
  if (process.platform === 'win32') return;
  const handle = await open(dirname(path), 'r');
  await handle.sync().finally(() => handle.close());
}

import { open, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { asBuffer, CloveError, deriveKey, KEY_BYTES, phrase, seal, SEAL_OVERHEAD, systemCodeOf, unseal } from '../base';
import { damagedKey } from './errors';
import { COST, costSchema, newSalt, stretch } from './passphrase';
import type { ProfileKey, ProfileKeys } from './sealer';
import { shred, syncFolderOf } from './shred';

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

const keySchema = z.object({ generation: z.number().int().positive(), key: z.base64() });
/** `former` holds the keys that are still being replaced, sealed under the newest. */
const common = { ...keySchema.shape, former: z.array(keySchema).optional() };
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
const keyOfFormer = ({ key }: ProfileKey): Buffer => deriveKey(key, 'clove former keys');

export async function wrapKeys([current, ...former]: ProfileKeys, guards: Guards): Promise<KeyFile> {
  const sealed = former.map(({ generation, key }) => ({
    generation,
    key: base64(seal(keyOfFormer(current), key, labelOf(generation))),
  }));
  return { ...(await wrapKey(current, guards)), former: sealed.length > 0 ? sealed : undefined };
}

/** A passphrase that is missing or wrong is a CloveError with code `passphrase`. */
export async function unwrapKeys(file: KeyFile, guards: Guards): Promise<ProfileKeys> {
  const current = await unwrapKey(file, guards);
  const former = (file.former ?? []).map(({ generation, key: sealed }) => {
    const key = unseal(keyOfFormer(current), Buffer.from(sealed, 'base64'), labelOf(generation));
    if (!key) throw damagedKey();
    return { generation, key };
  });
  return [current, ...former];
}

async function wrapKey({ generation, key }: ProfileKey, { keyring, passphrase }: Guards): Promise<KeyFile> {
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

export async function unwrapKey(file: KeyFile, { keyring, passphrase }: Guards): Promise<ProfileKey> {
  const { generation } = file;
  const stored = Buffer.from(file.key, 'base64');
  if (file.protection !== 'passphrase') {
    const key = file.protection === 'none' ? stored : await fromKeyring(stored, keyring);
    if (key.length !== KEY_BYTES) throw damagedKey();
    return { generation, key };
  }
  if (stored.length !== KEY_BYTES + SEAL_OVERHEAD) throw damagedKey();
  if (passphrase === undefined) throw new CloveError('passphrase', phrase('store.needsPassphrase'));
  const outer = await stretch(passphrase, Buffer.from(file.salt, 'base64'), file.scrypt);
  const key = unseal(outer, stored, labelOf(generation));
  outer.fill(0);
  if (!key) throw new CloveError('passphrase', phrase('store.wrongPassphrase'));
  return { generation, key };
}

async function fromKeyring(wrapped: Uint8Array, keyring: Keyring | undefined): Promise<Uint8Array> {
  if (!keyring) throw new CloveError('profile', phrase('store.noKeyring'));
  try {
    return await keyring.unwrap(wrapped);
  } catch (cause) {
    throw new CloveError('profile', phrase('store.keyringRefused'), { cause });
  }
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

export async function isGuardedByPassphrase(dir: string): Promise<boolean> {
  return (await readKeyFile(keyPath(dir)))?.protection === 'passphrase';
}

/** The key file in force. A change that was cut short is finished if the database names its generation, or else dropped. */
export async function settleKeyFile(dir: string, generations: readonly number[]): Promise<KeyFile> {
  const next = await readKeyFile(nextKeyPath(dir));
  if (next && (generations.includes(next.generation) || !(await readKeyFile(keyPath(dir)))))
    await adoptStagedKeyFile(dir);
  const file = await readKeyFile(keyPath(dir));
  if (!file) throw damagedKey();
  await shred(nextKeyPath(dir));
  return file;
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

import type { SafeStorage } from 'electron';
import { asBuffer } from '../base';
import type { Keyring } from '../store';

interface Blocking {
  getSelectedStorageBackend(): string;
  isEncryptionAvailable(): boolean;
  encryptString(text: string): Buffer;
  decryptString(data: Buffer): string;
}
type Async = Pick<SafeStorage, 'isAsyncEncryptionAvailable' | 'encryptStringAsync' | 'decryptStringAsync'>;

/** Electron 41 has only the blocking calls, which later releases deprecate. The new calls read what the old wrote. */
type Storage = Blocking & Partial<Async>;

/** On Linux, Chromium puts this before what it encrypted with its built-in key, the same on every machine. */
const BUILT_IN_KEY_MARK = 'v10';

/** The system's secret store, if it has one that really keeps a secret. Call it once the app is ready. */
export async function findKeyring(storage: Storage, platform: NodeJS.Platform): Promise<Keyring | undefined> {
  const linux = platform === 'linux';
  if (linux && storage.getSelectedStorageBackend() === 'basic_text') return undefined;
  if (!((await storage.isAsyncEncryptionAvailable?.()) ?? storage.isEncryptionAvailable())) return undefined;

  const encrypt = async (text: string): Promise<Buffer> =>
    (await storage.encryptStringAsync?.(text)) ?? storage.encryptString(text);
  const decrypt = async (data: Buffer): Promise<string> =>
    (await storage.decryptStringAsync?.(data))?.result ?? storage.decryptString(data);

  // A desktop can name a keyring that is not running.
  if (linux && (await encrypt('probe')).toString('latin1').startsWith(BUILT_IN_KEY_MARK)) return undefined;
  return {
    wrap: (key) => encrypt(asBuffer(key).toString('base64')),
    unwrap: async (wrapped) => Buffer.from(await decrypt(asBuffer(wrapped)), 'base64'),
  };
}

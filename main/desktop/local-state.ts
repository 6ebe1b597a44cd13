import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sleep, systemCodeOf } from '../base';
import type { Clock } from '../base';
import type { Keyring } from '../store';

/** Chromium writes the file 10 seconds after a change. Past this limit it is taken to keep the key elsewhere. */
const SAVE_LIMIT_MS = 15_000;
const POLL_MS = 200;

/**
 * For Windows, where the keyring's own key lies in Chromium's `Local State`, which is not written at once. A crash
 * before then would leave a profile that nothing can unlock, so this keyring wraps nothing until that key is on disk.
 */
export function afterLocalState(keyring: Keyring, chromiumFolder: string, clock: Clock, signal: AbortSignal): Keyring {
  return {
    unwrap: (wrapped) => keyring.unwrap(wrapped),
    async wrap(key) {
      const wrapped = await keyring.wrap(key);
      const deadline = clock.now() + SAVE_LIMIT_MS;
      while (!(await holdsKey(chromiumFolder)) && clock.now() < deadline) await sleep(clock, POLL_MS, signal);
      return wrapped;
    },
  };
}

async function holdsKey(folder: string): Promise<boolean> {
  try {
    return (await readFile(join(folder, 'Local State'), 'utf8')).includes('"encrypted_key"');
  } catch (error) {
    // It is missing at first, and Windows refuses a reader while it is being replaced.
    if (systemCodeOf(error)) return false;
    throw error;
  }
}

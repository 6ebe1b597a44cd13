import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from '../setup/paths';
import { hasExited, spawnTethered, terminate, tetheredFolder } from '../testnet/tether';

/** Written last, with the bridge's address and a line end. */
export const BRIDGE_FILE = 'bridge.txt';
const POLL_MS = 100;

export interface LivedIn {
  /** Holds `profile` and `Downloads`. */
  home: string;
  /** The scripted bridge, on which a few of the contacts are online. */
  sam: string;
  /** Also deletes the profile. */
  stop(): Promise<void>;
}

/** Makes a profile that has been in use for a while. The other people in it run in a process of their own. */
export async function startLivedIn(signal?: AbortSignal): Promise<LivedIn> {
  const folder = tetheredFolder('clove-lived-in-');
  const program = ['--import', import.meta.resolve('tsx'), join(ROOT, 'scripts', 'lived-in', 'main.ts'), folder.path];
  const others = spawnTethered(process.execPath, program, 'inherit');
  const stop = async (): Promise<void> => {
    await terminate(others);
    folder.remove();
  };
  const file = join(folder.path, BRIDGE_FILE);
  try {
    for (;;) {
      const line = existsSync(file) ? readFileSync(file, 'utf8') : '';
      if (line.endsWith('\n')) return { home: folder.path, sam: line.trim(), stop };
      if (hasExited(others)) throw new Error('The lived-in profile could not be made.');
      await sleep(POLL_MS, undefined, { signal });
    }
  } catch (error) {
    await stop();
    throw error;
  }
}

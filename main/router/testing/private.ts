import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatSettings, type RouterSettings, type Testnet } from '../../../scripts/testnet';
import { isolationSettings } from '../../../scripts/testnet/config';

/** A network id that the private networks can also have, so a router on it must be given no peers. */
const ALONE: RouterSettings = { ...isolationSettings(254), address4: '127.0.0.1', 'ntcp2.published': false };

/**
 * Keeps a profile's built-in router off the public network: on `net`, or else alone. Call it before anything
 * could start that router.
 */
export function keepPrivate(profileDir: string, net?: Testnet, more = '') {
  const dir = join(profileDir, 'router');
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  writeFileSync(join(dir, 'extra.conf'), formatSettings(net?.joinSettings ?? ALONE) + more);
  net?.seedNetDb(dir);
}

/** The process id that the profile's built-in router last wrote. */
export function routerPid(profileDir: string) {
  const file = join(profileDir, 'router', 'i2pd.pid');
  return existsSync(file) ? Number(readFileSync(file, 'utf8')) : 0;
}

/** A process that has ended but has not been waited for counts as gone. */
export function isAlive(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

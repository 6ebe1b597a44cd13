import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../base';
import { ClientError } from '../launch';

/** The folder above the script's own, which is `cli/`. */
export function installFolder(): string {
  return resolve(realpathSync(process.argv[1] ?? '.'), '..', '..');
}

/** npm reports success even when its settings made it skip the script that provides sqlite3's native part. */
export function explainUnbuilt(cause: unknown): never {
  if (!messageOf(cause).includes('Could not locate the bindings file')) throw cause;
  throw new ClientError(
    'internal',
    `Clove's database library is missing its native part, because npm did not run its install script. To run it now: cd "${resolve(installFolder(), '..')}" && npm rebuild sqlite3 --ignore-scripts=false`,
    { cause },
  );
}

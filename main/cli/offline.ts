import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Result } from '../api/contract';
import { withBackup } from '../backup/format';
import { readKeys } from '../backup/key-import';
import { adoptKeys, restoreBackup } from '../backup/restore';
import { CloveError } from '../base/errors';
import { silentLog } from '../base/log';
import { profileSchema } from '../engine';
import { openStore } from '../store/open';
import type { OpenOptions } from '../store/open';
import type { Vault } from '../store/vault';

export { saveBackup } from '../backup/save';

const optionsFor = (dir: string): OpenOptions => ({ dir, schema: profileSchema, log: silentLog });

/** Opens a profile on which nothing runs. `passphrase` is called only if it has one. */
export async function withVault<T>(
  dir: string,
  passphrase: () => Promise<string>,
  job: (vault: Vault) => Promise<T>,
): Promise<T> {
  if (!existsSync(join(dir, 'clove.db'))) {
    throw new CloveError('not-found', `There is no profile in ${dir}. The app or "clove serve" makes one.`);
  }
  const { store, vault } = await openStore(optionsFor(dir)).catch(async (error: unknown) => {
    if (!(error instanceof CloveError) || error.code !== 'passphrase') throw error;
    return openStore({ ...optionsFor(dir), passphrase: await passphrase() });
  });
  return job(vault).finally(() => store.close());
}

export function restore(dir: string, path: string, passphrase: string): Promise<Result<'backup.restore'>> {
  return withBackup(path, passphrase, (backup) => restoreBackup(optionsFor(dir), backup));
}

export async function importKeys(dir: string, path: string): Promise<Result<'keys.import'>> {
  return adoptKeys(optionsFor(dir), await readKeys(path));
}

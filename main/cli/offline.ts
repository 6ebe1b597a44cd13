import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Result } from '../api/contract';
import { withBackup } from '../features/backup/format';
import { readKeys } from '../features/backup/key-import';
import { summaryOf } from '../features/backup/owner';
import { adoptKeys, restoreBackup } from '../features/backup/restore';
import { assertFinished, markedAs, unfinishedIn } from '../features/backup/unfinished';
import { CloveError } from '../base/errors';
import { silentLog } from '../base/log';
import { profileSchema } from '../engine';
import { openStore } from '../store/open';
import type { OpenedStore, OpenOptions } from '../store/open';
import type { Vault } from '../store/vault';

export { defaultBackupName } from '../features/backup/owner';
export { saveBackup } from '../features/backup/save';

const optionsFor = (dir: string): OpenOptions => ({ dir, schema: profileSchema, log: silentLog });

/** Opens a profile on which nothing runs. `passphrase` is called only if it has one. */
export async function withVault<T>(
  dir: string,
  passphrase: () => Promise<string>,
  job: (vault: Vault) => Promise<T>,
): Promise<T> {
  const ifAbsent = new CloveError('not-found', `There is no profile in ${dir}. The app or "clove serve" makes one.`);
  if (!existsSync(join(dir, 'clove.db')) && !unfinishedIn(dir)) throw ifAbsent;
  const open = async (options: OpenOptions): Promise<OpenedStore> => {
    await assertFinished(options);
    return openStore({ ...options, ifAbsent });
  };
  const { store, vault } = await open(optionsFor(dir)).catch(async (error: unknown) => {
    if (!(error instanceof CloveError) || error.code !== 'passphrase') throw error;
    return open({ ...optionsFor(dir), passphrase: await passphrase() });
  });
  return job(vault).finally(() => store.close());
}

export function inspect(path: string, passphrase: string): Promise<Result<'backup.inspect'>> {
  return withBackup(path, passphrase, summaryOf);
}

export function restore(dir: string, path: string, passphrase: string): Promise<Result<'backup.restore'>> {
  return markedAs('restore', dir, () =>
    withBackup(path, passphrase, (backup) => restoreBackup(optionsFor(dir), backup)),
  );
}

export async function importKeys(dir: string, path: string): Promise<Result<'keys.import'>> {
  const keys = await readKeys(path);
  return markedAs('import', dir, () => adoptKeys(optionsFor(dir), keys));
}

import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Params, Result } from '../api/contract';
import { CloveError, phrase, silentLog } from '../base';
import { profileSchema } from '../schema';
import {
  adoptKeys,
  assertFinished,
  markedAs,
  readKeys,
  repairProfile,
  restoreBackup,
  saveBackup,
  summaryOf,
  unfinishedIn,
  withBackup,
} from '../features/backup';
import { hasDatabase, isGuardedByPassphrase, keyPath, openStore } from '../store';
import type { Consent, OpenedStore, OpenOptions, ProgressListener, Repair, Vault } from '../store';
import { showingProgress } from './task-progress';

export { backupSize, defaultBackupName } from '../features/backup';

/** With no Clove running, a change of passphrase spends this long on the old rows. The next start does the rest. */
const REKEY_MS = 1000;

function optionsFor(dir: string, onProgress?: ProgressListener): OpenOptions {
  return { dir, schema: profileSchema, log: silentLog, onProgress };
}

function noProfile(dir: string): CloveError {
  return new CloveError('not-found', phrase('store.noProfile', { dir }));
}

/** Opens a profile on which nothing runs. `passphrase` is called only if it has one. */
export async function withVault<T>(
  dir: string,
  passphrase: () => Promise<string>,
  job: (vault: Vault) => Promise<T>,
): Promise<T> {
  const ifAbsent = noProfile(dir);
  if (!hasDatabase(dir) && !unfinishedIn(dir)) throw ifAbsent;
  const open = (given?: string): Promise<OpenedStore> =>
    showingProgress(async (onProgress) => {
      const options = { ...optionsFor(dir, onProgress), passphrase: given };
      await assertFinished(options);
      return openStore({ ...options, ifAbsent });
    });
  const { store, vault } = await open().catch(async (error: unknown) => {
    if (!(error instanceof CloveError) || error.code !== 'passphrase') throw error;
    return open(await passphrase());
  });
  return job(vault).finally(() => store.close());
}

export async function changePassphrase(vault: Vault, current?: string, next?: string): Promise<void> {
  await vault.changePassphrase(current, next);
  await Promise.race([vault.replaceKey(), setTimeout(REKEY_MS, undefined, { ref: false })]);
}

export function save(vault: Vault, params: Params<'backup.save'>): Promise<Result<'backup.save'>> {
  const { path, passphrase, ...choices } = params;
  return showingProgress((onProgress) => saveBackup(vault, path, passphrase, { ...choices, onProgress }));
}

export function inspect(path: string, passphrase: string): Promise<Result<'backup.inspect'>> {
  return showingProgress((onProgress) => withBackup(path, passphrase, summaryOf, onProgress));
}

export function restore(dir: string, path: string, passphrase: string): Promise<Result<'backup.restore'>> {
  return showingProgress((onProgress) =>
    markedAs('restore', dir, () =>
      withBackup(path, passphrase, (backup) => restoreBackup(optionsFor(dir, onProgress), backup), onProgress),
    ),
  );
}

export async function importKeys(dir: string, path: string): Promise<Result<'keys.import'>> {
  const keys = await readKeys(path);
  return markedAs('import', dir, () => adoptKeys(optionsFor(dir), keys));
}

export async function repair(dir: string, askPassphrase: () => Promise<string>, consent: Consent): Promise<Repair> {
  if (!hasDatabase(dir) && !existsSync(keyPath(dir))) throw noProfile(dir);
  const passphrase = (await isGuardedByPassphrase(dir)) ? await askPassphrase() : undefined;
  return showingProgress((onProgress) => repairProfile({ ...optionsFor(dir, onProgress), passphrase }, consent));
}

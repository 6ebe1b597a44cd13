import { existsSync } from 'node:fs';
import { rm, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CloveError, phrase } from '../../base';
import { isPlaceholder } from './placeholder';
import { createInFolder, openStore, syncFolderOf } from '../../store';
import type { OpenOptions } from '../../store';

/** The ways to make a profile with an address that exists. Each has an empty file in the folder while it runs. */
const JOBS = [
  { job: 'restore', notice: phrase('backup.restoreUnfinished'), command: 'restore' },
  { job: 'import', notice: phrase('backup.importUnfinished'), command: 'import-keys' },
] as const;
type Job = (typeof JOBS)[number];

const markerOf = (dir: string, job: Job['job']): string => join(dir, `${job}.unfinished`);

/** The job that a kill has cut short. It counts only while the folder has no profile but a placeholder. */
export function unfinishedIn(dir: string): Job | undefined {
  return JOBS.find(({ job }) => existsSync(markerOf(dir, job)));
}

export async function forgetUnfinished(dir: string): Promise<void> {
  for (const { job } of JOBS) await rm(markerOf(dir, job), { force: true });
}

/** Runs a job so that a kill at any point leaves word of it. An ordinary failure leaves the folder as it was. */
export async function markedAs<T>(job: Job['job'], dir: string, run: () => Promise<T>): Promise<T> {
  const marker = markerOf(dir, job);
  const [hadFolder, hadMarker] = [existsSync(dir), existsSync(marker)];
  await createInFolder(dir, async () => {
    await writeFile(marker, '', { mode: 0o600 });
    await syncFolderOf(marker);
  });
  const result = await run().catch(async (error: unknown) => {
    if (!hadMarker) await rm(marker, { force: true });
    // It stays if the job got as far as making a database.
    if (!hadFolder) await rmdir(dir).catch(() => undefined);
    throw error;
  });
  await forgetUnfinished(dir);
  return result;
}

/** Refuses a folder in which the user expects their own identity and would get a new one. */
export async function assertFinished(options: OpenOptions): Promise<void> {
  const { dir } = options;
  const unfinished = unfinishedIn(dir);
  if (!unfinished) return;
  const refusal = new CloveError(
    'profile',
    phrase('backup.finishFirst', { notice: unfinished.notice, command: unfinished.command, dir }),
  );
  const { store } = await openStore({ ...options, ifAbsent: refusal });
  if (await store.read(isPlaceholder).finally(() => store.close())) throw refusal;
  await forgetUnfinished(dir);
}

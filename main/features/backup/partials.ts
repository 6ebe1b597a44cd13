import { randomBytes } from 'node:crypto';
import { lstat, readdir, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { CloveError } from '../../base';
import type { Store } from '../../store';
import { partialsTable } from './tables';

const NAME = /^clove-[0-9a-f]{8}\.partial$/;
/** Another profile may be writing its own backup to the folder, but not with a pause this long. */
const ABANDONED_MS = 24 * 60 * 60 * 1000;

/** Gives `write` a new path beside `target`, and sees to it that no file stays there, even after a kill. */
export async function withPartial<T>(store: Store, target: string, write: (path: string) => Promise<T>): Promise<T> {
  const folder = dirname(target);
  const path = join(folder, `clove-${randomBytes(4).toString('hex')}.partial`);
  await clearPartials(store);
  await clearAbandoned(folder);
  const row = await store.write((tx) => tx.insert(partialsTable, { path })).catch(ignoreFullDisk);
  try {
    return await write(path);
  } finally {
    await rm(path, { force: true });
    if (row) await store.write((tx) => tx.delete(partialsTable, row.id)).catch(ignoreFullDisk);
  }
}

/** Deletes what this profile's killed backups left. One on a drive that is away waits for a later call. */
export async function clearPartials(store: Store): Promise<void> {
  for (const { id, value } of await store.read((reader) => reader.list(partialsTable))) {
    const gone = await succeeds(stat(dirname(value.path)).then(() => rm(value.path, { force: true })));
    if (gone) await store.write((tx) => tx.delete(partialsTable, id)).catch(ignoreFullDisk);
  }
}

/** The first release kept no record of its partial files, and neither can a profile on a full disk. */
async function clearAbandoned(folder: string): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  for (const path of names.filter((name) => NAME.test(name)).map((name) => join(folder, name))) {
    const stats = await lstat(path).catch(() => undefined);
    if (stats?.isFile() && Date.now() - stats.mtimeMs > ABANDONED_MS) await succeeds(rm(path));
  }
}

function succeeds(step: Promise<unknown>): Promise<boolean> {
  return step.then(
    () => true,
    () => false,
  );
}

/** A profile whose own disk is failing needs its backup most of all. */
function ignoreFullDisk(error: unknown): undefined {
  if (!(error instanceof CloveError) || error.code !== 'disk') throw error;
}

import { existsSync, statSync } from 'node:fs';
import { chmod, mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CloveError, phrase, systemCodeOf } from '../base';
import { build } from './build';
import type { BuildParts, Content } from './build';
import { explainFileError, inUse, isDamagedDatabase, missingDatabase } from './errors';
import { keyPath } from './key-file';
import { NEW_FILE_SQL } from './layout';
import { shred, syncFolderOf } from './shred';
import { Sqlite } from './sqlite';
import { isLogTorn } from './write-ahead-log';

export const databasePath = (dir: string): string => join(dir, 'clove.db');
export const logPath = (dir: string): string => `${databasePath(dir)}-wal`;
/** A migration, a restore or a repair builds its database here, and the one in use stays whole until that is done. */
const nextPath = (dir: string): string => join(dir, 'clove.next.db');
const oldPath = (dir: string): string => join(dir, 'clove.old.db');
/** SQLite drops the torn part of a log without a word, and needs no key for that. This empty file remembers it. */
export const tornMarkPath = (dir: string): string => join(dir, 'log.torn');

/** Whether the folder has a database, though a kill may have left it between two names. */
export const hasDatabase = (dir: string): boolean => existsSync(databasePath(dir)) || existsSync(oldPath(dir));

/** Makes a profile's folder if need be, and lets `create` put a first file in it. */
export async function createInFolder(dir: string, create: () => Promise<void>): Promise<void> {
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    // A shared folder given by mistake, such as /tmp, must not be closed to its other users.
    if ((await readdir(dir)).length === 0) await chmod(dir, 0o700);
    await create();
  } catch (cause) {
    const why = systemCodeOf(cause) ?? 'unknown error';
    throw new CloveError('disk', phrase('store.cannotCreate', { dir, why }), { cause });
  }
}

/** Sees to it that clove.db exists. It is empty in a new profile. */
export async function prepareFolder(dir: string): Promise<void> {
  if (existsSync(databasePath(dir))) return;
  if (existsSync(oldPath(dir)) && existsSync(nextPath(dir))) return finishSwap(dir);
  if (existsSync(keyPath(dir))) throw missingDatabase();
  // SQLite gives its log the database file's mode.
  await createInFolder(dir, () => writeFile(databasePath(dir), '', { flag: 'a', mode: 0o600 }));
}

/** SQLite's own file lock is the profile's lock, since the system frees it however the process ends. */
export async function lock(db: Sqlite, dir: string, inode: number | undefined): Promise<void> {
  await db.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK');
  // The Clove that held the lock until now may have put another file in this one's place.
  if (inodeOf(dir) !== inode) throw inUse();
}

export const inodeOf = (dir: string): number | undefined => statSync(databasePath(dir), { throwIfNoEntry: false })?.ino;

export async function openLocked(dir: string): Promise<Sqlite> {
  await prepareFolder(dir);
  const inode = inodeOf(dir);
  const torn = await isLogTorn(logPath(dir));
  const db = await Sqlite.open(databasePath(dir));
  try {
    await lock(db, dir, inode).catch(async (error: unknown) => {
      if (torn && isDamagedDatabase(error)) await markTorn(dir);
      throw error;
    });
    if (torn) await markTorn(dir);
    await dropNext(dir);
    await shred(oldPath(dir));
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}

export const dropNext = (dir: string): Promise<void> => rm(nextPath(dir), { force: true });

export async function markTorn(dir: string): Promise<void> {
  await writeFile(tornMarkPath(dir), '', { mode: 0o600 });
  await syncFolderOf(tornMarkPath(dir));
}

/** Builds the database that `swapDatabase` puts in place. Hold the profile's lock. A failure leaves nothing behind. */
export async function buildNext(dir: string, parts: Omit<BuildParts, 'db'>, content: Content): Promise<void> {
  const path = nextPath(dir);
  try {
    await writeFile(path, '', { mode: 0o600 });
    const db = await Sqlite.open(path);
    try {
      // A file that is thrown away after any failure needs no journal.
      await db.exec(`${NEW_FILE_SQL}; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = ON`);
      await build({ ...parts, db }, content);
      await db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL');
    } finally {
      await db.close();
    }
    const file = await open(path, 'r+');
    await file.sync().finally(() => file.close());
  } catch (error) {
    await dropNext(dir);
    throw explainFileError(error);
  }
}

/**
 * After a kill, the next start finishes the swap or drops it. `release` closes the old database. That comes last, or a
 * second Clove could take the lock and clear away both files as leftovers. Windows renames no open file, so there it
 * comes first, and such a Clove makes the swap fail.
 */
export async function swapDatabase(dir: string, release: () => Promise<void>): Promise<void> {
  if (process.platform === 'win32') await release();
  await shred(oldPath(dir));
  await rename(databasePath(dir), oldPath(dir));
  await finishSwap(dir);
  await release();
}

async function finishSwap(dir: string): Promise<void> {
  await rm(logPath(dir), { force: true });
  await rename(nextPath(dir), databasePath(dir));
  await syncFolderOf(databasePath(dir));
}

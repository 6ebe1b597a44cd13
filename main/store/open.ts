import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { KEY_BYTES } from '../base/aead';
import { CloveError, systemCodeOf } from '../base/errors';
import type { Log } from '../base/log';
import {
  adoptStagedKeyFile,
  damagedKey,
  keyPath,
  nextKeyPath,
  readKeyFile,
  stageKeyFile,
  unwrapKey,
  wrapKey,
} from './key-file';
import type { KeyFile, Keyring, Protection } from './key-file';
import { Sealer } from './sealer';
import { Sqlite } from './sqlite';
import { createTableSql, SqliteBackend } from './sqlite-backend';
import { Store } from './store';
import type { Table, Tx } from './table';
import { Transaction } from './transaction';

export interface Schema {
  /** The profile format that this Clove writes. */
  version: number;
  tables: readonly Table<unknown>[];
  /** What a format does to the rows once its tables exist. That of format 1 fills a new profile. */
  migrations: Partial<Record<number, (tx: Tx) => Promise<void>>>;
}

export interface OpenOptions {
  dir: string;
  schema: Schema;
  keyring?: Keyring | undefined;
  log: Log;
}

export interface OpenedStore {
  store: Store;
  protection: Protection;
}

const versionRows = z.tuple([z.object({ user_version: z.number() })]);
const generationRows = z.tuple([z.object({ generation: z.number() })]);

/** Opens a profile folder, or makes one. It holds the profile's lock until the store is closed. */
export async function openStore({ dir, schema, keyring, log }: OpenOptions): Promise<OpenedStore> {
  const db = await Sqlite.open(await prepareFolder(dir));
  try {
    const version = await lock(db);
    if (version > schema.version) {
      throw new CloveError(
        'profile',
        `This profile was saved by a newer Clove (format ${version}; this one reads up to ${schema.version}). It has not been changed. Update Clove to open it.`,
      );
    }
    const file = version === 0 ? await createKey(dir, keyring) : await currentKey(dir, db);
    const sealer = new Sealer(await unwrapKey(file, keyring));
    await db.exec(
      'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY',
    );
    for (let next = version + 1; next <= schema.version; next++) await migrate(db, sealer, schema, next);
    if (version === 0) await adoptStagedKeyFile(dir);
    return { store: new Store(new SqliteBackend(db), sealer, log), protection: file.protection };
  } catch (error) {
    await db.close();
    throw error;
  }
}

async function prepareFolder(dir: string): Promise<string> {
  const path = join(dir, 'clove.db');
  if (existsSync(path)) return path;
  if (existsSync(keyPath(dir))) throw missingDatabase();
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    // A shared folder given by mistake, such as /tmp, must not be closed to its other users.
    if ((await readdir(dir)).length === 0) await chmod(dir, 0o700);
    // SQLite gives its log the database file's mode.
    await writeFile(path, '', { flag: 'a', mode: 0o600 });
  } catch (cause) {
    const why = systemCodeOf(cause) ?? 'unknown error';
    throw new CloveError(
      'disk',
      `A profile cannot be made in ${dir} (${why}). Choose a folder that you can write to.`,
      { cause },
    );
  }
  return path;
}

/** SQLite's own file lock is the profile's lock, since the system frees it however the process ends. */
async function lock(db: Sqlite): Promise<number> {
  await db.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK');
  return versionRows.parse(await db.query('PRAGMA user_version'))[0].user_version;
}

function missingDatabase(): CloveError {
  return new CloveError(
    'profile',
    'The profile is damaged: it has a key, but clove.db is missing or empty. Clove will not replace your identity with a new one. Restore the folder from a copy, or move it away to start afresh.',
  );
}

async function createKey(dir: string, keyring: Keyring | undefined): Promise<KeyFile> {
  if (existsSync(keyPath(dir))) throw missingDatabase();
  const file = await wrapKey({ generation: 1, key: randomBytes(KEY_BYTES) }, keyring);
  await stageKeyFile(dir, file);
  return file;
}

async function currentKey(dir: string, db: Sqlite): Promise<KeyFile> {
  const [{ generation }] = generationRows.parse(await db.query('SELECT generation FROM profile_key'));
  if ((await readKeyFile(nextKeyPath(dir)))?.generation === generation) await adoptStagedKeyFile(dir);
  const file = await readKeyFile(keyPath(dir));
  if (file?.generation !== generation) throw damagedKey();
  return file;
}

/** A failure leaves the transaction open, and closing the database rolls it back. */
async function migrate(db: Sqlite, sealer: Sealer, schema: Schema, version: number): Promise<void> {
  await db.exec('BEGIN IMMEDIATE');
  if (version === 1)
    await db.exec('CREATE TABLE profile_key (generation INTEGER NOT NULL); INSERT INTO profile_key VALUES (1)');
  for (const table of schema.tables) if (table.since === version) await db.exec(createTableSql(table.name));
  const backend = new SqliteBackend(db);
  await schema.migrations[version]?.(
    new Transaction({ backend, sealer, lastIds: new Map(), beforeFirstWrite: () => Promise.resolve() }),
  );
  await db.exec(`PRAGMA user_version = ${version}; COMMIT`);
}

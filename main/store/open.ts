import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { KEY_BYTES } from '../base/aead';
import { CloveError, systemCodeOf } from '../base/errors';
import type { Log } from '../base/log';
import { currentKey } from './current-key';
import { load } from './dump';
import type { DumpPart } from './dump';
import { adoptStagedKeyFile, keyPath, stageKeyFile, unwrapKey, wrapKey } from './key-file';
import type { Guards, KeyFile } from './key-file';
import { Sealer } from './sealer';
import type { ProfileKey } from './sealer';
import { Sqlite } from './sqlite';
import { createTableSql, SqliteBackend } from './sqlite-backend';
import { Store } from './store';
import type { Reader, Schema, Tx } from './table';
import { Transaction } from './transaction';
import { Vault } from './vault';

export type { Schema } from './table';

export interface OpenOptions extends Guards {
  dir: string;
  schema: Schema;
  log: Log;
  /** Thrown in place of making a profile, if the folder has none. */
  ifAbsent?: CloveError;
}

export interface OpenedStore {
  store: Store;
  vault: Vault;
}

/** What a profile is made from, in place of the first migration. */
export interface Seed {
  /** The profile format of `parts`. Later migrations run on top. */
  version: number;
  parts?: AsyncIterable<DumpPart>;
  /** Runs last, in the same transaction. */
  finish(tx: Tx): Promise<void>;
  /** Whether the profile that is there already may make way. */
  mayReplace(reader: Reader): Promise<boolean>;
}

const versionRows = z.tuple([z.object({ user_version: z.number() })]);

/**
 * Opens a profile folder, or makes one. It holds the profile's lock until the store is closed.
 * With a seed it makes the profile from that, all or nothing.
 */
export async function openStore(options: OpenOptions, seed?: Seed): Promise<OpenedStore> {
  const { dir, schema, keyring, log } = options;
  const db = await Sqlite.open(await prepareFolder(dir));
  try {
    const version = await lock(db);
    if (version > schema.version) {
      throw new CloveError(
        'profile',
        `This profile was saved by a newer Clove (format ${version}; this one reads up to ${schema.version}). It has not been changed. Update Clove to open it.`,
      );
    }
    if (version === 0 && options.ifAbsent && !existsSync(keyPath(dir))) throw options.ifAbsent;
    const { file, key } = await (version === 0 ? createKey(options) : readKey(options, db, seed !== undefined));
    const sealer = new Sealer(key);
    key.key.fill(0);
    await db.exec(
      'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY',
    );
    if (seed && version > 0 && !(await seed.mayReplace(transaction(db, sealer)))) throw occupied(dir);
    if (seed) await plant(db, sealer, schema, seed, version);
    else for (let next = version + 1; next <= schema.version; next++) await migrate(db, sealer, schema, next);
    if (version === 0) await adoptStagedKeyFile(dir);
    const store = new Store(new SqliteBackend(db), sealer, log, wiperOf(sealer));
    return { store, vault: new Vault({ dir, db, store, sealer, schema, keyring, log }, file) };
  } catch (error) {
    await db.close();
    throw error;
  }
}

/** Made here, since a closure in `openStore` could keep the passphrase alive. */
const wiperOf = (sealer: Sealer) => (): void => sealer.wipe();

/** Takes the profile's lock without its key, and gives the function that frees it. */
export async function holdProfile(dir: string): Promise<() => Promise<void>> {
  const db = await Sqlite.open(await prepareFolder(dir));
  await lock(db).catch(async (error: unknown) => {
    await db.close();
    throw error;
  });
  return () => db.close();
}

export function occupied(dir: string, cause?: unknown): CloveError {
  return new CloveError(
    'refused',
    `${dir} already holds a profile, and Clove never overwrites one. Use a new profile: a new folder with --profile, or a new name with --profile-name.`,
    { cause },
  );
}

async function prepareFolder(dir: string): Promise<string> {
  const path = join(dir, 'clove.db');
  if (existsSync(path)) return path;
  if (existsSync(keyPath(dir))) throw missingDatabase();
  // SQLite gives its log the database file's mode.
  await createInFolder(dir, () => writeFile(path, '', { flag: 'a', mode: 0o600 }));
  return path;
}

/** Makes a profile's folder if need be, and lets `create` put a first file in it. */
export async function createInFolder(dir: string, create: () => Promise<void>): Promise<void> {
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    // A shared folder given by mistake, such as /tmp, must not be closed to its other users.
    if ((await readdir(dir)).length === 0) await chmod(dir, 0o700);
    await create();
  } catch (cause) {
    const why = systemCodeOf(cause) ?? 'unknown error';
    throw new CloveError(
      'disk',
      `A profile cannot be made in ${dir} (${why}). Choose a folder that you can write to.`,
      { cause },
    );
  }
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

interface Unwrapped {
  file: KeyFile;
  key: ProfileKey;
}

async function createKey({ dir, ...guards }: OpenOptions): Promise<Unwrapped> {
  if (existsSync(keyPath(dir))) throw missingDatabase();
  const key = { generation: 1, key: randomBytes(KEY_BYTES) };
  const file = await wrapKey(key, guards);
  // A keyring that cannot give the key back must fail now, while there is nothing to lose.
  if (file.protection === 'keyring') await unwrapKey(file, guards);
  await stageKeyFile(dir, file);
  return { file, key };
}

async function readKey({ dir, ...guards }: OpenOptions, db: Sqlite, toReplace: boolean): Promise<Unwrapped> {
  try {
    const file = await currentKey(dir, db);
    return { file, key: await unwrapKey(file, guards) };
  } catch (error) {
    throw toReplace ? occupied(dir, error) : error;
  }
}

function transaction(db: Sqlite, sealer: Sealer): Tx {
  const backend = new SqliteBackend(db);
  return new Transaction({ backend, sealer, lastIds: new Map(), beforeFirstWrite: () => Promise.resolve() });
}

const KEY_TABLE_SQL = 'CREATE TABLE profile_key (generation INTEGER NOT NULL); INSERT INTO profile_key VALUES (1)';

async function addTables(db: Sqlite, schema: Schema, version: number): Promise<void> {
  for (const table of schema.tables) if (table.since === version) await db.exec(createTableSql(table.name));
}

/** A failure leaves the transaction open, and closing the database rolls it back. */
async function migrate(db: Sqlite, sealer: Sealer, schema: Schema, version: number): Promise<void> {
  await db.exec('BEGIN IMMEDIATE');
  if (version === 1) await db.exec(KEY_TABLE_SQL);
  await addTables(db, schema, version);
  await schema.migrations[version]?.(transaction(db, sealer));
  await db.exec(`PRAGMA user_version = ${version}; COMMIT`);
}

/** Fails as `migrate` does. `present` is the format of the profile that makes way, or 0. */
async function plant(db: Sqlite, sealer: Sealer, schema: Schema, seed: Seed, present: number): Promise<void> {
  await db.exec('BEGIN IMMEDIATE');
  if (present === 0) await db.exec(KEY_TABLE_SQL);
  for (const { name } of schema.tables) await db.exec(`DROP TABLE IF EXISTS ${name}`);
  for (let version = 1; version <= schema.version; version++) {
    await addTables(db, schema, version);
    if (version === seed.version && seed.parts) await load(db, sealer, schema.tables, seed.parts);
    if (version > seed.version) await schema.migrations[version]?.(transaction(db, sealer));
  }
  await seed.finish(transaction(db, sealer));
  await db.exec(`PRAGMA user_version = ${schema.version}; COMMIT`);
}

import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { KEY_BYTES, silentLog } from '../base';
import type { CloveError, Log } from '../base';
import { build, migrateInPlace } from './build';
import type { Content } from './build';
import { LOG_LOSS, reportsTable } from './damage';
import { buildNext, openLocked, swapDatabase, tornMarkPath } from './database-file';
import { damagedDatabase, damagedKey, foreignKey, missingDatabase, newerFormat, occupied } from './errors';
import { dumpFirstLayout } from './first-layout';
import { adoptStagedKeyFile, keyPath, settleKeyFile, stageKeyFile, unwrapKey, unwrapKeys, wrapKeys } from './key-file';
import type { Guards, KeyFile } from './key-file';
import { hasFirstLayout, isSound, NEW_FILE_SQL, readKeyRecords, tablesIn, tablesOf } from './layout';
import { meterFor } from './progress';
import type { ProgressListener } from './progress';
import { Reserve } from './reserve';
import { checkOf, Sealer } from './sealer';
import type { Sqlite } from './sqlite';
import { SqliteBackend } from './sqlite-backend';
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
  onProgress?: ProgressListener | undefined;
}

export interface OpenedStore {
  store: Store;
  vault: Vault;
}

/** What a profile is made from, in place of the first migration. */
export interface Seed extends Content {
  /** Whether the profile that is there already may make way. */
  mayReplace(reader: Reader): Promise<boolean>;
}

/** A job's pages stay in memory up to 16 MiB, so that a full disk shows at the commit, where the reserve can help. */
const SETTINGS_SQL = `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
  PRAGMA temp_store = MEMORY; PRAGMA cache_spill = 4096`;

interface Unlocked {
  file: KeyFile;
  sealer: Sealer;
}

/**
 * Opens a profile folder, or makes one. It holds the profile's lock until the store is closed.
 * With a seed it makes the profile from that, all or nothing.
 */
export async function openStore(options: OpenOptions, seed?: Seed): Promise<OpenedStore> {
  const { dir, schema, keyring, log } = options;
  let db = await openLocked(dir);
  let unlocked: Unlocked | undefined;
  try {
    const version = await db.pragma('user_version');
    if (version > schema.version) throw newerFormat(version, schema.version);
    if (version < 0 || (version === 0 && (await tablesIn(db)).size > 0)) throw damagedDatabase();
    if (version === 0 && options.ifAbsent && !existsSync(keyPath(dir))) throw options.ifAbsent;
    unlocked = await (version === 0 ? createKey(options) : readKey(options, db, seed !== undefined));
    const { file, sealer } = unlocked;
    const parts = { sealer, schema, log };
    const content = await contentToRebuild(options, db, sealer, version, seed);
    if (content) {
      await buildNext(dir, parts, content);
      await swapDatabase(dir, () => db.close());
      db = await openLocked(dir);
    } else if (version === 0) {
      // Taking the lock has settled how the empty file is laid out, and only a VACUUM changes that.
      await db.exec(`${NEW_FILE_SQL}; VACUUM`);
    }
    await db.exec(SETTINGS_SQL);
    if (!content && version === 0) await build({ ...parts, db }, { version });
    else if (!content && version < schema.version) await migrateInPlace({ ...parts, db }, version);
    if (version === 0) await adoptStagedKeyFile(dir);
    const backend = new SqliteBackend({ ...parts, db, tables: tablesOf(schema), reserve: new Reserve(dir) });
    // A kill just after an erasure has left the old secrets in the files.
    await backend.emptyLog();
    const store = new Store(backend, log);
    if (existsSync(tornMarkPath(dir))) {
      if (!(await isSound(db))) throw damagedDatabase();
      await store.write((tx) => noteTornLog(tx, schema));
      await rm(tornMarkPath(dir));
    }
    return { store, vault: new Vault({ ...parts, dir, db, backend, store, keyring }, file) };
  } catch (error) {
    unlocked?.sealer.wipe();
    await db.close();
    throw error;
  }
}

/** Takes the profile's lock without its key, and gives the function that frees it. */
export async function holdProfile(dir: string): Promise<() => Promise<void>> {
  const db = await openLocked(dir);
  return () => db.close();
}

/** What must go into a new file: a seed, or a database in the first layout, whose free room holds deleted rows. */
async function contentToRebuild(
  { dir, schema, onProgress }: OpenOptions,
  db: Sqlite,
  sealer: Sealer,
  version: number,
  seed: Seed | undefined,
): Promise<Content | undefined> {
  if (version === 0) return seed;
  const isFirstLayout = await hasFirstLayout(db);
  if (!seed) {
    if (!isFirstLayout) return undefined;
    return { version, parts: dumpFirstLayout(db, sealer, schema, meterFor('migration', onProgress)) };
  }
  const backend = new SqliteBackend({ db, sealer, tables: [], log: silentLog, isFirstLayout });
  if (!(await seed.mayReplace(new Transaction({ backend, lastIds: new Map() })))) throw occupied(dir);
  return seed;
}

async function createKey({ dir, ...guards }: OpenOptions): Promise<Unlocked> {
  if (existsSync(keyPath(dir))) throw missingDatabase();
  const key = { generation: 1, key: randomBytes(KEY_BYTES) };
  const file = await wrapKeys([key], guards);
  // A keyring that cannot give the key back must fail now, while there is nothing to lose.
  if (file.protection === 'keyring') await unwrapKey(file, guards);
  await stageKeyFile(dir, file);
  return { file, sealer: new Sealer([key]) };
}

/** Under a key that does not fit, every row would count as damaged. So one is refused here. */
async function readKey({ dir, ...guards }: OpenOptions, db: Sqlite, toReplace: boolean): Promise<Unlocked> {
  try {
    const records = await readKeyRecords(db);
    const generations = records.map(({ generation }) => generation);
    const file = await settleKeyFile(dir, generations);
    const keys = await unwrapKeys(file, guards);
    const fits = keys.some((key) => records.some(({ proof }) => proof?.equals(checkOf(key))));
    if (fits || (await hasFirstLayout(db))) return { file, sealer: new Sealer(keys) };
    throw generations.includes(file.generation) ? foreignKey() : damagedKey();
  } catch (error) {
    throw toReplace ? occupied(dir, error) : error;
  }
}

/** The latest changes are gone, so each ratchet may be in a state that it has used already. */
async function noteTornLog(tx: Tx, schema: Schema): Promise<void> {
  await tx.insert(reportsTable, { table: LOG_LOSS, count: 0 });
  for (const table of schema.tables.filter(({ ratchet }) => ratchet)) {
    for (const { id } of await tx.list(table)) await tx.delete(table, id);
    await tx.insert(reportsTable, { table: table.name });
  }
  tx.scrub();
}

import { z } from 'zod';
import { reportsTable } from './damage';
import { rekeyTable } from './rekey';
import { checkOf } from './sealer';
import type { ProfileKey } from './sealer';
import type { Sqlite } from './sqlite';
import type { Schema, Table } from './table';

export const PAGE_BYTES = 4096;

/** "Clov". The first release's databases have none, and no row secrets. */
export const APPLICATION_ID = 0x436c6f76;

/** For an empty file. Incremental vacuuming lets a deletion give its pages back to the disk. */
export const NEW_FILE_SQL = `PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL`;

export const OWN_TABLES_SQL = `
  PRAGMA application_id = ${APPLICATION_ID};
  CREATE TABLE profile_key (generation INTEGER NOT NULL, format INTEGER NOT NULL, proof BLOB NOT NULL);
  CREATE TABLE row_secrets (id INTEGER PRIMARY KEY, secrets BLOB NOT NULL);
  CREATE TABLE stale_runs (name TEXT NOT NULL, run INTEGER NOT NULL);`;

/** Every sealed table has this one shape. AUTOINCREMENT keeps the highest id after its row is gone. */
export function createTableSql(table: string): string {
  return `
    CREATE TABLE ${table} (
      id INTEGER PRIMARY KEY AUTOINCREMENT, key BLOB UNIQUE,
      owner INTEGER NOT NULL, rank INTEGER NOT NULL, sealed BLOB NOT NULL);
    CREATE INDEX ${table}_by_owner ON ${table} (owner, rank);`;
}

/** The features' tables, and the store's own sealed ones. */
export const tablesOf = (schema: Schema): Table<unknown>[] => [...schema.tables, rekeyTable, reportsTable];

/** The names of the tables that the database has. */
export async function tablesIn(db: Sqlite): Promise<Set<string>> {
  const rows = await db.query("SELECT name FROM sqlite_schema WHERE type = 'table'");
  return new Set(nameRows.parse(rows).map(({ name }) => name));
}

export async function hasFirstLayout(db: Sqlite): Promise<boolean> {
  return (await db.pragma('application_id')) !== APPLICATION_ID && !(await tablesIn(db)).has('row_secrets');
}

/** Whether SQLite finds every page and index in order. It reads the whole file. */
export async function isSound(db: Sqlite): Promise<boolean> {
  return soundRows.safeParse(await db.query('PRAGMA integrity_check(1)')).success;
}

const soundRows = z.tuple([z.object({ integrity_check: z.literal('ok') })]);
const nameRows = z.array(z.object({ name: z.string().catch('') }));
const keyRows = z.array(
  z.object({ generation: z.number().catch(0), proof: z.instanceof(Buffer).optional().catch(undefined) }),
);
export type KeyRecord = z.output<typeof keyRows>[number];

/** What the database says of its key. The first layout has no proof. */
export async function readKeyRecords(db: Sqlite): Promise<KeyRecord[]> {
  return keyRows.parse(await db.query('SELECT * FROM profile_key'));
}

/** It is written twice, so that one damaged row does not shut the key out. Call it in a transaction. */
export async function writeKeyRecords(db: Sqlite, key: ProfileKey, format: number): Promise<void> {
  const record = [key.generation, format, checkOf(key)];
  await db.query('DELETE FROM profile_key');
  await db.query('INSERT INTO profile_key VALUES (?, ?, ?), (?, ?, ?)', ...record, ...record);
}

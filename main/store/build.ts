import { CloveError, phrase } from '../base';
import type { Log } from '../base';
import type { DumpPart } from './dump';
import { createTableSql, OWN_TABLES_SQL, tablesOf, writeKeyRecords } from './layout';
import { newRow, valueIn } from './rows';
import { COLUMNS } from './sealed-tables';
import type { Sealer } from './sealer';
import type { Sqlite } from './sqlite';
import { SqliteBackend } from './sqlite-backend';
import type { Schema, Table, Tx } from './table';
import { Transaction } from './transaction';

/** What a database is made from, in place of the first migration. */
export interface Content {
  /** The profile format of `parts`. Later migrations run on top. */
  version: number;
  parts?: AsyncIterable<DumpPart>;
  /** Runs last, in the same transaction. */
  finish?(tx: Tx): Promise<void>;
}

export interface BuildParts {
  db: Sqlite;
  sealer: Sealer;
  schema: Schema;
  log: Log;
}

/** Fills an empty database. A failure leaves the transaction open, and closing the database rolls it back. */
export async function build(given: BuildParts, content: Content): Promise<void> {
  const { db, schema } = given;
  const tables = tablesOf(schema);
  const backend = new SqliteBackend({ ...given, tables });
  await db.exec(`BEGIN IMMEDIATE; ${OWN_TABLES_SQL}`);
  await addTables(db, backend, tables);
  if (content.parts) await load(db, backend, tables, content.parts);
  const tx = new Transaction({ backend, lastIds: new Map() });
  for (let version = content.version + 1; version <= schema.version; version++) await schema.migrations[version]?.(tx);
  await content.finish?.(tx);
  await conclude(given, backend, tx);
}

/** Brings a database from that format to the newest, in one transaction. It fails as `build` does. */
export async function migrateInPlace(given: BuildParts, from: number): Promise<void> {
  const { db, schema } = given;
  const backend = new SqliteBackend({ ...given, tables: tablesOf(schema) });
  const tx = new Transaction({ backend, lastIds: new Map() });
  await db.exec('BEGIN IMMEDIATE');
  const added = schema.tables.filter(({ since }) => since > from);
  await addTables(db, backend, added);
  for (let version = from + 1; version <= schema.version; version++) await schema.migrations[version]?.(tx);
  await conclude(given, backend, tx);
}

async function addTables(db: Sqlite, backend: SqliteBackend, tables: readonly Table<unknown>[]): Promise<void> {
  // Tables lie in the file in this order, and the copies of what is vital must not share one stretch of damage.
  const vitals = tables.filter(({ vital }) => vital);
  const ordered = [...vitals.slice(0, 1), ...tables.filter(({ vital }) => !vital), ...vitals.slice(1)];
  await db.exec(ordered.map(({ name }) => createTableSql(name)).join(''));
  await backend.secrets.create(tables.filter(({ vital }) => !vital));
}

async function conclude({ db, sealer, schema }: BuildParts, backend: SqliteBackend, tx: Transaction): Promise<void> {
  await tx.finish();
  await writeKeyRecords(db, sealer.keys[0], schema.version);
  await db.exec(`PRAGMA user_version = ${schema.version}`);
  await backend.commit(tx.scrubs);
}

/** Rows keep their ids, by which others refer to them. Of two with one id or key, the first stays. */
async function load(
  db: Sqlite,
  backend: SqliteBackend,
  tables: readonly Table<unknown>[],
  parts: AsyncIterable<DumpPart>,
): Promise<void> {
  const lastIds = new Map<string, number>();
  let table: Table<unknown> | undefined;
  for await (const part of parts) {
    if (part.type === 'table') table = tables.find(({ name }) => name === part.name);
    const into = table;
    if (!into) throw unreadable();
    if (part.type === 'table') {
      lastIds.set(into.name, part.lastId);
      continue;
    }
    const rows = part.rows.map(([id, plaintext]) => {
      const value = valueIn(into, { plaintext });
      if (value === undefined) throw unreadable();
      return newRow(into, id, value, plaintext);
    });
    const statement = (values: string): string => `INSERT OR IGNORE INTO ${into.name} (${COLUMNS}) VALUES ${values}`;
    await db.forRows(statement, await backend.rows.seal(into, rows));
  }
  for (const [name, lastId] of lastIds) {
    await db.query('DELETE FROM sqlite_sequence WHERE name = ?', name);
    await db.query('INSERT INTO sqlite_sequence (name, seq) VALUES (?, CAST(? AS INTEGER))', name, lastId);
  }
}

function unreadable(): CloveError {
  return new CloveError('invalid', phrase('store.unreadableRecords'));
}

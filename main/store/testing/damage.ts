import { open } from 'node:fs/promises';
import { databasePath } from '../database-file';
import { Sqlite } from '../sqlite';

/** Runs a statement on the database of a profile that is closed. */
export async function sql<T = unknown>(dir: string, statement: string, ...values: (string | number | Buffer)[]) {
  const db = await Sqlite.open(databasePath(dir));
  return (await db.query(statement, ...values).finally(() => db.close())) as T[];
}

/** Flips a bit in the seal of a row: the one with that id, or else the first. Says whether there was one. */
export async function flipBit(dir: string, table: string, id?: number): Promise<boolean> {
  const where = id === undefined ? 'ORDER BY id LIMIT 1' : `WHERE id = ${id}`;
  const [row] = await sql<{ id: number; sealed: Buffer }>(dir, `SELECT id, sealed FROM ${table} ${where}`);
  if (!row) return false;
  row.sealed[row.sealed.length >> 1]! ^= 1;
  await sql(dir, `UPDATE ${table} SET sealed = ? WHERE id = ?`, row.sealed, row.id);
  return true;
}

export async function overwrite(path: string, at: number, bytes: Uint8Array): Promise<void> {
  const file = await open(path, 'r+');
  await file.write(bytes, 0, bytes.length, at).finally(() => file.close());
}

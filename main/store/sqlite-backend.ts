import { z } from 'zod';
import type { Backend, SealedRow, Step, StoredRow } from './backend';
import type { Sqlite } from './sqlite';
import type { Range } from './table';

const STEPS: Record<Step, string> = {
  begin: 'BEGIN IMMEDIATE',
  commit: 'COMMIT',
  rollback: 'ROLLBACK',
  savepoint: 'SAVEPOINT job',
  release: 'RELEASE job',
  undo: 'ROLLBACK TO job; RELEASE job',
  scrub: 'PRAGMA wal_checkpoint(TRUNCATE)',
};

// A value of the wrong type becomes an empty seal, which the sealer reports as damage.
const sealedRows = z.array(z.object({ id: z.number(), sealed: z.instanceof(Buffer).catch(Buffer.alloc(0)) }));
const sequenceRows = z.array(z.object({ seq: z.number() }));

/** Every table has this one shape. AUTOINCREMENT keeps the highest id after its row is gone. */
export function createTableSql(table: string): string {
  return `
    CREATE TABLE ${table} (
      id INTEGER PRIMARY KEY AUTOINCREMENT, key BLOB UNIQUE,
      owner INTEGER NOT NULL, rank INTEGER NOT NULL, sealed BLOB NOT NULL);
    CREATE INDEX ${table}_by_owner ON ${table} (owner, rank);`;
}

/** Table names come from the source alone, and every value is bound. */
export class SqliteBackend implements Backend {
  constructor(private readonly db: Sqlite) {}

  step(step: Step): Promise<void> {
    return this.db.exec(STEPS[step]);
  }

  async lastId(table: string): Promise<number> {
    const rows = await this.db.query('SELECT seq FROM sqlite_sequence WHERE name = ?', table);
    return sequenceRows.parse(rows)[0]?.seq ?? 0;
  }

  async get(table: string, id: number): Promise<SealedRow | undefined> {
    return sealedRows.parse(await this.db.query(`SELECT id, sealed FROM ${table} WHERE id = ?`, id))[0];
  }

  async find(table: string, key: Uint8Array): Promise<SealedRow | undefined> {
    return sealedRows.parse(await this.db.query(`SELECT id, sealed FROM ${table} WHERE key = ?`, key))[0];
  }

  async list(table: string, range: Range): Promise<SealedRow[]> {
    const { owner, after = -1, before = Number.MAX_SAFE_INTEGER, limit = -1 } = range;
    const way = range.descending ? 'DESC' : 'ASC';
    const select = `SELECT id, sealed FROM ${table} WHERE`;
    const rows =
      owner === undefined
        ? this.db.query(`${select} id > ? AND id < ? ORDER BY id ${way} LIMIT ?`, after, before, limit)
        : this.db.query(
            `${select} owner = ? AND rank > ? AND rank < ? ORDER BY rank ${way}, id ${way} LIMIT ?`,
            owner,
            after,
            before,
            limit,
          );
    return sealedRows.parse(await rows);
  }

  async insert(table: string, { id, key, owner, rank, sealed }: StoredRow): Promise<void> {
    await this.db.query(
      `INSERT INTO ${table} (id, key, owner, rank, sealed) VALUES (?, ?, ?, ?, ?)`,
      id,
      key,
      owner,
      rank,
      sealed,
    );
  }

  async update(table: string, { id, key, owner, rank, sealed }: StoredRow): Promise<void> {
    await this.db.query(
      `UPDATE ${table} SET key = ?, owner = ?, rank = ?, sealed = ? WHERE id = ?`,
      key,
      owner,
      rank,
      sealed,
      id,
    );
  }

  async delete(table: string, id: number): Promise<void> {
    await this.db.query(`DELETE FROM ${table} WHERE id = ?`, id);
  }

  async deleteOwned(table: string, owner: number, before: number): Promise<void> {
    await this.db.query(`DELETE FROM ${table} WHERE owner = ? AND rank < ?`, owner, before);
  }

  close(): Promise<void> {
    return this.db.close();
  }
}

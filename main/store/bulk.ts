import { z } from 'zod';
import type { SealedRow, StoredRow } from './backend';
import type { Sqlite } from './sqlite';
import { SqliteBackend } from './sqlite-backend';

/** A page ends at either bound, so that neither many small rows nor a few huge ones cost much memory. */
const PAGE_ROWS = 256;
const PAGE_BYTES = 1024 * 1024;

const sizeRows = z.array(z.object({ size: z.number() }));

/** A whole table, in order of id. */
export async function* pagesOf(db: Sqlite, table: string): AsyncGenerator<SealedRow[]> {
  const backend = new SqliteBackend(db);
  const sizesSql = `SELECT length(sealed) AS size FROM ${table} WHERE id > ? ORDER BY id LIMIT ${PAGE_ROWS}`;
  for (let after = -1; ;) {
    let [limit, bytes] = [0, 0];
    for (const { size } of sizeRows.parse(await db.query(sizesSql, after))) {
      if (bytes >= PAGE_BYTES) break;
      [limit, bytes] = [limit + 1, bytes + size];
    }
    const rows = await backend.list(table, { after, limit });
    const last = rows.at(-1);
    if (!last) return;
    yield rows;
    after = last.id;
  }
}

/** Inserts rows, or gives those that exist a new key and seal. One statement does many, since each costs a thread hop. */
export async function writeRows(db: Sqlite, table: string, rows: readonly StoredRow[]): Promise<void> {
  for (let done = 0; done < rows.length;) {
    // Powers of two keep the prepared statements few.
    const count = Math.min(PAGE_ROWS, 2 ** Math.floor(Math.log2(rows.length - done)));
    const batch = rows.slice(done, (done += count));
    await db.query(
      `INSERT INTO ${table} (id, key, owner, rank, sealed) VALUES ${batch.map(() => '(?, ?, ?, ?, ?)').join()}
       ON CONFLICT (id) DO UPDATE SET key = excluded.key, sealed = excluded.sealed`,
      ...batch.flatMap(({ id, key, owner, rank, sealed }) => [id, key, owner, rank, sealed]),
    );
  }
}

export async function setLastId(db: Sqlite, table: string, id: number): Promise<void> {
  await db.query('DELETE FROM sqlite_sequence WHERE name = ?', table);
  await db.query('INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)', table, id);
}

/** Writes the database anew, so that neither it nor its log holds anything but its rows. */
export async function rebuild(db: Sqlite): Promise<void> {
  const emptyLog = 'PRAGMA wal_checkpoint(TRUNCATE)';
  try {
    await db.exec(`PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY; ${emptyLog}; VACUUM`);
  } finally {
    // On a full disk, this gives back the room that the attempt took.
    await db.exec(emptyLog);
  }
}

import { z } from 'zod';
import { asError, systemCodeOf } from '../base';
import type { Log } from '../base';
import type { Backend, FoundRow, NewRow, Step } from './backend';
import { Eraser } from './eraser';
import { isDamagedDatabase } from './errors';
import { PAGE_BYTES } from './layout';
import type { Reserve } from './reserve';
import { RowSecrets } from './row-secrets';
import { COLUMNS, SealedTables } from './sealed-tables';
import type { Sealer } from './sealer';
import type { Snapshot } from './snapshot';
import type { Sqlite, Value } from './sqlite';
import type { Range, Table } from './table';

const STEPS: Record<Step, string> = {
  begin: 'BEGIN IMMEDIATE',
  rollback: 'ROLLBACK',
  savepoint: 'SAVEPOINT job',
  release: 'RELEASE job',
  undo: 'ROLLBACK TO job; RELEASE job',
};

export const EMPTY_LOG_SQL = 'PRAGMA wal_checkpoint(TRUNCATE)';
/** Free pages that one erasure gives back to the disk. Each costs the move of another, which the reserve must cover. */
const RETURNED_PAGES = 256;
/** How often the reserve is made to fit the database again. */
const COMMITS_PER_TOP_UP = 64;

const idRows = z.array(z.object({ id: z.number() }));

export interface BackendParts {
  db: Sqlite;
  sealer: Sealer;
  tables: readonly Table<unknown>[];
  log: Log;
  /** A database that is still being built has none. */
  reserve?: Reserve;
  /** For reading a database of the first release, which has no row secrets. */
  isFirstLayout?: boolean;
}

/** Keeps rows sealed in SQLite. Closing it wipes the sealer's keys. */
export class SqliteBackend implements Backend {
  readonly secrets: RowSecrets;
  readonly rows: SealedTables;
  /** Those that are being read, and must hear of each change first. */
  readonly snapshots = new Set<Snapshot>();
  private readonly db: Sqlite;
  private readonly eraser: Eraser;
  private commitsToTopUp = 0;
  private toppingUp: Promise<void> = Promise.resolve();
  private lastCommitFailed = false;
  private holdsOldSecrets = false;

  constructor(private readonly parts: BackendParts) {
    this.db = parts.db;
    this.secrets = new RowSecrets(parts.db);
    this.rows = new SealedTables(parts.db, parts.sealer, parts.isFirstLayout ? undefined : this.secrets);
    this.eraser = new Eraser(parts.db, this.rows, parts.tables);
  }

  step(step: Step): Promise<void> {
    if (step === 'undo' || step === 'rollback') this.secrets.rolledBack();
    if (step === 'rollback') this.eraser.rolledBack();
    return this.db.exec(STEPS[step]);
  }

  async commit(erase: boolean): Promise<void> {
    const { db, reserve } = this.parts;
    await this.secrets.beforeCommit();
    await this.eraser.beforeCommit(erase);
    // A quota does not show in the disk's free space.
    const usesReserve = erase && reserve !== undefined && (this.lastCommitFailed || (await reserve.isNeeded()));
    try {
      if (usesReserve) await this.toppingUp.then(() => reserve.release());
      this.lastCommitFailed = true;
      await db.exec(erase ? `PRAGMA incremental_vacuum(${RETURNED_PAGES}); COMMIT` : 'COMMIT');
      this.lastCommitFailed = false;
      this.secrets.committed();
      if (erase || this.holdsOldSecrets) await this.emptyLog();
    } finally {
      if (usesReserve || this.commitsToTopUp-- <= 0) await this.topUp(usesReserve);
    }
  }

  /**
   * Old secrets are in the database until the log is copied into it, and in the log until that is emptied. If that
   * fails, as it may on a full disk, each commit tries again.
   */
  async emptyLog(): Promise<void> {
    try {
      await this.db.exec(EMPTY_LOG_SQL);
      this.holdsOldSecrets = false;
    } catch (error) {
      if (!this.holdsOldSecrets) this.parts.log.error('log not emptied', error);
      this.holdsOldSecrets = true;
    }
  }

  lastId(table: Table<unknown>): Promise<number> {
    return this.rows.lastId(table);
  }

  async get(table: Table<unknown>, id: number): Promise<FoundRow | undefined> {
    return (await this.rows.select(table, 'id = ?', id))[0];
  }

  async find(table: Table<unknown>, key: string): Promise<FoundRow | undefined> {
    for (const lookup of this.parts.sealer.lookups(table.name, key)) {
      const [row] = await this.rows.select(table, 'key = ?', lookup);
      if (row) return row;
    }
    return undefined;
  }

  list(table: Table<unknown>, range: Range): Promise<FoundRow[]> {
    const { owner, after = -1, before = Number.MAX_SAFE_INTEGER, limit = -1 } = range;
    const way = range.descending ? 'DESC' : 'ASC';
    if (owner === undefined)
      return this.rows.select(table, `id > ? AND id < ? ORDER BY id ${way} LIMIT ?`, after, before, limit);
    const where = `owner = ? AND rank > ? AND rank < ? ORDER BY rank ${way}, id ${way} LIMIT ?`;
    return this.rows.select(table, where, owner, after, before, limit);
  }

  /** It steps through the index from one owner to the next, and so does not visit every row. */
  async owners({ name }: Table<unknown>): Promise<number[]> {
    const next = (after: string): string => `SELECT min(owner) FROM ${name} WHERE owner > ${after}`;
    const owners = await this.db.query(
      `WITH RECURSIVE found(number) AS (${next('-1')} UNION ALL SELECT (${next('number')}) FROM found WHERE number NOTNULL)
       SELECT number AS id FROM found WHERE typeof(number) = 'integer'`,
    );
    return idRows.parse(owners).map(({ id }) => id);
  }

  async insert(table: Table<unknown>, row: NewRow): Promise<boolean> {
    // SQLite cannot see that a look-up under a former profile key stands for the same key.
    if (row.key !== null && this.parts.sealer.keys.length > 1 && (await this.find(table, row.key))) return false;
    const [values = []] = await this.rows.seal(table, [row]);
    try {
      await this.db.query(`INSERT INTO ${table.name} (${COLUMNS}) VALUES (?, ?, ?, ?, ?)`, ...values);
      return true;
    } catch (error) {
      if (systemCodeOf(error) === 'SQLITE_CONSTRAINT') return false;
      throw error;
    }
  }

  async update(table: Table<unknown>, row: NewRow): Promise<void> {
    for (const snapshot of this.snapshots) await snapshot.beforeChange(table, 'id = ?', row.id);
    const [values = []] = await this.rows.seal(table, [row]);
    const sql = `UPDATE ${table.name} SET key = ?2, owner = ?3, rank = ?4, sealed = ?5 WHERE id = ?1`;
    await this.change(table, sql, values);
    this.eraser.note(table, row.id);
  }

  delete(table: Table<unknown>, id: number): Promise<void> {
    return this.deleteWhere(table, 'id = ?', id);
  }

  deleteOwned(table: Table<unknown>, owner: number, before: number): Promise<void> {
    return this.deleteWhere(table, 'owner = ? AND rank < ?', owner, before);
  }

  async close(): Promise<void> {
    await this.toppingUp;
    await this.db.close().finally(() => this.parts.sealer.wipe());
  }

  private async deleteWhere(table: Table<unknown>, where: string, ...values: number[]): Promise<void> {
    for (const snapshot of this.snapshots) await snapshot.beforeChange(table, where, ...values);
    const gone = await this.change(table, `DELETE FROM ${table.name} WHERE ${where} RETURNING id`, values);
    for (const { id } of idRows.parse(gone)) this.eraser.note(table, id);
  }

  /** SQLite refuses to change a row whose plain columns differ from its indexes, as they do after a flipped bit. */
  private async change(table: Table<unknown>, sql: string, values: Value[]): Promise<unknown[]> {
    try {
      return await this.db.query(sql, ...values);
    } catch (error) {
      if (!isDamagedDatabase(error)) throw error;
      await this.db.exec(`REINDEX ${table.name}`).catch(() => Promise.reject(asError(error)));
      return this.db.query(sql, ...values);
    }
  }

  /** It never rejects, since the commit before it has been made. */
  private async topUp(wait: boolean): Promise<void> {
    const { db, reserve, log } = this.parts;
    this.commitsToTopUp = COMMITS_PER_TOP_UP;
    if (!reserve) return;
    const pages = await db.pragma('page_count').catch(() => 0);
    this.toppingUp = this.toppingUp
      .then(() => reserve.take(pages * PAGE_BYTES))
      .catch((error: unknown) => log.error('no room reserved', error));
    if (wait) await this.toppingUp;
  }
}

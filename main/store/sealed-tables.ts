import { z } from 'zod';
import type { FoundRow, NewRow } from './backend';
import type { RowSecrets } from './row-secrets';
import { valueIn } from './rows';
import type { Sealer } from './sealer';
import { RUN_IDS } from './secret-page';
import type { Sqlite, Value } from './sqlite';
import type { Table } from './table';

/** A page ends at either bound, so that neither many small rows nor a few huge ones cost much time or memory. */
const PAGE_ROWS = 256;
const PAGE_BYTES = 1024 * 1024;

// A column of the wrong type makes a row that is damaged or misfiled, and no error.
const storedRows = z.array(
  z.object({
    id: z.number(),
    key: z.instanceof(Buffer).nullable().catch(null),
    owner: z.number().catch(-1),
    rank: z.number().catch(-1),
    sealed: z.instanceof(Buffer).catch(Buffer.alloc(0)),
  }),
);
type StoredRow = z.output<typeof storedRows>[number];
const sizeRows = z.array(z.object({ id: z.number(), size: z.number().catch(0) }));
const lastIdRows = z.tuple([z.object({ last: z.number() })]);

export const COLUMNS = 'id, key, owner, rank, sealed';

/** Reads and writes sealed rows. Table names come from the source alone, and every value is bound. */
export class SealedTables {
  constructor(
    private readonly db: Sqlite,
    private readonly sealer: Sealer,
    /** A database in the layout of the first release has none. */
    private readonly secrets: RowSecrets | undefined,
  ) {}

  /** It does not rely on SQLite's own count alone, which may be damaged. */
  async lastId({ name }: Table<unknown>): Promise<number> {
    const counted = "SELECT seq FROM sqlite_sequence WHERE name = ? AND typeof(seq) = 'integer'";
    const sql = `SELECT max(coalesce((${counted}), 0), coalesce((SELECT max(id) FROM ${name}), 0)) AS last`;
    return lastIdRows.parse(await this.db.query(sql, name))[0].last;
  }

  async select(table: Table<unknown>, where: string, ...values: Value[]): Promise<FoundRow[]> {
    return this.open(table, await this.db.query(`SELECT ${COLUMNS} FROM ${table.name} WHERE ${where}`, ...values));
  }

  /** The id of the last row in the page that follows `after`, or `undefined` at the table's end. */
  async pageEnd({ name }: Table<unknown>, after: number): Promise<number | undefined> {
    const sql = `SELECT id, length(sealed) AS size FROM ${name} WHERE id > ? ORDER BY id LIMIT ${PAGE_ROWS}`;
    let bytes = 0;
    const sizes = sizeRows.parse(await this.db.query(sql, after));
    return (sizes.find(({ size }) => (bytes += size) >= PAGE_BYTES) ?? sizes.at(-1))?.id;
  }

  /** Each row as the values of its columns. */
  async seal(table: Table<unknown>, rows: readonly NewRow[]): Promise<Value[][]> {
    const { sealer } = this;
    const secretOf = await this.secrets?.forWriting(table, idsOf(rows));
    return rows.map(({ id, key, owner, rank, plaintext }) => [
      id,
      key === null ? null : sealer.lookup(table.name, key),
      owner,
      rank,
      sealer.seal(table.name, id, plaintext, secretOf?.(id)),
    ]);
  }

  /**
   * Gives those runs new secrets and seals their rows again, under the profile key that is in force.
   * With `refile` the rows get that key's look-ups too, which costs writes all over the table's index.
   */
  async reseal(table: Table<unknown>, runs: readonly number[], refile: boolean): Promise<void> {
    const { db, sealer, secrets } = this;
    const { name } = table;
    const found = await db.query(
      `SELECT t.id, t.key, t.owner, t.rank, t.sealed FROM json_each(?) AS run CROSS JOIN ${name} AS t
       ON t.id BETWEEN run.value * ${RUN_IDS} AND run.value * ${RUN_IDS} + ${RUN_IDS - 1}`,
      JSON.stringify(runs),
    );
    const rows = await this.open(table, found);
    if (!table.vital) await secrets?.renew(table, runs);
    const secretOf = await secrets?.of(table, idsOf(rows));
    const changes = rows.flatMap(({ id, plaintext }): Value[][] => {
      if (!plaintext) return [];
      const value = refile && table.key ? valueIn(table, { plaintext }) : undefined;
      const key = value === undefined ? undefined : table.key?.(value);
      return [
        [id, sealer.seal(name, id, plaintext, secretOf?.(id)), key === undefined ? null : sealer.lookup(name, key)],
      ];
    });
    // If damage has left two rows with one key, the second keeps its old look-up rather than fail the job.
    const free = `NOT EXISTS (SELECT 1 FROM ${name} AS other WHERE other.key = v.column3)`;
    const set = refile ? `, key = iif(v.column3 IS NOT NULL AND ${free}, v.column3, key)` : '';
    const statement = (values: string): string =>
      `UPDATE OR REPLACE ${name} SET sealed = v.column2${set} FROM (VALUES ${values}) AS v WHERE id = v.column1`;
    await db.forRows(statement, changes);
  }

  private async open(table: Table<unknown>, found: unknown[]): Promise<FoundRow[]> {
    if (found.length === 0) return [];
    const rows = storedRows.parse(found);
    const secretOf = await this.secrets?.of(table, idsOf(rows));
    return rows.map((row) => this.opened(table.name, row, secretOf?.(row.id)));
  }

  private opened(table: string, { id, key, owner, rank, sealed }: StoredRow, secret: Buffer | undefined): FoundRow {
    const { sealer } = this;
    const hasKey = (wanted: string): boolean => sealer.lookups(table, wanted).some((lookup) => key?.equals(lookup));
    return { id, owner, rank, plaintext: sealer.open(table, id, sealed, secret), hasKey };
  }
}

const idsOf = (rows: readonly { id: number }[]): number[] => rows.map(({ id }) => id);

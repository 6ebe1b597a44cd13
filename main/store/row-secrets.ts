import { z } from 'zod';
import { COPIES, pageOf, runOf, SECRET_PAGE_BYTES, SecretPage, slotOf } from './secret-page';
import type { Sqlite } from './sqlite';
import type { Table } from './table';

/** 4 MiB of memory, for the secrets of two million ids. */
const CACHED_PAGES = 1024;

const copyRows = z.array(z.object({ secrets: z.instanceof(Buffer).catch(Buffer.alloc(0)) }));

/**
 * The secrets that rows are sealed with. SQLite leaves copies of rows in the spare room of its pages, but a page of
 * secrets fills one of them and is overwritten where it lies. So a secret that is replaced is gone, and with it every
 * copy of what it sealed.
 */
export class RowSecrets {
  private readonly pages = new Map<number, SecretPage>();
  /** Pages of which one copy is damaged. */
  private readonly uneven = new Map<number, { table: string; number: number }>();
  private changed = false;

  constructor(private readonly db: Sqlite) {}

  /** Makes each table's first page now, so that the small tables do not depend on the end of the file. */
  async create(tables: readonly Table<unknown>[]): Promise<void> {
    const first = tables.map(({ name }) => ({ name, page: SecretPage.create().encode() }));
    const rows = COPIES.flatMap((copy) => first.map(({ name, page }) => [slotOf(name, 0, copy), page]));
    await this.db.forRows((values) => `INSERT INTO row_secrets VALUES ${values}`, rows);
  }

  /** The secret of each of those rows. It is `undefined` for a vital row, and if both copies are lost. */
  async of(table: Table<unknown>, ids: readonly number[]): Promise<(id: number) => Buffer | undefined> {
    const pages = new Map<number, SecretPage | undefined>();
    for (const id of table.vital ? [] : ids) {
      const number = pageOf(runOf(id));
      if (!pages.has(number)) pages.set(number, await this.load(table.name, number));
    }
    return (id) => pages.get(pageOf(runOf(id)))?.secretOf(runOf(id));
  }

  /** The same for rows that are to be written, whose pages it makes if need be. */
  async forWriting(table: Table<unknown>, ids: readonly number[]): Promise<(id: number) => Buffer | undefined> {
    for (const number of new Set(table.vital ? [] : ids.map((id) => pageOf(runOf(id))))) {
      if (await this.load(table.name, number)) continue;
      await this.save(table.name, number, SecretPage.create());
      // Taking the place of the next page's first copy now keeps its two copies far apart in the file.
      const next = slotOf(table.name, number + 1, 0);
      await this.db.query('INSERT OR IGNORE INTO row_secrets VALUES (?, ?)', next, Buffer.alloc(SECRET_PAGE_BYTES));
    }
    return this.of(table, ids);
  }

  /** Destroys the secrets of those runs, and gives them new ones. */
  async renew(table: Table<unknown>, runs: readonly number[]): Promise<void> {
    for (const number of new Set(runs.map(pageOf))) {
      const page = await this.load(table.name, number);
      if (!page) continue;
      page.renew(runs.filter((run) => pageOf(run) === number));
      await this.save(table.name, number, page);
    }
  }

  /** Writes damaged copies anew from the sound ones. */
  async beforeCommit(): Promise<void> {
    for (const [slot, { table, number }] of this.uneven) {
      const page = await this.load(table, number);
      if (page) await this.save(table, number, page);
      this.uneven.delete(slot);
    }
  }

  committed(): void {
    this.changed = false;
  }

  rolledBack(): void {
    if (this.changed) this.pages.clear();
  }

  private async load(table: string, number: number): Promise<SecretPage | undefined> {
    const slot = slotOf(table, number, 0);
    const cached = this.pages.get(slot);
    if (cached) return cached;
    const slots = COPIES.map((copy) => slotOf(table, number, copy));
    const rows = copyRows.parse(await this.db.query('SELECT secrets FROM row_secrets WHERE id IN (?, ?)', ...slots));
    const [first, second] = rows.map(({ secrets }) => secrets);
    const page = SecretPage.from(rows.map(({ secrets }) => secrets));
    if (!page) return undefined;
    if (!first || !second?.equals(first)) this.uneven.set(slot, { table, number });
    this.keep(slot, page);
    return page;
  }

  private async save(table: string, number: number, page: SecretPage): Promise<void> {
    this.changed = true;
    const bytes = page.encode();
    await this.db.query(
      'INSERT INTO row_secrets VALUES (?, ?), (?, ?) ON CONFLICT (id) DO UPDATE SET secrets = excluded.secrets',
      ...COPIES.flatMap((copy) => [slotOf(table, number, copy), bytes]),
    );
    this.keep(slotOf(table, number, 0), page);
  }

  private keep(slot: number, page: SecretPage): void {
    this.pages.set(slot, page);
    const [oldest = slot] = this.pages.keys();
    if (this.pages.size > CACHED_PAGES) this.pages.delete(oldest);
  }
}

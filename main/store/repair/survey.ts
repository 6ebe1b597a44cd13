import { setImmediate } from 'node:timers/promises';
import type { Meter } from '../progress';
import { COPIES, pageOf, runOf, SECRET_PAGE_BYTES, SecretPage, slotOf } from '../secret-page';
import type { Table } from '../table';
import type { Cell, Pages } from './pages';

const MAGIC = Buffer.from('SQLite format 3\0');
const VERSION_AT = 60;
/** The bytes that say how the file may be written and read. SQLite knows no value above 2. */
const FILE_VERSIONS_AT = [18, 19];
/** Pages that are read before other work gets the thread. */
const PAGES_PER_TURN = 256;
const CACHED_SECRET_PAGES = 64;

/** What a database says about itself. It is gathered from every page, so that no single page is needed to find it. */
export class Survey {
  /** The first page of each table and index, by name. */
  readonly roots = new Map<string, number>();
  /** How many pages hold sealed rows. */
  rowPages = 0;
  /** The pages that hold each copy of the row secrets. */
  private readonly slots = new Map<number, number[]>();
  private readonly secrets = new Map<number, SecretPage | undefined>();

  private constructor(private readonly pages: Pages) {}

  static async of(pages: Pages, meter: Meter): Promise<Survey> {
    const survey = new Survey(pages);
    for (let page = 1; page <= pages.count; page++) {
      const cells = pages.rowsOn(page, 2);
      if (cells.some((cell) => isSecrets(cell) || isSchemaEntry(cell))) survey.note(page);
      else if (cells.length > 0) survey.rowPages++;
      if (page % PAGES_PER_TURN > 0) continue;
      meter(page / pages.count);
      await setImmediate();
    }
    return survey;
  }

  get hasSecrets(): boolean {
    return this.slots.size > 0;
  }

  /** The format that the file's header states, unless that is damaged. */
  get statedFormat(): number | undefined {
    const header = this.pages.read(1);
    const isSound =
      header.subarray(0, MAGIC.length).equals(MAGIC) && FILE_VERSIONS_AT.every((at) => header.readUInt8(at) <= 2);
    return isSound && header.readInt32BE(VERSION_AT) > 0 ? header.readInt32BE(VERSION_AT) : undefined;
  }

  /** The rows of one of the small plain tables, and whether they are all there. */
  rowsOf(name: string): { rows: Cell[]; whole: boolean } {
    const visits = [...this.pages.walk(this.roots.get(name) ?? 0, 'table')];
    return { rows: visits.flatMap((visit) => visit?.cells ?? []), whole: !visits.includes(undefined) };
  }

  secretOf(table: Table<unknown>, id: number): Buffer | undefined {
    if (table.vital) return undefined;
    const slots = COPIES.map((copy) => slotOf(table.name, pageOf(runOf(id)), copy));
    const [first = 0] = slots;
    if (!this.secrets.has(first)) {
      if (this.secrets.size >= CACHED_SECRET_PAGES) this.secrets.clear();
      const cells = slots.flatMap((slot) => this.slots.get(slot) ?? []).flatMap((page) => this.pages.rowsOn(page));
      this.secrets.set(
        first,
        SecretPage.from(cells.map(({ columns }) => columns[1]).filter((each) => Buffer.isBuffer(each))),
      );
    }
    return this.secrets.get(first)?.secretOf(runOf(id));
  }

  private note(page: number): void {
    for (const cell of this.pages.rowsOn(page)) {
      const [, name, , root] = cell.columns;
      if (isSecrets(cell)) this.slots.set(cell.id, [...(this.slots.get(cell.id) ?? []), page]);
      else if (typeof name === 'string' && typeof root === 'number') this.roots.set(name, root);
    }
  }
}

function isSecrets({ columns }: Cell): boolean {
  return columns.length === 2 && Buffer.isBuffer(columns[1]) && columns[1].length === SECRET_PAGE_BYTES;
}

function isSchemaEntry({ columns: [type] }: Cell): boolean {
  return type === 'table' || type === 'index';
}

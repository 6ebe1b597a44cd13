import { setImmediate } from 'node:timers/promises';
import type { FoundRow } from '../backend';
import { reportOf, reportsTable } from '../damage';
import type { DamageReport } from '../damage';
import { SkippedRows } from '../dump';
import type { DumpPart } from '../dump';
import { openCorrecting } from '../first-layout';
import { IdSet } from '../id-set';
import type { Meter } from '../progress';
import { isFiledRight, valueIn } from '../rows';
import type { Sealer } from '../sealer';
import type { Table } from '../table';
import type { Cell, Pages } from './pages';
import type { Survey } from './survey';

const PART_ROWS = 256;
const PART_BYTES = 1024 * 1024;
/** Ids come nowhere near it, so a larger one is damaged. */
const MAX_ID = 2 ** 31;
/** If a table's count of ids is lost, this many are passed over, since other rows may still refer to them. */
const UNKNOWN_IDS = 1024;
/** Rows that are tried to learn which table a page without a parent belongs to. */
const TRIED_ROWS = 3;

interface TableState {
  table: Table<unknown>;
  lastId: number;
  /** Rows whose seals held. */
  opened: IdSet;
  /** Rows whose seals did not. */
  broken: Map<number, DamageReport>;
  lostPages: boolean;
  /** The table's index lists every row a second time, which shows the ones that are gone. */
  listed: IdSet;
  hasWholeIndex: boolean;
}

/**
 * Reads every row whose seal holds out of a damaged database. A seal names its table and id, so a page can be placed
 * even if the pages that led to it are lost.
 */
export class Salvage {
  readonly skipped = new SkippedRows();
  /** Whether something is amiss that costs no row. */
  foundFlaws = false;
  savedVitalRow = false;
  private readonly placedPages = new IdSet();

  constructor(
    private readonly pages: Pages,
    private readonly survey: Survey,
    private readonly sealer: Sealer,
    private readonly meter: Meter,
  ) {}

  async *parts(tables: readonly Table<unknown>[]): AsyncGenerator<DumpPart> {
    const counts = this.survey.rowsOf('sqlite_sequence');
    const countOf = (name: string): unknown => counts.rows.find(({ columns }) => columns[0] === name)?.columns[1];
    const states: TableState[] = [];
    for (const table of tables) {
      const state = await this.begin(table, countOf(table.name));
      states.push(state);
      yield* this.partsOf(state, this.inTree(state));
      if (table.vital && state.opened.size === 0) yield* this.partsOf(state, this.atEndOfRoot(state));
    }
    yield* this.withoutParents(states.filter(isIncomplete));
    for (const state of states) {
      const { name } = state.table;
      if (isIncomplete(state)) this.reportLosses(state, countOf(name) !== undefined || !counts.whole);
      if (!counts.whole && state.lastId > 0) state.lastId += UNKNOWN_IDS;
      yield { type: 'table', name, lastId: state.lastId };
    }
    yield* this.skipped.parts(states.find(({ table }) => table === reportsTable)?.lastId ?? 0);
  }

  private async begin(table: Table<unknown>, counted: unknown): Promise<TableState> {
    const lastId = isId(counted) ? counted : 0;
    const [opened, listed, broken] = [new IdSet(), new IdSet(), new Map<number, DamageReport>()];
    const state = { table, lastId, opened, broken, lostPages: false, listed, hasWholeIndex: true };
    for (const entry of this.indexOf(table)) {
      if (!entry) state.hasWholeIndex = false;
      else if (listed.add(entry.id) && listed.size % (64 * PART_ROWS) === 0) await setImmediate();
    }
    return state;
  }

  private *indexOf({ name }: Table<unknown>): Generator<Omit<FoundRow, 'hasKey'> | undefined> {
    for (const visit of this.pages.walk(this.survey.roots.get(`${name}_by_owner`) ?? 0, 'index')) {
      if (!visit) yield undefined;
      for (const { columns } of visit?.cells ?? []) {
        const [owner, rank, id] = columns;
        yield isId(id) ? { id, owner: numberIn(owner), rank: numberIn(rank), plaintext: undefined } : undefined;
      }
    }
  }

  private *inTree(state: TableState): Generator<FoundRow> {
    for (const visit of this.pages.walk(this.survey.roots.get(state.table.name) ?? 0, 'table')) {
      if (visit) yield* this.onPage(state, visit.page, visit.cells);
      else state.lostPages = true;
    }
  }

  /** A table's only row ends where its page does, so it can be found even if the page no longer says where it begins. */
  private *atEndOfRoot(state: TableState): Generator<FoundRow> {
    const bytes = this.pages.read(this.survey.roots.get(state.table.name) ?? 0);
    for (let at = 0; at < bytes.length && state.opened.size === 0; at++) {
      const plaintext = this.sealer.open(state.table.name, 1, bytes.subarray(at), undefined);
      if (plaintext && state.opened.add(1)) yield { id: 1, owner: -1, rank: -1, plaintext, hasKey: () => false };
    }
  }

  private async *withoutParents(states: TableState[]): AsyncGenerator<DumpPart> {
    for (let page = 1; page <= this.pages.count && states.length > 0; page++) {
      const tried = this.placedPages.has(page) ? [] : this.pages.rowsOn(page, TRIED_ROWS);
      const state = states.find(({ table }) => tried.some((cell) => this.open(table, cell)?.plaintext));
      if (!state) continue;
      // A page may have no parent because it was freed, and then the index no longer lists its rows.
      const cells = this.pages.rowsOn(page).filter(({ id }) => !state.hasWholeIndex || state.listed.has(id));
      yield* this.partsOf(state, this.onPage(state, page, cells));
    }
  }

  private *onPage(state: TableState, page: number, cells: Cell[]): Generator<FoundRow> {
    for (const cell of cells) {
      const row = this.open(state.table, cell);
      if (!row) state.lostPages = true;
      else if (!row.plaintext) state.broken.set(row.id, reportOf(state.table, row));
      else if (state.opened.add(row.id)) {
        if (this.placedPages.add(page)) this.meter(this.placedPages.size / this.survey.rowPages);
        yield row;
      }
    }
  }

  private open(table: Table<unknown>, { id, columns: [, key, owner, rank, sealed] }: Cell): FoundRow | undefined {
    if (!isId(id)) return undefined;
    const { sealer } = this;
    const seal = Buffer.isBuffer(sealed) ? sealed : Buffer.alloc(0);
    let plaintext = sealer.open(table.name, id, seal, this.survey.secretOf(table, id));
    if (!plaintext && table.vital && id <= TRIED_ROWS) {
      plaintext = openCorrecting(sealer, table, id, seal);
      this.foundFlaws = true;
    }
    const hasKey = (wanted: string): boolean =>
      Buffer.isBuffer(key) && sealer.lookups(table.name, wanted).some((lookup) => lookup.equals(key));
    return { id, owner: numberIn(owner), rank: numberIn(rank), plaintext, hasKey };
  }

  private async *partsOf(state: TableState, found: Iterable<FoundRow>): AsyncGenerator<DumpPart> {
    const { table } = state;
    let [rows, bytes]: [[number, Uint8Array][], number] = [[], 0];
    yield { type: 'table', name: table.name, lastId: state.lastId };
    for (const row of found) {
      state.lastId = Math.max(state.lastId, row.id);
      const value = valueIn(table, row);
      if (value === undefined || !row.plaintext) {
        this.skipped.add(reportOf(table, row));
        continue;
      }
      this.foundFlaws ||= !isFiledRight(table, row, value);
      this.savedVitalRow ||= table.vital === true;
      if (table.ratchet) continue;
      if (rows.push([row.id, row.plaintext]) < PART_ROWS && (bytes += row.plaintext.length) < PART_BYTES) continue;
      yield { type: 'rows', rows };
      [rows, bytes] = [[], 0];
      await setImmediate();
    }
    if (rows.length > 0) yield { type: 'rows', rows };
  }

  private reportLosses(state: TableState, mayHaveHadRows: boolean): void {
    const { table, opened, broken } = state;
    const isKnown = state.hasWholeIndex || !state.lostPages;
    this.foundFlaws ||= mayHaveHadRows || this.survey.roots.has(table.name);
    if (table.ratchet) return;
    for (const entry of this.indexOf(table)) {
      if (!entry || opened.has(entry.id)) continue;
      this.skipped.add(reportOf(table, entry));
      state.lastId = Math.max(state.lastId, entry.id);
    }
    for (const [id, report] of state.hasWholeIndex ? [] : broken)
      if (!opened.has(id) && !state.listed.has(id)) this.skipped.add(report);
    if (!isKnown && mayHaveHadRows) this.skipped.add({ table: table.name, count: 0 });
  }
}

const isId = (value: unknown): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value > 0 && value < MAX_ID;
const numberIn = (column: unknown): number => (typeof column === 'number' && Number.isFinite(column) ? column : -1);

function isIncomplete({ lostPages, broken, opened, listed }: TableState): boolean {
  return lostPages || broken.size > 0 || opened.size < listed.size;
}

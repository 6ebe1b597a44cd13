import { CloveError, phrase } from '../base';
import type { FoundRow } from './backend';
import { reportOf, reportsTable } from './damage';
import { SkippedRows } from './dump';
import type { DumpPart } from './dump';
import { IdSet } from './id-set';
import type { Meter } from './progress';
import { isFiledRight, valueIn } from './rows';
import type { SealedTables } from './sealed-tables';
import type { Table } from './table';

/** Old values that wait to be handed out. Only a reader far slower than the profile's disk gets near it. */
const MAX_KEPT_BYTES = 64 * 1024 * 1024;
const PART_BYTES = 1024 * 1024;

interface TableState {
  table: Table<unknown>;
  lastId: number;
  /** Rows up to this id have been read. */
  reached: number;
  /** The rows whose old values have been kept, even if they are handed out already. */
  keptIds: IdSet;
  kept: FoundRow[];
}

export interface SnapshotParts {
  rows: SealedTables;
  /** Runs a read while no other job does. */
  inTurn<T>(job: () => Promise<T>): Promise<T>;
  /** Hears of each row that is damaged or misfiled. */
  suspect?(table: Table<unknown>, id: number): void;
  meter?: Meter | undefined;
}

/**
 * Tables as they were at one moment, read a page at a time while other jobs go on. A row that is about to change
 * before its page has been read is read early.
 */
export class Snapshot {
  readonly skipped = new SkippedRows();
  private keptBytes = 0;

  private constructor(
    private readonly given: SnapshotParts,
    private readonly states: Map<string, TableState>,
  ) {}

  /** Call it while no other job runs. */
  static async take(given: SnapshotParts, tables: readonly Table<unknown>[]): Promise<Snapshot> {
    const states = new Map<string, TableState>();
    for (const table of tables) {
      const lastId = await given.rows.lastId(table);
      states.set(table.name, { table, lastId, reached: 0, keptIds: new IdSet(), kept: [] });
    }
    return new Snapshot(given, states);
  }

  /** Call it before the rows that `where` selects are deleted or replaced. */
  async beforeChange(table: Table<unknown>, where: string, ...values: number[]): Promise<void> {
    const state = this.states.get(table.name);
    if (!state || state.reached >= state.lastId || this.keptBytes > MAX_KEPT_BYTES) return;
    const unread = `${where} AND +id > ? AND +id <= ?`;
    for (const row of await this.given.rows.select(table, unread, ...values, state.reached, state.lastId)) {
      if (!state.keptIds.add(row.id)) continue;
      state.kept.push(row);
      this.keptBytes += row.plaintext?.length ?? 0;
    }
  }

  async *parts(): AsyncGenerator<DumpPart> {
    const states = [...this.states.values()];
    const total = states.reduce((sum, { lastId }) => sum + lastId, 1);
    for (const state of states) {
      do {
        const page = await this.given.inTurn(() => this.nextPage(state));
        yield* this.partsOf(state, page);
        for (const each of states) if (each.kept.length > 0) yield* this.partsOf(each, this.takeKept(each));
        this.given.meter?.(states.reduce((sum, { reached }) => sum + reached, 0) / total);
      } while (state.reached < state.lastId);
    }
    yield* this.skipped.parts(this.states.get(reportsTable.name)?.lastId ?? 0);
  }

  private async nextPage(state: TableState): Promise<FoundRow[]> {
    if (this.keptBytes > MAX_KEPT_BYTES) throw overtaken();
    const { table, lastId, reached } = state;
    const end = Math.min(lastId, (await this.given.rows.pageEnd(table, reached)) ?? lastId);
    const rows = await this.given.rows.select(table, 'id > ? AND id <= ? ORDER BY id', reached, end);
    state.reached = end;
    return rows.filter(({ id }) => !state.keptIds.has(id));
  }

  private takeKept(state: TableState): FoundRow[] {
    if (this.keptBytes > MAX_KEPT_BYTES) throw overtaken();
    const rows = state.kept.splice(0);
    for (const { plaintext } of rows) this.keptBytes -= plaintext?.length ?? 0;
    return rows;
  }

  private *partsOf({ table, lastId }: TableState, found: FoundRow[]): Generator<DumpPart> {
    yield { type: 'table', name: table.name, lastId };
    let [rows, bytes]: [[number, Uint8Array][], number] = [[], 0];
    for (const row of found) {
      const value = valueIn(table, row);
      if (value === undefined || !isFiledRight(table, row, value)) this.given.suspect?.(table, row.id);
      if (value === undefined || !row.plaintext) this.skipped.add(reportOf(table, row));
      else rows.push([row.id, row.plaintext]);
      if ((bytes += row.plaintext?.length ?? 0) < PART_BYTES) continue;
      yield { type: 'rows', rows };
      [rows, bytes] = [[], 0];
    }
    if (rows.length > 0) yield { type: 'rows', rows };
  }
}

function overtaken(): CloveError {
  return new CloveError('refused', phrase('store.snapshotOvertaken'));
}

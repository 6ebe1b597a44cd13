import { z } from 'zod';
import type { SealedTables } from './sealed-tables';
import { runOf } from './secret-page';
import type { Sqlite } from './sqlite';
import type { Table } from './table';

/** With more stale runs than this, any commit erases them. It bounds what a later erasure has to do. */
const MAX_STALE_RUNS = 64;
/** Runs that are resealed together, and so are in memory at once. */
const RUNS_AT_ONCE = 32;

const staleRows = z.array(z.object({ name: z.string().catch(''), run: z.number().catch(0) }));

/**
 * A run is stale once one of its rows has been deleted or replaced, since the old value may linger in the file. Erasing
 * gives every stale run a new secret. The list of them is stored, so that an erasure also covers earlier starts.
 */
export class Eraser {
  private stored: Map<string, Set<number>> | undefined;
  private readonly fresh = new Map<string, Set<number>>();

  constructor(
    private readonly db: Sqlite,
    private readonly rows: SealedTables,
    private readonly tables: readonly Table<unknown>[],
  ) {}

  /** Call it for each row that is deleted or replaced. */
  note(table: Table<unknown>, id: number): void {
    if (!table.vital && !this.stored?.get(table.name)?.has(runOf(id))) add(this.fresh, table.name, runOf(id));
  }

  async beforeCommit(erase: boolean): Promise<void> {
    if (!erase && this.fresh.size === 0) return;
    const stale = (this.stored ??= await this.load());
    const added = [...this.fresh].flatMap(([name, runs]) => [...runs].map((run): [string, number] => [name, run]));
    this.fresh.clear();
    const unsaved = added.filter(([name, run]) => add(stale, name, run));
    if (!erase && [...stale.values()].reduce((sum, runs) => sum + runs.size, 0) <= MAX_STALE_RUNS) {
      await this.db.forRows((values) => `INSERT INTO stale_runs VALUES ${values}`, unsaved);
      return;
    }
    for (const table of this.tables) {
      const runs = [...(stale.get(table.name) ?? [])].sort((a, b) => a - b);
      for (let at = 0; at < runs.length; at += RUNS_AT_ONCE)
        await this.rows.reseal(table, runs.slice(at, at + RUNS_AT_ONCE), false);
    }
    await this.db.query('DELETE FROM stale_runs');
    stale.clear();
  }

  rolledBack(): void {
    this.stored = undefined;
    this.fresh.clear();
  }

  private async load(): Promise<Map<string, Set<number>>> {
    const stale = new Map<string, Set<number>>();
    for (const { name, run } of staleRows.parse(await this.db.query('SELECT name, run FROM stale_runs')))
      add(stale, name, run);
    return stale;
  }
}

/** Says whether the run is new there. */
function add(runs: Map<string, Set<number>>, table: string, run: number): boolean {
  const ofTable = runs.get(table) ?? new Set();
  runs.set(table, ofTable);
  return ofTable.size < ofTable.add(run).size;
}

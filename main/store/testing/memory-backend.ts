import { hex } from '../../base/bytes';
import { CloveError } from '../../base/errors';
import type { Backend, Step, StoredRow } from '../backend';
import type { Range } from '../table';

interface MemoryTable {
  rows: Map<number, StoredRow>;
  byKey: Map<string, number>;
  lastId: number;
}

/** What outlives a simulated process. */
export class MemoryDisk {
  full = false;
  private tables = new Map<string, MemoryTable>();

  table(name: string): MemoryTable {
    const table = this.tables.get(name) ?? { rows: new Map(), byKey: new Map(), lastId: 0 };
    this.tables.set(name, table);
    return table;
  }

  /** Returns the function that puts the disk back as it is now: all of it, or the named tables. */
  snapshot(): (only?: string[]) => void {
    const copy = ({ rows, byKey, lastId }: MemoryTable) => ({ rows: new Map(rows), byKey: new Map(byKey), lastId });
    const saved = new Map([...this.tables].map(([name, table]) => [name, copy(table)]));
    return (only) => {
      for (const name of only ?? [...this.tables.keys()]) {
        const table = saved.get(name);
        if (table) this.tables.set(name, copy(table));
        else this.tables.delete(name);
      }
    };
  }
}

/** Called for each commit, which is done when this resolves. It calls `persist` at the moment of no return. */
export type Commit = (persist: () => void) => Promise<void>;

/** SQLite's part in a store, with no thread and no file, so that a simulation decides when a commit lands. */
export class MemoryBackend implements Backend {
  private undoes: (() => void)[] = [];
  private savepoint = 0;

  constructor(
    private readonly disk: MemoryDisk,
    private readonly commit: Commit = async (persist) => persist(),
  ) {}

  /** Undoes what is not committed, as a crash does. */
  crash(keep = 0): void {
    for (const undo of this.undoes.splice(keep).reverse()) undo();
  }

  get dirty(): boolean {
    return this.undoes.length > 0;
  }

  async step(step: Step) {
    if (step === 'savepoint') this.savepoint = this.undoes.length;
    if (step === 'undo') this.crash(this.savepoint);
    if (step === 'rollback') this.crash();
    if (step !== 'commit') return;
    if (this.disk.full) throw new CloveError('disk', 'The disk is full.');
    const made = new Set(this.undoes);
    await this.commit(() => (this.undoes = this.undoes.filter((undo) => !made.has(undo))));
  }

  async lastId(table: string) {
    return this.disk.table(table).lastId;
  }

  async get(table: string, id: number) {
    return this.disk.table(table).rows.get(id);
  }

  async find(table: string, key: Uint8Array) {
    const { rows, byKey } = this.disk.table(table);
    return rows.get(byKey.get(hex(key)) ?? -1);
  }

  async list(table: string, { owner, after = -1, before = Infinity, limit, descending }: Range) {
    const place = (row: StoredRow) => (owner === undefined ? row.id : row.rank);
    const rows = [...this.disk.table(table).rows.values()]
      .filter((row) => (owner === undefined || row.owner === owner) && place(row) > after && place(row) < before)
      .sort((a, b) => place(a) - place(b) || a.id - b.id);
    return (descending ? rows.reverse() : rows).slice(0, limit);
  }

  async insert(table: string, row: StoredRow) {
    if (row.key && (await this.find(table, row.key))) throw new Error(`UNIQUE constraint failed: ${table}.key`);
    this.disk.table(table).lastId = row.id;
    this.set(table, row.id, row);
  }

  async update(table: string, row: StoredRow) {
    if (this.disk.table(table).rows.has(row.id)) this.set(table, row.id, row);
  }

  async delete(table: string, id: number) {
    this.set(table, id, undefined);
  }

  async deleteOwned(table: string, owner: number, before: number) {
    for (const { id } of await this.list(table, { owner, before })) this.set(table, id, undefined);
  }

  async close() {}

  private set(name: string, id: number, row: StoredRow | undefined): void {
    const { rows, byKey } = this.disk.table(name);
    const place = (next: StoredRow | undefined) => {
      const key = rows.get(id)?.key;
      if (key) byKey.delete(hex(key));
      if (next?.key) byKey.set(hex(next.key), id);
      if (next) rows.set(id, next);
      else rows.delete(id);
    };
    const old = rows.get(id);
    this.undoes.push(() => place(old));
    place(row);
  }
}

import { CloveError } from '../../base/errors';
import { phrase } from '../../base/phrase';
import type { Backend, FoundRow, NewRow, Step } from '../backend';
import { valueIn } from '../rows';
import type { Range, Table } from '../table';

/** Its `plaintext` is missing once it is damaged. */
export type MemoryRow = Omit<NewRow, 'plaintext'> & FoundRow;

interface MemoryTable {
  rows: Map<number, MemoryRow>;
  byKey: Map<string, number>;
  lastId: number;
}

const values = new WeakMap<MemoryRow, unknown>();

/** What outlives a simulated process. */
export class MemoryDisk {
  full = false;
  private tables = new Map<string, MemoryTable>();

  table(name: string): MemoryTable {
    const table = this.tables.get(name) ?? { rows: new Map(), byKey: new Map(), lastId: 0 };
    this.tables.set(name, table);
    return table;
  }

  /** What the table's sound rows hold. */
  values<T>(table: Table<T>): T[] {
    return [...this.table(table.name).rows.values()].flatMap((row) => {
      if (!values.has(row)) values.set(row, valueIn(table, row));
      return values.get(row) === undefined ? [] : [values.get(row) as T];
    });
  }

  /** Makes a row unreadable: the one with that id, or else the first. Says whether there was one. */
  damage(name: string, id?: number): boolean {
    const { rows } = this.table(name);
    const row = id === undefined ? [...rows.values()][0] : rows.get(id);
    if (row) rows.set(row.id, { ...row, plaintext: undefined });
    return row !== undefined;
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

/** SQLite's part in a store, with no thread, file or seal, so that a simulation decides when a commit lands. */
export class MemoryBackend implements Backend {
  private undoes: (() => void)[] = [];
  private savepoint = 0;

  constructor(
    private readonly disk: MemoryDisk,
    private readonly land: Commit = async (persist) => persist(),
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
  }

  async commit() {
    if (this.disk.full) throw new CloveError('disk', phrase('store.diskFull'));
    const made = new Set(this.undoes);
    await this.land(() => (this.undoes = this.undoes.filter((undo) => !made.has(undo))));
  }

  async lastId({ name }: Table<unknown>) {
    return this.disk.table(name).lastId;
  }

  async get({ name }: Table<unknown>, id: number) {
    return this.disk.table(name).rows.get(id);
  }

  async find({ name }: Table<unknown>, key: string) {
    const { rows, byKey } = this.disk.table(name);
    return rows.get(byKey.get(key) ?? -1);
  }

  async list({ name }: Table<unknown>, { owner, after = -1, before = Infinity, limit, descending }: Range) {
    const place = (row: MemoryRow) => (owner === undefined ? row.id : row.rank);
    const rows = [...this.disk.table(name).rows.values()]
      .filter((row) => (owner === undefined || row.owner === owner) && place(row) > after && place(row) < before)
      .sort((a, b) => place(a) - place(b) || a.id - b.id);
    return (descending ? rows.reverse() : rows).slice(0, limit);
  }

  async owners({ name }: Table<unknown>) {
    return [...new Set(Array.from(this.disk.table(name).rows.values(), ({ owner }) => owner))].sort((a, b) => a - b);
  }

  async insert(table: Table<unknown>, row: NewRow) {
    if (row.key !== null && (await this.find(table, row.key))) return false;
    this.disk.table(table.name).lastId = Math.max(row.id, await this.lastId(table));
    this.set(table.name, row.id, row);
    return true;
  }

  async update({ name }: Table<unknown>, row: NewRow) {
    if (this.disk.table(name).rows.has(row.id)) this.set(name, row.id, row);
  }

  async delete({ name }: Table<unknown>, id: number) {
    this.set(name, id, undefined);
  }

  async deleteOwned(table: Table<unknown>, owner: number, before: number) {
    for (const { id } of await this.list(table, { owner, before })) this.set(table.name, id, undefined);
  }

  async close() {}

  private set(name: string, id: number, row: NewRow | undefined): void {
    const { rows, byKey } = this.disk.table(name);
    const place = (next: MemoryRow | undefined) => {
      const key = rows.get(id)?.key;
      if (typeof key === 'string') byKey.delete(key);
      if (typeof next?.key === 'string') byKey.set(next.key, id);
      if (next) rows.set(id, next);
      else rows.delete(id);
    };
    const old = rows.get(id);
    this.undoes.push(() => place(old));
    // A Buffer would decode to views of itself, which callers are free to change.
    place(row && { ...row, plaintext: Uint8Array.from(row.plaintext), hasKey: (key) => key === row.key });
  }
}

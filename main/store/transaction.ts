import type { Backend, FoundRow, NewRow } from './backend';
import { isFiledRight, isInPlace, newRow, valueIn } from './rows';
import type { Range, Row, Table, Tx } from './table';

/** Hears what jobs learn about the state of rows. */
export interface RowWatcher {
  /** The row cannot be read, or its plain columns do not match its value. */
  suspect(table: Table<unknown>, row: FoundRow): void;
  keepCopy<T>(table: Table<T>, copyOf: (id: number) => T | undefined): void;
}

export interface TransactionContext {
  backend: Backend;
  watcher?: RowWatcher;
  /** Ids are chosen before the insert, because a seal is bound to its id. */
  lastIds: Map<string, number>;
  /** Opens the job's savepoint, so that a job that only reads costs no transaction. */
  beforeFirstWrite?(): Promise<void>;
}

export class Transaction implements Tx {
  readonly committed: (() => void)[] = [];
  private readonly undoes: (() => void)[] = [];
  private readonly unwritten = new Map<Table<unknown>, Map<number, unknown>>();
  wrote = false;
  scrubs = false;

  constructor(private readonly context: TransactionContext) {}

  async get<T>(table: Table<T>, id: number): Promise<Row<T> | undefined> {
    const row = await (await this.current(table)).get(table, id);
    return row && this.open(table, row, isFiledRight);
  }

  async find<T>(table: Table<T>, key: string): Promise<Row<T> | undefined> {
    const found = await (await this.current(table)).find(table, key);
    const row = found && this.open(table, found, (...args) => isInPlace(...args) && table.key?.(args[2]) === key);
    return row && table.key?.(row.value) === key ? row : undefined;
  }

  async list<T>(table: Table<T>, range: Range = {}): Promise<Row<T>[]> {
    const { owner, limit } = range;
    const backend = await this.current(table);
    // Callers take a short page for the end, so rows that are skipped must be made up for.
    for (let extra = 0; ;) {
      const found = await backend.list(table, extra ? { ...range, limit: (limit ?? 0) + extra } : range);
      const rows = found.flatMap((each) => {
        // Hashing every key would slow the start, which lists whole tables.
        const row = this.open(table, each, owner === undefined ? isInPlace : isFiledRight);
        return row && (owner === undefined || owner === (table.owner?.(row.value) ?? 0)) ? [row] : [];
      });
      if (limit === undefined || rows.length >= limit || found.length < limit + extra) return rows.slice(0, limit);
      extra = 2 * (found.length - rows.length);
    }
  }

  async owners(table: Table<unknown>): Promise<number[]> {
    return (await this.current(table)).owners(table);
  }

  keepCopy<T>(table: Table<T>, copyOf: (id: number) => T | undefined): void {
    this.context.watcher?.keepCopy(table, copyOf);
  }

  async insert<T>(table: Table<T>, value: T): Promise<Row<T>> {
    return this.add(table, (await this.lastId(table)) + 1, value);
  }

  async reinstate<T>(table: Table<T>, id: number, value: T): Promise<Row<T>> {
    if (await this.get(table, id)) throw new Error(`Row ${id} of ${table.name} is in use`);
    await this.delete(table, id);
    return this.add(table, id, value);
  }

  async update<T>(table: Table<T>, id: number, value: T): Promise<Row<T>> {
    await (await this.writable(table)).update(table, newRow(table, id, value));
    return { id, value };
  }

  async updateLater<T>(table: Table<T>, id: number, value: T): Promise<Row<T>> {
    await this.begin();
    this.unwritten.set(table, (this.unwritten.get(table) ?? new Map<number, unknown>()).set(id, value));
    return { id, value };
  }

  /** Writes what was put off. Call it once the job has returned. */
  async finish(): Promise<void> {
    for (const table of this.unwritten.keys()) await this.current(table);
  }

  async put<T>(table: Table<T>, value: T): Promise<Row<T>> {
    if (!table.key) throw new Error(`Table ${table.name} has no key`);
    const old = await this.find(table, table.key(value));
    return old ? this.update(table, old.id, value) : this.insert(table, value);
  }

  async delete(table: Table<unknown>, id: number): Promise<void> {
    await (await this.writable(table)).delete(table, id);
  }

  async deleteOwned(table: Table<unknown>, owner: number, before: number = Number.MAX_SAFE_INTEGER): Promise<void> {
    await (await this.writable(table)).deleteOwned(table, owner, before);
  }

  scrub(): void {
    this.scrubs = true;
  }

  onCommit(run: () => void): void {
    this.committed.push(run);
  }

  onRollback(run: () => void): void {
    this.undoes.push(run);
  }

  rolledBack(): void {
    for (const undo of this.undoes.splice(0).reverse()) undo();
  }

  private open<T>(table: Table<T>, row: FoundRow, isSound: typeof isFiledRight<T>): Row<T> | undefined {
    const value = valueIn(table, row);
    if (value === undefined || !isSound(table, row, value)) this.context.watcher?.suspect(table, row);
    return value === undefined ? undefined : { id: row.id, value };
  }

  private async lastId(table: Table<unknown>): Promise<number> {
    return this.context.lastIds.get(table.name) ?? this.context.backend.lastId(table);
  }

  private async add<T>(table: Table<T>, id: number, value: T): Promise<Row<T>> {
    const backend = await this.writable(table);
    this.context.lastIds.set(table.name, Math.max(id, await this.lastId(table)));
    const row = newRow(table, id, value);
    if (await backend.insert(table, row)) return { id, value };
    if ((await this.freeKey(table, row)) && (await backend.insert(table, row))) return { id, value };
    throw new Error(`UNIQUE constraint failed: ${table.name}.key`);
  }

  /** Takes a key from a row that is damaged or has it by mistake, and says whether it could. */
  private async freeKey(table: Table<unknown>, { key }: NewRow): Promise<boolean> {
    const holder = key === null ? undefined : await this.context.backend.find(table, key);
    if (!holder) return false;
    const value = this.open(table, holder, isFiledRight)?.value;
    if (value === undefined) await this.delete(table, holder.id);
    else await this.update(table, holder.id, value);
    return true;
  }

  /** The backend, once it has every change to that table. */
  private async current(table: Table<unknown>): Promise<Backend> {
    const { backend } = this.context;
    const rows = this.unwritten.get(table);
    this.unwritten.delete(table);
    for (const [id, value] of rows ?? []) await backend.update(table, newRow(table, id, value));
    return backend;
  }

  private async writable(table: Table<unknown>): Promise<Backend> {
    await this.begin();
    return this.current(table);
  }

  private async begin(): Promise<void> {
    if (!this.wrote) await this.context.beforeFirstWrite?.();
    this.wrote = true;
  }
}

import type { Backend } from './backend';
import type { Sealer } from './sealer';
import type { Range, Row, Table, Tx } from './table';

export interface TransactionContext {
  backend: Backend;
  sealer: Sealer;
  /** Ids are chosen before the insert, because a seal is bound to its id. */
  lastIds: Map<string, number>;
  /** Opens the job's savepoint, so that a job that only reads costs no transaction. */
  beforeFirstWrite(): Promise<void>;
}

export class Transaction implements Tx {
  readonly committed: (() => void)[] = [];
  private readonly undoes: (() => void)[] = [];
  wrote = false;
  scrubs = false;

  constructor(private readonly context: TransactionContext) {}

  async get<T>(table: Table<T>, id: number): Promise<Row<T> | undefined> {
    const row = await this.context.backend.get(table.name, id);
    return row && this.context.sealer.open(table, row);
  }

  async find<T>(table: Table<T>, key: string): Promise<Row<T> | undefined> {
    const { backend, sealer } = this.context;
    const row = await backend.find(table.name, sealer.lookup(table, key));
    return row && sealer.open(table, row);
  }

  async list<T>(table: Table<T>, range: Range = {}): Promise<Row<T>[]> {
    const rows = await this.context.backend.list(table.name, range);
    return rows.map((row) => this.context.sealer.open(table, row));
  }

  async insert<T>(table: Table<T>, value: T): Promise<Row<T>> {
    const { sealer, lastIds } = this.context;
    const backend = await this.writable();
    const id = (lastIds.get(table.name) ?? (await backend.lastId(table.name))) + 1;
    lastIds.set(table.name, id);
    await backend.insert(table.name, sealer.seal(table, id, value));
    return { id, value };
  }

  async update<T>(table: Table<T>, id: number, value: T): Promise<Row<T>> {
    await (await this.writable()).update(table.name, this.context.sealer.seal(table, id, value));
    return { id, value };
  }

  async put<T>(table: Table<T>, value: T): Promise<Row<T>> {
    if (!table.key) throw new Error(`Table ${table.name} has no key`);
    const { backend, sealer } = this.context;
    const old = await backend.find(table.name, sealer.lookup(table, table.key(value)));
    return old ? this.update(table, old.id, value) : this.insert(table, value);
  }

  async delete(table: Table<unknown>, id: number): Promise<void> {
    await (await this.writable()).delete(table.name, id);
  }

  async deleteOwned(table: Table<unknown>, owner: number, before: number = Number.MAX_SAFE_INTEGER): Promise<void> {
    await (await this.writable()).deleteOwned(table.name, owner, before);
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

  private async writable(): Promise<Backend> {
    if (!this.wrote) await this.context.beforeFirstWrite();
    this.wrote = true;
    return this.context.backend;
  }
}

import { Emitter } from '../base';
import type { KeyedTable, Reader, Row, Tx } from './table';

/** Unsealing this many takes some 10 ms. The window's page, which loads meanwhile, needs the thread in between. */
const PAGE_ROWS = 64;

/** A small keyed table, also held in memory. Outside a job, only what is committed can be seen. */
export class Mirror<T> {
  readonly changed = new Emitter<{ key: string; before: T | undefined; after: T | undefined }>();
  private readonly committed = new Map<string, Row<T>>();
  private readonly latest = new Map<string, Row<T>>();

  constructor(protected readonly table: KeyedTable<T>) {}

  async load(reader: Reader): Promise<void> {
    reader.keepCopy(this.table, (id) => [...this.latest.values()].find((row) => row.id === id)?.value);
    let rows: Row<T>[] = [];
    do {
      rows = await reader.list(this.table, { after: rows.at(-1)?.id ?? -1, limit: PAGE_ROWS });
      for (const row of rows) this.hold(row);
    } while (rows.length === PAGE_ROWS);
  }

  get(key: string): T | undefined {
    return this.committed.get(key)?.value;
  }

  all(): T[] {
    return Array.from(this.committed.values(), (row) => row.value);
  }

  /** The row as a job must see it: with the changes of the jobs before it, committed or not. */
  within(_job: Reader, key: string): Row<T> | undefined {
    return this.latest.get(key);
  }

  allWithin(_job: Reader): T[] {
    return Array.from(this.latest.values(), (row) => row.value);
  }

  async save(tx: Tx, value: T): Promise<Row<T>> {
    const key = this.table.key(value);
    const old = this.latest.get(key);
    const row = await (old ? tx.updateLater(this.table, old.id, value) : tx.insert(this.table, value));
    this.stage(tx, key, row);
    return row;
  }

  /** Saves a row under the id of one that damage has cost. */
  async reinstate(tx: Tx, id: number, value: T): Promise<Row<T>> {
    const row = await tx.reinstate(this.table, id, value);
    this.stage(tx, this.table.key(value), row);
    return row;
  }

  /** Changes some fields of a row, if there is one. */
  async patch(tx: Tx, key: string, change: Partial<T>): Promise<void> {
    const old = this.latest.get(key);
    if (old) await this.save(tx, { ...old.value, ...change });
  }

  async delete(tx: Tx, key: string): Promise<void> {
    const old = this.latest.get(key);
    if (!old) return;
    await tx.delete(this.table, old.id);
    this.stage(tx, key, undefined);
  }

  protected hold(row: Row<T>): void {
    this.committed.set(this.table.key(row.value), row);
    this.latest.set(this.table.key(row.value), row);
  }

  protected rows(): Row<T>[] {
    return [...this.latest.values()];
  }

  private stage(tx: Tx, key: string, row: Row<T> | undefined): void {
    const old = this.latest.get(key);
    place(this.latest, key, row);
    tx.onRollback(() => place(this.latest, key, old));
    tx.onCommit(() => {
      place(this.committed, key, row);
      this.changed.emit({ key, before: old?.value, after: row?.value });
    });
  }
}

function place<T>(rows: Map<string, T>, key: string, row: T | undefined): void {
  if (row === undefined) rows.delete(key);
  else rows.set(key, row);
}

import { z } from 'zod';
import { count } from '../base';
import type { Log } from '../base';
import { Mirror } from './mirror';
import type { Store } from './store';
import type { KeyedTable, Reader, Row, Tx } from './table';

export type SpareTable<T> = KeyedTable<{ row: number; value: T }>;

/** A second copy of each row, in a table of its own and so on other pages. */
export function spareOf<T>({ name, schema, vital }: KeyedTable<T>): SpareTable<T> {
  return {
    name: `${name}_spare`,
    since: 2,
    schema: z.object({ row: count, value: schema }),
    key: ({ row }) => String(row),
    owner: ({ row }) => row,
    ...(vital && { vital }),
  };
}

/** A mirror of rows that change seldom and that nothing else could give back. Each is stored twice. */
export class DoubledMirror<T> extends Mirror<T> {
  /** Rows that only their spares gave at the start, and rows that had no spare then. */
  private readonly recovered = new Set<number>();
  private lacksSpares = false;

  constructor(
    table: KeyedTable<T>,
    private readonly spare: SpareTable<T>,
  ) {
    super(table);
  }

  /** It opens a spare only for a row that is missing, so a sound profile starts no slower. */
  override async load(reader: Reader): Promise<void> {
    await super.load(reader);
    const unspared = new Set(this.rows().map(({ id }) => id));
    for (const id of await reader.owners(this.spare)) {
      const copy = unspared.delete(id) ? undefined : (await reader.find(this.spare, String(id)))?.value;
      if (!copy || this.get(this.table.key(copy.value))) continue;
      this.hold({ id, value: copy.value });
      this.recovered.add(id);
    }
    this.lacksSpares = unspared.size > 0;
  }

  /** Call it after `load`. It writes whichever copy is missing, then and after any later damage. */
  async keepWhole(store: Store, log: Log): Promise<void> {
    for (const table of [this.table, this.spare]) store.handleDamage(table, (tx) => this.mend(tx));
    if (!this.lacksSpares && this.recovered.size === 0) return;
    // A full disk must not keep Clove from starting.
    await store.write((tx) => this.mend(tx)).catch((error: unknown) => log.error('second copies not saved', error));
  }

  async mend(tx: Tx): Promise<void> {
    const spared = new Set(await tx.owners(this.spare));
    for (const { id, value } of this.rows()) {
      if (this.recovered.has(id)) await this.putBack(tx, id, value);
      if (!spared.has(id)) await tx.put(this.spare, { row: id, value });
    }
  }

  override async save(tx: Tx, value: T): Promise<Row<T>> {
    const old = this.within(tx, this.table.key(value));
    if (old && this.recovered.has(old.id)) await this.putBack(tx, old.id, old.value);
    const row = await super.save(tx, value);
    await tx.put(this.spare, { row: row.id, value });
    return row;
  }

  override async delete(tx: Tx, key: string): Promise<void> {
    const old = this.within(tx, key);
    if (old) await tx.deleteOwned(this.spare, old.id);
    await super.delete(tx, key);
  }

  private async putBack(tx: Tx, id: number, value: T): Promise<void> {
    if (!(await tx.get(this.table, id))) await tx.reinstate(this.table, id, value);
    tx.onCommit(() => this.recovered.delete(id));
  }
}

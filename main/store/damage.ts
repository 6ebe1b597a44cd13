import { z } from 'zod';
import { bytes, count, Emitter } from '../base';
import type { Log } from '../base';
import type { Backend, FoundRow } from './backend';
import { isFiledRight, valueIn } from './rows';
import { defineTable } from './table';
import type { Row, Table, Tx } from './table';
import type { RowWatcher } from './transaction';

/** A row that is gone. Its owner and rank are hints, since no seal vouches for them. */
export interface Damage {
  table: string;
  /** Without one, unknown rows of the table are gone. */
  id?: number | undefined;
  owner?: number | undefined;
  rank?: number | undefined;
}

/** It may hear of one damage twice, if another handler of the table fails. */
export type DamageHandler = (tx: Tx, damage: Damage) => Promise<void>;

export interface Loss {
  table: string;
  /** How many rows are known to be lost. It is 0 if some are, and their number is unknown. */
  count: number;
  /** Besides those, an unknown number are lost. */
  more?: true;
}

/** Stands for a table in the loss of the latest changes, whose log was torn. */
export const LOG_LOSS = 'log';

const reportSchema = z.object({
  table: z.string(),
  id: z.number().optional(),
  owner: z.number().optional(),
  rank: z.number().optional(),
  /** Missing if features must hear of it though the user has lost nothing, and 0 for an unknown number. */
  count: count.optional(),
  mended: z.boolean().optional(),
  /** A value whose seal held and whose schema did not. That is a fault of Clove's, which a later one may undo. */
  unparsed: bytes(0, Infinity).optional(),
});
export type DamageReport = z.output<typeof reportSchema>;
export const reportsTable = defineTable<DamageReport>({ name: 'store_losses', since: 1, schema: reportSchema });

export function reportOf(
  table: Table<unknown>,
  { id, owner, rank, plaintext }: Omit<FoundRow, 'hasKey'>,
): DamageReport {
  return { table: table.name, id, owner, rank, count: 1, unparsed: table.backup === false ? undefined : plaintext };
}

export function lossesIn(reports: Iterable<DamageReport>): Loss[] {
  const counts = new Map<string, number>();
  const uncounted = new Set<string>();
  for (const { table, count: rows } of reports) {
    if (rows !== undefined) counts.set(table, (counts.get(table) ?? 0) + rows);
    if (rows === 0) uncounted.add(table);
  }
  return Array.from(counts, ([table, rows]) => ({
    table,
    count: rows,
    ...(rows > 0 && uncounted.has(table) && { more: true }),
  }));
}

/** Rows that one job sets aside or announces. */
const ROWS_PER_JOB = 64;

/** Takes rows that cannot be read out of their tables, remembers them, and tells the features. */
export class DamageReports implements RowWatcher {
  readonly changed = new Emitter();
  private readonly handlers = new Map<string, DamageHandler[]>();
  private readonly copies = new Map<string, (id: number) => unknown>();
  private readonly suspects = new Map<string, { table: Table<unknown>; row: FoundRow }>();
  private readonly reports = new Map<number, DamageReport>();
  private unannounced: Row<DamageReport>[] = [];
  private started = false;
  private working: Promise<void> | undefined;

  constructor(
    private readonly backend: Pick<Backend, 'get'>,
    private readonly write: <T>(job: (tx: Tx) => Promise<T>) => Promise<T>,
    private readonly log: Log,
  ) {}

  get losses(): Loss[] {
    return lossesIn(this.reports.values());
  }

  handle(table: Table<unknown>, handler: DamageHandler): void {
    this.handlers.set(table.name, [...(this.handlers.get(table.name) ?? []), handler]);
  }

  keepCopy<T>(table: Table<T>, copyOf: (id: number) => T | undefined): void {
    this.copies.set(table.name, copyOf);
  }

  suspect(table: Table<unknown>, row: FoundRow): void {
    const key = `${table.name}/${row.id}`;
    if (this.suspects.has(key)) return;
    this.suspects.set(key, { table, row });
    void this.resume();
  }

  async start(): Promise<void> {
    try {
      for (const row of await this.write((tx) => tx.list(reportsTable))) this.remember(row);
    } catch (error) {
      this.log.error('losses not read', error);
    }
    this.started = true;
    if (this.reports.size > 0) this.changed.emit();
    await this.resume();
  }

  /** Does what is left to do. After a failure, such as a full disk, that waits for the next call. */
  async resume(): Promise<void> {
    if (!this.started || this.suspects.size + this.unannounced.length === 0) return;
    this.working ??= this.work();
    await this.working;
  }

  forget(): Promise<void> {
    return this.write(async (tx) => {
      const ids = [...this.reports].filter(([, { mended }]) => mended).map(([id]) => id);
      for (const id of ids) await tx.delete(reportsTable, id);
      tx.scrub();
      tx.onCommit(() => {
        for (const id of ids) this.reports.delete(id);
        this.changed.emit();
      });
    });
  }

  private async work(): Promise<void> {
    try {
      do await this.write((tx) => (this.suspects.size > 0 ? this.setAside(tx) : this.announce(tx)));
      while (this.suspects.size + this.unannounced.length > 0);
    } catch (error) {
      this.log.error('damage not mended', error);
    }
    this.working = undefined;
  }

  private async setAside(tx: Tx): Promise<void> {
    for (const [key, { table, row: met }] of [...this.suspects].slice(0, ROWS_PER_JOB)) {
      tx.onCommit(() => this.suspects.delete(key));
      // A job may have replaced or deleted the row since.
      const row = await this.backend.get(table, met.id);
      const value = valueIn(table, row ?? met);
      const saved = value ?? (row && this.copies.get(table.name)?.(met.id));
      if (saved === undefined) await this.remove(tx, table, row ?? met);
      else if (row && (value === undefined || !isFiledRight(table, row, value)))
        await this.refile(tx, table, row, saved);
    }
  }

  private async refile(tx: Tx, table: Table<unknown>, row: FoundRow, value: unknown): Promise<void> {
    const holder = table.key && (await tx.find(table, table.key(value)));
    // While no search led to this row, a newer one was made in its place.
    if (holder && holder.id !== row.id) await tx.delete(table, row.id);
    else await tx.update(table, row.id, value);
  }

  private async remove(tx: Tx, table: Table<unknown>, row: FoundRow): Promise<void> {
    await tx.delete(table, row.id);
    // A seal that does not hold still yields most of its text to someone with the key, and the user cannot delete it now.
    tx.scrub();
    const report = await tx.insert(reportsTable, reportOf(table, row));
    tx.onCommit(() => {
      this.log.info('a damaged row was set aside');
      this.remember(report);
      this.changed.emit();
    });
  }

  private async announce(tx: Tx): Promise<void> {
    const rows = this.unannounced.slice(0, ROWS_PER_JOB);
    for (const [index, { id, value }] of rows.entries()) {
      const damage = { table: value.table, id: value.id, owner: value.owner, rank: value.rank };
      try {
        for (const handler of this.handlers.get(value.table) ?? []) await handler(tx, damage);
      } catch (error) {
        // A handler that fails must not hold up the others for ever. Its turn comes again at the next start.
        this.unannounced.splice(index, 1);
        throw error;
      }
      await tx.update(reportsTable, id, { ...value, mended: true });
    }
    tx.onCommit(() => {
      this.unannounced = this.unannounced.filter((row) => !rows.includes(row));
      for (const { id, value } of rows) this.reports.set(id, { ...value, mended: true });
    });
  }

  private remember(row: Row<DamageReport>): void {
    this.reports.set(row.id, row.value);
    if (!row.value.mended) this.unannounced.push(row);
  }
}

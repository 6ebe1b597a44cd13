import { z } from 'zod';
import { bytes, count, encode } from '../base';
import { reportsTable } from './damage';
import type { DamageReport } from './damage';

/** A profile's content, unsealed: a table, followed by rows of it as ids and CBOR values. A table may come again. */
export const dumpPartSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('table'), name: z.string(), lastId: count }),
  z.object({ type: z.literal('rows'), rows: z.array(z.tuple([count, bytes(1, Infinity)])) }),
]);
export type DumpPart = z.output<typeof dumpPartSchema>;

/** Past this many in one table, lost rows are only counted. */
const MAX_REPORTS = 1000;

/** The rows that a dump had to leave out. They go into it last, so that a profile made from it is mended. */
export class SkippedRows {
  private readonly named = new Map<string, DamageReport[]>();
  private readonly unnamed = new Map<string, DamageReport>();

  get reports(): DamageReport[] {
    return [...[...this.named.values()].flat(), ...this.unnamed.values()];
  }

  get count(): number {
    return this.reports.reduce((sum, report) => sum + (report.count ?? 0), 0);
  }

  add(report: DamageReport): void {
    const { table } = report;
    const named = this.named.get(table) ?? [];
    this.named.set(table, named);
    if (report.id !== undefined && named.length < MAX_REPORTS) return void named.push(report);
    // An unknown number must not vanish in a sum.
    const key = report.count === 0 ? `${table}?` : table;
    const before = this.unnamed.get(key)?.count;
    this.unnamed.set(key, { table, count: report.count === undefined ? before : report.count + (before ?? 0) });
  }

  /** `lastId` is that of the reports which the dump holds already. */
  *parts(lastId: number): Generator<DumpPart> {
    const rows = this.reports.map((report, index): [number, Uint8Array] => [lastId + 1 + index, encode(report)]);
    if (rows.length === 0) return;
    yield { type: 'table', name: reportsTable.name, lastId: lastId + rows.length };
    for (let at = 0; at < rows.length; at += MAX_REPORTS)
      yield { type: 'rows', rows: rows.slice(at, at + MAX_REPORTS) };
  }
}

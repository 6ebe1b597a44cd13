import { decode, encode } from '../base';
import type { FoundRow, NewRow } from './backend';
import type { Table } from './table';

export function newRow<T>(table: Table<T>, id: number, value: T, plaintext?: Uint8Array): NewRow {
  return {
    id,
    key: table.key?.(value) ?? null,
    owner: table.owner?.(value) ?? 0,
    rank: table.rank?.(value) ?? id,
    // A value that would fail its schema on load must fail now, while nothing is lost.
    plaintext: plaintext ?? encode(table.schema.parse(value)),
  };
}

/** `undefined` if the row cannot be read. */
export function valueIn<T>(table: Table<T>, { plaintext }: Pick<FoundRow, 'plaintext'>): T | undefined {
  return plaintext && decode(table.schema, plaintext);
}

/** Whether the row's plain owner and rank are those of its value. */
export function isInPlace<T>(table: Table<T>, row: FoundRow, value: T): boolean {
  return row.owner === (table.owner?.(value) ?? 0) && row.rank === (table.rank?.(value) ?? row.id);
}

/** Whether all of the row's plain columns are those of its value. */
export function isFiledRight<T>(table: Table<T>, row: FoundRow, value: T): boolean {
  return isInPlace(table, row, value) && (!table.key || row.hasKey(table.key(value)));
}

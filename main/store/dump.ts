import { z } from 'zod';
import { bytes, count, decode } from '../base/bytes';
import { CloveError } from '../base/errors';
import { pagesOf, setLastId, writeRows } from './bulk';
import type { Sealer } from './sealer';
import type { Sqlite } from './sqlite';
import { SqliteBackend } from './sqlite-backend';
import type { Table } from './table';

/** A profile's content, unsealed: each table, followed by its rows as ids and CBOR values. */
export const dumpPartSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('table'), name: z.string(), lastId: count }),
  z.object({ type: z.literal('rows'), rows: z.array(z.tuple([count, bytes(1, Infinity)])) }),
]);
export type DumpPart = z.output<typeof dumpPartSchema>;

export async function* dump(db: Sqlite, sealer: Sealer, tables: readonly Table<unknown>[]): AsyncGenerator<DumpPart> {
  for (const table of tables) {
    if (table.backup === false) continue;
    yield { type: 'table', name: table.name, lastId: await new SqliteBackend(db).lastId(table.name) };
    for await (const page of pagesOf(db, table.name)) {
      yield { type: 'rows', rows: page.map((row) => [row.id, sealer.plaintext(table, row)]) };
    }
  }
}

/** Fills empty tables. Rows keep their ids, by which others refer to them. */
export async function load(
  db: Sqlite,
  sealer: Sealer,
  tables: readonly Table<unknown>[],
  parts: AsyncIterable<DumpPart>,
): Promise<void> {
  let table: Table<unknown> | undefined;
  for await (const part of parts) {
    if (part.type === 'table') table = tables.find(({ name }) => name === part.name);
    const into = table;
    if (!into) throw unreadable();
    if (part.type === 'table') await setLastId(db, into.name, part.lastId);
    else if (into.backup !== false) {
      const rows = part.rows.map(([id, plaintext]) => {
        const value = decode(into.schema, plaintext);
        if (value === undefined) throw unreadable();
        return sealer.seal(into, id, value);
      });
      await writeRows(db, into.name, rows);
    }
  }
}

function unreadable(): CloveError {
  return new CloveError(
    'invalid',
    'This backup holds records that this Clove cannot read. Update Clove to restore it.',
  );
}

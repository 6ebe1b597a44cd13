import { z } from 'zod';
import { count } from '../base';
import type { SealedTables } from './sealed-tables';
import { PAGE_RUNS, RUN_IDS, runOf } from './secret-page';
import { defineTable } from './table';
import type { Table, Tx } from './table';

/** One job renews at most this many runs, even where they hold no rows. */
const MAX_RUNS = 8 * PAGE_RUNS;

const ONLY = 'only';
const cursorSchema = z.object({ generation: count, table: z.string(), run: count });

/** How far the rows have been brought under the newest profile key. Without it, the work starts over. */
export const rekeyTable = defineTable<z.output<typeof cursorSchema>>({
  name: 'store_rekey',
  since: 1,
  backup: false,
  schema: cursorSchema,
  key: () => ONLY,
});

/** Seals the next page of rows under the key of that generation, and says whether any are left. */
export async function rekeyNextPage(
  tx: Tx,
  rows: SealedTables,
  tables: readonly Table<unknown>[],
  generation: number,
): Promise<boolean> {
  const saved = (await tx.find(rekeyTable, ONLY))?.value;
  const cursor = saved?.generation === generation ? saved : undefined;
  const reached = tables.findIndex(({ name }) => name === cursor?.table);
  let from = cursor && reached >= 0 ? cursor.run : 0;
  for (const table of tables.slice(Math.max(0, reached))) {
    const lastId = await rows.lastId(table);
    if (lastId > 0 && from <= runOf(lastId)) {
      const pageEnd = (await rows.pageEnd(table, from * RUN_IDS - 1)) ?? lastId;
      const to = Math.min(runOf(pageEnd) + 1, from + MAX_RUNS);
      // Saving the cursor first also opens the job's transaction.
      await tx.put(rekeyTable, { generation, table: table.name, run: to });
      const runs = Array.from({ length: to - from }, (_, index) => from + index);
      await rows.reseal(table, runs, true);
      return true;
    }
    from = 0;
  }
  await tx.put(rekeyTable, { generation: 0, table: '', run: 0 });
  tx.scrub();
  return false;
}

import { z } from 'zod';
import { reportOf } from './damage';
import type { DumpPart } from './dump';
import { damagedDatabase, foreignKey } from './errors';
import { tablesIn } from './layout';
import type { Meter } from './progress';
import { SealedTables } from './sealed-tables';
import type { Sealer } from './sealer';
import { Snapshot } from './snapshot';
import type { Sqlite } from './sqlite';
import type { Schema, Table } from './table';

const sealedRows = z.array(z.object({ id: z.number(), sealed: z.instanceof(Buffer).catch(Buffer.alloc(0)) }));

/** Trying every bit of a longer row would take seconds. */
const MAX_CORRECTED_BYTES = 4096;

/** Opens a vital row in which at most one bit has flipped. Format 1 has no second copy of its identity. */
export function openCorrecting(sealer: Sealer, table: Table<unknown>, id: number, sealed: Buffer): Buffer | undefined {
  const attempt = Buffer.from(sealed);
  let plaintext = sealer.open(table.name, id, attempt, undefined);
  for (let bit = 0; !plaintext && bit < 8 * sealed.length && sealed.length <= MAX_CORRECTED_BYTES; bit++) {
    const at = Math.floor(bit / 8);
    attempt[at] = sealed.readUInt8(at) ^ (1 << (bit % 8));
    plaintext = sealer.open(table.name, id, attempt, undefined);
    attempt[at] = sealed.readUInt8(at);
  }
  return plaintext;
}

/** All that a database in the first release's layout holds. It changes nothing there. */
export async function* dumpFirstLayout(
  db: Sqlite,
  sealer: Sealer,
  schema: Schema,
  meter: Meter,
): AsyncGenerator<DumpPart> {
  const present = await tablesIn(db);
  const version = await db.pragma('user_version');
  // Leaving out a table that the format must have would lose its rows without a word.
  if (schema.tables.some(({ name, since }) => since === 1 && !present.has(name))) throw damagedDatabase();
  const tables = schema.tables.filter(({ name, since }) => since <= version && present.has(name));
  const rows = new SealedTables(db, sealer, undefined);
  const others = tables.filter(({ vital }) => !vital);
  const snapshot = await Snapshot.take({ rows, inTurn: (job) => job(), meter }, others);
  let saved = 0;
  for (const table of tables.filter(({ vital }) => vital)) {
    yield { type: 'table', name: table.name, lastId: await rows.lastId(table) };
    for (const { id, sealed } of sealedRows.parse(await db.query(`SELECT id, sealed FROM ${table.name}`))) {
      const plaintext = openCorrecting(sealer, table, id, sealed);
      if (plaintext) yield { type: 'rows', rows: [[id, plaintext]] };
      else snapshot.skipped.add(reportOf(table, { id, owner: 0, rank: id, plaintext }));
      if (plaintext) saved++;
    }
  }
  // This layout has no proof of its key, and under the wrong one every row would count as damaged.
  if (saved === 0 && others.length < tables.length) throw foreignKey();
  yield* snapshot.parts();
}

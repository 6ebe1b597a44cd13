import { cp, mkdir } from 'node:fs/promises';
import { silentLog } from '../../base/log';
import { databasePath } from '../database-file';
import { keyPath, readKeyFile, unwrapKeys } from '../key-file';
import { createTableSql } from '../layout';
import { openStore } from '../open';
import { newRow } from '../rows';
import { COLUMNS, SealedTables } from '../sealed-tables';
import { Sealer } from '../sealer';
import { Sqlite } from '../sqlite';
import type { Schema } from '../table';

/** Copies a profile that has no passphrase into a new folder, as the first release would have stored its rows. */
export async function copyInFirstLayout(from: string, to: string, schema: Schema): Promise<void> {
  await mkdir(to, { recursive: true, mode: 0o700 });
  await cp(keyPath(from), keyPath(to));
  const db = await Sqlite.open(databasePath(to));
  const target = new SealedTables(db, new Sealer(await unwrapKeys((await readKeyFile(keyPath(to)))!, {})), undefined);
  await db.exec(`PRAGMA cache_size = -65536; BEGIN; PRAGMA user_version = 1;
    CREATE TABLE profile_key (generation INTEGER NOT NULL); INSERT INTO profile_key VALUES (1)`);
  const { store } = await openStore({ dir: from, schema, log: silentLog });
  for (const table of schema.tables.filter(({ since }) => since === 1)) {
    await db.exec(createTableSql(table.name));
    for (let after: number | undefined = -1; after !== undefined;) {
      const range = { after, limit: 256 };
      const rows: { id: number; value: unknown }[] = await store.read((reader) => reader.list(table, range));
      const sealed = await target.seal(
        table,
        rows.map(({ id, value }) => newRow(table, id, value)),
      );
      await db.forRows((values) => `INSERT INTO ${table.name} (${COLUMNS}) VALUES ${values}`, sealed);
      after = rows.at(-1)?.id;
    }
  }
  await db.exec('COMMIT; PRAGMA journal_mode = WAL');
  await Promise.all([db.close(), store.close()]);
}

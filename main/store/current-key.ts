import { z } from 'zod';
import { rebuild } from './bulk';
import { adoptStagedKeyFile, damagedKey, keyPath, nextKeyPath, readKeyFile, shred } from './key-file';
import type { KeyFile } from './key-file';
import type { Sqlite } from './sqlite';

const generationRows = z.tuple([z.object({ generation: z.number() })]);

/** The key file that fits the database. A change of key that was cut short is finished or dropped, as it committed. */
export async function currentKey(dir: string, db: Sqlite): Promise<KeyFile> {
  const [{ generation }] = generationRows.parse(await db.query('SELECT generation FROM profile_key'));
  if ((await readKeyFile(nextKeyPath(dir)))?.generation === generation) await finishKeyChange(dir, db);
  const file = await readKeyFile(keyPath(dir));
  if (file?.generation !== generation) throw damagedKey();
  await shred(nextKeyPath(dir));
  return file;
}

/** Rebuilds the database, whose log and spare room hold rows under the old key, and then destroys that key. */
export async function finishKeyChange(dir: string, db: Sqlite): Promise<void> {
  try {
    await rebuild(db);
  } finally {
    await adoptStagedKeyFile(dir);
  }
}

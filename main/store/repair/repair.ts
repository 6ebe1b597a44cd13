import { existsSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { CloveError, phrase } from '../../base';
import { LOG_LOSS, lossesIn } from '../damage';
import type { Loss } from '../damage';
import {
  buildNext,
  databasePath,
  dropNext,
  inodeOf,
  lock,
  logPath,
  markTorn,
  prepareFolder,
  swapDatabase,
  tornMarkPath,
} from '../database-file';
import type { DumpPart } from '../dump';
import { damagedDatabase, explainFileError, foreignKey, isDamagedDatabase, newerFormat } from '../errors';
import { settleKeyFile, unwrapKeys } from '../key-file';
import { isSound, tablesIn, tablesOf } from '../layout';
import type { OpenOptions } from '../open';
import { meterFor } from '../progress';
import type { Meter } from '../progress';
import { rekeyTable } from '../rekey';
import { COLUMNS } from '../sealed-tables';
import { checkOf, Sealer } from '../sealer';
import { syncFolderOf } from '../shred';
import { Sqlite } from '../sqlite';
import type { Schema, Table } from '../table';
import { openLog } from '../write-ahead-log';
import { Pages } from './pages';
import { Salvage } from './salvage';
import { Survey } from './survey';

/** The survey reads a page many times quicker than its rows are opened. */
const SURVEY_SHARE = 0.1;
const COPY_BYTES = 1024 * 1024;

export interface Repair {
  /** Where the damaged database is kept, or `null` if it is sound and nothing was changed. */
  original: string | null;
  lost: Loss[];
}

/** Is told what a repair would lose, and rejects to call it off. */
export type Consent = (lost: Loss[]) => Promise<void>;

interface Held {
  file: FileHandle;
  logFile: FileHandle | undefined;
  /** Missing if SQLite cannot open it at all, which keeps out every other Clove too. */
  db: Sqlite | undefined;
  release(): Promise<void>;
}

/** Checks a profile that is not in use. If it is damaged, a new database is made from all that can be read. */
export async function repairStore(options: OpenOptions, consent: Consent): Promise<Repair> {
  const { dir, schema, log, onProgress } = options;
  const held = await hold(dir);
  let sealer: Sealer | undefined;
  try {
    const pages = await Pages.open(held.file, held.logFile);
    const torn = pages.log?.torn === true || pages.log?.cut === true || existsSync(tornMarkPath(dir));
    if (torn) await markTorn(dir);
    const checking = meterFor('check', onProgress);
    const survey = await Survey.of(pages, (share) => checking(share * SURVEY_SHARE));
    const version = formatOf(survey, schema);
    const key = await readKey(options, survey);
    sealer = key.sealer;
    const tables = tablesOf(schema).filter((table) => table.since <= version && table !== rekeyTable);
    const salvage = (meter: Meter): Salvage => {
      const made = new Salvage(pages, survey, key.sealer, meter);
      if (torn) made.skipped.add({ table: LOG_LOSS, count: 0 });
      return made;
    };

    const trial = salvage((share) => checking(SURVEY_SHARE + share * (1 - SURVEY_SHARE)));
    await drain(trial.parts(tables));
    if (!trial.savedVitalRow) throw new CloveError('profile', phrase('store.beyondRepair'));
    const lost = lossesIn(trial.skipped.reports);
    const looksSound = lost.length === 0 && !trial.foundFlaws && key.isProven && survey.statedFormat !== undefined;
    if (looksSound && held.db && (await opensWhole(held.db, tables, survey.hasSecrets)))
      return { original: null, lost };
    await consent(lost);

    const saved = salvage(meterFor('repair', onProgress));
    for (const { name } of tables.filter(({ ratchet }) => ratchet)) saved.skipped.add({ table: name });
    await buildNext(dir, { sealer, schema, log }, { version, parts: saved.parts(tables) });
    const original = await keepOriginal(dir, held);
    await swapDatabase(dir, () => held.release());
    await rm(tornMarkPath(dir), { force: true });
    return { original, lost };
  } catch (error) {
    throw explainFileError(error);
  } finally {
    sealer?.wipe();
    await held.release();
  }
}

/** The files stay open until the end, since closing any handle on the database would free SQLite's lock. */
async function hold(dir: string): Promise<Held> {
  await prepareFolder(dir);
  const inode = inodeOf(dir);
  const file = await open(databasePath(dir), 'r');
  let [logFile, db]: [FileHandle | undefined, Sqlite | undefined] = [undefined, undefined];
  const release = async (): Promise<void> => {
    await db?.close();
    await Promise.all([file.close(), logFile?.close()]);
  };
  try {
    // SQLite would delete the log of an empty file, though it may hold the whole profile.
    if ((await file.stat()).size > 0) db = await Sqlite.open(databasePath(dir));
    const opens = db && (await succeeds(lock(db, dir, inode)));
    logFile = await openLog(logPath(dir));
    return { file, logFile, db: opens ? db : undefined, release };
  } catch (error) {
    await release();
    throw error;
  }
}

/** A damaged header can also make SQLite take the file for one that it may not write. */
async function succeeds(step: Promise<unknown>): Promise<boolean> {
  try {
    await step;
    return true;
  } catch (error) {
    if (isDamagedDatabase(error) || (error instanceof CloveError && error.code === 'disk')) return false;
    throw error;
  }
}

function formatOf(survey: Survey, schema: Schema): number {
  const recorded = survey.rowsOf('profile_key').rows[0]?.columns[1];
  const guessed = survey.hasSecrets ? schema.version : 1;
  const version = survey.statedFormat ?? (typeof recorded === 'number' && recorded > 0 ? recorded : guessed);
  if (version > schema.version) throw newerFormat(version, schema.version);
  return version;
}

async function readKey(options: OpenOptions, survey: Survey): Promise<{ sealer: Sealer; isProven: boolean }> {
  const records = survey.rowsOf('profile_key').rows.map(({ columns }) => columns);
  const generations = records.map(([generation]) => generation).filter((each) => typeof each === 'number');
  const keys = await unwrapKeys(await settleKeyFile(options.dir, generations), options);
  const proofs = records.map(([, , proof]) => proof).filter((each) => Buffer.isBuffer(each));
  const isProven = proofs.some((proof) => keys.some((key) => proof.equals(checkOf(key))));
  const [first, second] = proofs;
  // Damage does not strike both records alike.
  if (!isProven && first && second?.equals(first)) throw foreignKey();
  return { sealer: new Sealer(keys), isProven: isProven || !survey.hasSecrets };
}

async function drain(parts: AsyncIterator<DumpPart>): Promise<void> {
  while (!(await parts.next()).done);
}

async function opensWhole(db: Sqlite, tables: readonly Table<unknown>[], hasSecrets: boolean): Promise<boolean> {
  const check = async (): Promise<void> => {
    const present = await tablesIn(db);
    const needed = hasSecrets ? [...tables, rekeyTable] : tables.filter(({ name }) => present.has(name));
    for (const { name } of needed) await db.query(`SELECT ${COLUMNS} FROM ${name} LIMIT 0`);
    const own = hasSecrets ? 'format, proof, secrets, name, run FROM row_secrets, stale_runs,' : '1 FROM';
    await db.query(`SELECT generation, ${own} profile_key LIMIT 0`);
    if (!(await isSound(db))) throw damagedDatabase();
  };
  return succeeds(check());
}

async function keepOriginal(dir: string, { file, logFile }: Held): Promise<string> {
  const stamp = new Date().toISOString().replace(/\D/g, '').slice(0, -3);
  let path = join(dir, `clove.damaged-${stamp}.db`);
  for (let number = 2; existsSync(path); number++) path = join(dir, `clove.damaged-${stamp}-${number}.db`);
  try {
    await copy(file, path);
    if (logFile && (await logFile.stat()).size > 0) await copy(logFile, `${path}-wal`);
    await syncFolderOf(path);
    return path;
  } catch (error) {
    await Promise.all([dropNext(dir), rm(path, { force: true }), rm(`${path}-wal`, { force: true })]);
    throw error;
  }
}

async function copy(from: FileHandle, path: string): Promise<void> {
  const to = await open(path, 'wx', 0o600);
  try {
    const buffer = Buffer.alloc(COPY_BYTES);
    for (let at = 0, { bytesRead } = await from.read(buffer, 0, COPY_BYTES, at); bytesRead > 0;) {
      await to.appendFile(buffer.subarray(0, bytesRead));
      ({ bytesRead } = await from.read(buffer, 0, COPY_BYTES, (at += bytesRead)));
    }
    await to.sync();
  } finally {
    await to.close();
  }
}

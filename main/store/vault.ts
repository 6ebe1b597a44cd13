import { randomBytes } from 'node:crypto';
import { CloveError, Emitter, KEY_BYTES, phrase } from '../base';
import type { Log } from '../base';
import { explainFileError, isDiskFull } from './errors';
import { adoptStagedKeyFile, nextKeyPath, settleKeyFile, stageKeyFile, unwrapKey, wrapKeys } from './key-file';
import type { KeyFile, Keyring, Protection } from './key-file';
import { tablesOf, writeKeyRecords } from './layout';
import type { Meter } from './progress';
import { rekeyNextPage } from './rekey';
import type { ProfileKey, Sealer } from './sealer';
import { shred } from './shred';
import { Snapshot } from './snapshot';
import type { Sqlite } from './sqlite';
import { EMPTY_LOG_SQL } from './sqlite-backend';
import type { SqliteBackend } from './sqlite-backend';
import type { Store } from './store';
import type { Schema, Table } from './table';

export interface VaultParts {
  dir: string;
  db: Sqlite;
  backend: SqliteBackend;
  store: Store;
  sealer: Sealer;
  schema: Schema;
  keyring: Keyring | undefined;
  log: Log;
}

/** An open profile as a whole: its key, and all of its rows at one moment. */
export class Vault {
  /** Also emits when `replacingKey` changes. */
  readonly protectionChanged = new Emitter();
  private replacing: Promise<void> | undefined;
  private changes = 0;

  constructor(
    private readonly parts: VaultParts,
    private file: KeyFile,
  ) {}

  get store(): Store {
    return this.parts.store;
  }

  /** The profile's folder. */
  get dir(): string {
    return this.parts.dir;
  }

  /** The size of the pages that hold its rows and their indexes. */
  bytesInUse(): Promise<number> {
    const { db } = this.parts;
    return this.alone(async () => {
      const pages = (await db.pragma('page_count')) - (await db.pragma('freelist_count'));
      return pages * (await db.pragma('page_size'));
    });
  }

  get format(): number {
    return this.parts.schema.version;
  }

  get protection(): Protection {
    return this.file.protection;
  }

  /** Whether rows are left that a copy of an earlier key file would open. */
  get replacingKey(): boolean {
    return this.file.former !== undefined;
  }

  /** Rejects unless this is the passphrase, or the profile has none. */
  async check(passphrase: string | undefined): Promise<void> {
    if (this.protection === 'passphrase') (await unwrapKey(this.file, { passphrase })).key.fill(0);
  }

  /**
   * Gives the profile a new key, so that a copy of the old key file opens nothing written from now on. The rows that
   * exist follow in the background. With `next` undefined, the new key goes to the keyring if there is one.
   * Make one change at a time. An abort before the commit leaves the old key in force, and one after it is too late.
   */
  async changePassphrase(current: string | undefined, next: string | undefined, signal?: AbortSignal): Promise<void> {
    const { sealer, keyring } = this.parts;
    if (next === undefined && this.protection !== 'passphrase')
      throw new CloveError('refused', phrase('store.noPassphrase'));
    await this.check(current);
    const key = { generation: this.file.generation + 1, key: randomBytes(KEY_BYTES) };
    this.changes++;
    try {
      const file = await wrapKeys([key, ...sealer.keys], { keyring, passphrase: next });
      await this.alone(() => this.adopt(key, file, signal));
    } finally {
      this.changes--;
      void this.replaceKey();
    }
    this.protectionChanged.emit();
  }

  /** Goes on with the replacement of the key, if one is unfinished. It resolves when that ends, or can go no further. */
  replaceKey(): Promise<void> {
    if (this.replacingKey) this.replacing ??= this.rekey().finally(() => (this.replacing = undefined));
    return this.replacing ?? Promise.resolve();
  }

  /** Hands `use` the tables that a backup holds, as they are now. Other jobs go on while it reads them. */
  async snapshot<T>(use: (snapshot: Snapshot) => Promise<T>, meter?: Meter): Promise<T> {
    const { backend, store, schema } = this.parts;
    const tables = tablesOf(schema).filter(({ backup }) => backup !== false);
    const inTurn = <R>(job: () => Promise<R>): Promise<R> => store.read(job);
    // An ordinary read of the row has the store deal with it.
    const suspect = (table: Table<unknown>, id: number): void =>
      void store.read((reader) => reader.get(table, id)).catch(() => undefined);
    const snapshot = await inTurn(async () => {
      const taken = await Snapshot.take({ rows: backend.rows, inTurn, suspect, meter }, tables);
      backend.snapshots.add(taken);
      return taken;
    });
    return use(snapshot).finally(() => backend.snapshots.delete(snapshot));
  }

  private async adopt(key: ProfileKey, file: KeyFile, signal: AbortSignal | undefined): Promise<void> {
    const { dir, db, sealer, schema, log } = this.parts;
    signal?.throwIfAborted();
    await this.settleStaged();
    let committing = false;
    try {
      await stageKeyFile(dir, file);
      await db.exec('BEGIN IMMEDIATE');
      await writeKeyRecords(db, key, schema.version);
      signal?.throwIfAborted();
      committing = true;
      await db.exec('COMMIT');
    } catch (error) {
      await db.exec('ROLLBACK').catch((cause: unknown) => log.error('already rolled back', cause));
      await this.dropStaged(committing && !isDiskFull(error)).catch((cause: unknown) =>
        log.error('new key not cleared', cause),
      );
      throw error;
    }
    sealer.advance(key);
    this.file = file;
    // The change has been made, so a failure here must not tell the user that their old passphrase still holds.
    await adoptStagedKeyFile(dir).catch((error: unknown) => log.error('old key not cleared', error));
  }

  /** The file of a change that failed holds the key in force too, and bare if the change was a removal. */
  private async dropStaged(mayBeInLog: boolean): Promise<void> {
    // A commit whose sync failed may yet be found by the next start, which then needs this key.
    if (mayBeInLog) await this.parts.db.exec(EMPTY_LOG_SQL);
    await shred(nextKeyPath(this.parts.dir));
  }

  /** After a failure, the file that is staged already may be the one in force. */
  private async settleStaged(): Promise<void> {
    await settleKeyFile(this.parts.dir, [this.file.generation]);
  }

  private async rekey(): Promise<void> {
    const { store, backend, schema, log } = this.parts;
    try {
      while (this.replacingKey) {
        const { generation } = this.file;
        if (await store.write((tx) => rekeyNextPage(tx, backend.rows, tablesOf(schema), generation))) continue;
        // A change that is under way has wrapped the former keys again, and starts this anew.
        if (this.changes > 0) return;
        await this.alone(() => this.dropFormerKeys(generation));
      }
      this.protectionChanged.emit();
    } catch (error) {
      if (error instanceof CloveError && error.code === 'offline') return;
      log.error('key not replaced yet', error);
      const stop = store.problemChanged.on(() => {
        if (store.problem) return;
        stop();
        void this.replaceKey();
      });
    }
  }

  private async dropFormerKeys(generation: number): Promise<void> {
    const { dir, db, sealer } = this.parts;
    if (generation !== this.file.generation) return;
    await db.exec(EMPTY_LOG_SQL);
    const file = { ...this.file, former: undefined };
    await this.settleStaged();
    await stageKeyFile(dir, file);
    await adoptStagedKeyFile(dir);
    this.file = file;
    sealer.dropFormerKeys();
  }

  /** Runs while no other job does. Its failure is its caller's to report, so it passes the queue by. */
  private async alone<T>(job: () => Promise<T>): Promise<T> {
    const { outcome } = await this.parts.store.read(async () => {
      const running = job();
      await Promise.allSettled([running]);
      return { outcome: running };
    });
    return outcome.catch((error: unknown) => {
      throw explainFileError(error);
    });
  }
}

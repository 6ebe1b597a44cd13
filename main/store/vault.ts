import { randomBytes } from 'node:crypto';
import { KEY_BYTES } from '../base/aead';
import { Emitter } from '../base/emitter';
import { CloveError } from '../base/errors';
import type { Log } from '../base/log';
import { pagesOf, rebuild, writeRows } from './bulk';
import { currentKey, finishKeyChange } from './current-key';
import { dump } from './dump';
import type { DumpPart } from './dump';
import { stageKeyFile, unwrapKey, wrapKey } from './key-file';
import type { KeyFile, Keyring, Protection } from './key-file';
import { Sealer } from './sealer';
import type { Sqlite } from './sqlite';
import type { Store } from './store';
import type { Schema } from './table';

export interface VaultParts {
  dir: string;
  db: Sqlite;
  store: Store;
  sealer: Sealer;
  schema: Schema;
  keyring: Keyring | undefined;
  log: Log;
}

/** An open profile as a whole: its key, and all of its rows at once. Other jobs wait while one of these runs. */
export class Vault {
  readonly protectionChanged = new Emitter();

  constructor(
    private readonly parts: VaultParts,
    private file: KeyFile,
  ) {}

  get store(): Store {
    return this.parts.store;
  }

  get protection(): Protection {
    return this.file.protection;
  }

  /** Rejects unless this is the passphrase, or the profile has none. */
  async check(passphrase: string | undefined): Promise<void> {
    if (this.protection === 'passphrase') (await unwrapKey(this.file, { passphrase })).key.fill(0);
  }

  /**
   * Seals every row under a new key, so that a copy of the old key file opens nothing written from now on.
   * With `next` undefined, the new key goes to the keyring if there is one. Make one change at a time.
   * An abort before the commit leaves the old key in force, and one after it is too late.
   */
  async changePassphrase(current: string | undefined, next: string | undefined, signal?: AbortSignal): Promise<void> {
    const { dir, db, sealer, keyring, log } = this.parts;
    if (next === undefined && this.protection !== 'passphrase') {
      throw new CloveError('refused', 'This profile has no passphrase.');
    }
    await this.check(current);
    const key = { generation: this.file.generation + 1, key: randomBytes(KEY_BYTES) };
    const file = await wrapKey(key, { keyring, passphrase: next });
    const fresh = new Sealer(key);
    key.key.fill(0);
    await this.alone(async () => {
      signal?.throwIfAborted();
      await currentKey(dir, db);
      await stageKeyFile(dir, file);
      await this.reseal(fresh, file.generation, signal);
      sealer.become(fresh);
      this.file = file;
      // The change has been made, so a failure here must not tell the user that their old passphrase still holds.
      await finishKeyChange(dir, db).catch((error: unknown) => log.error('old key not cleared', error));
    });
    this.protectionChanged.emit();
  }

  /** Hands `use` the profile as it is at one moment. */
  snapshot<T>(use: (version: number, parts: AsyncIterable<DumpPart>) => Promise<T>): Promise<T> {
    const { db, sealer, schema } = this.parts;
    return this.alone(() => use(schema.version, dump(db, sealer, schema.tables)));
  }

  rebuild(): Promise<void> {
    return this.alone(() => rebuild(this.parts.db));
  }

  private async reseal(fresh: Sealer, generation: number, signal: AbortSignal | undefined): Promise<void> {
    const { db, sealer, schema, log } = this.parts;
    await db.exec('BEGIN IMMEDIATE');
    try {
      for (const table of schema.tables) {
        for await (const page of pagesOf(db, table.name)) {
          signal?.throwIfAborted();
          const rows = page.map((row) => fresh.seal(table, row.id, sealer.open(table, row).value));
          await writeRows(db, table.name, rows);
        }
      }
      await db.query('UPDATE profile_key SET generation = ?', generation);
      signal?.throwIfAborted();
      await db.exec('COMMIT');
    } catch (error) {
      await db.exec('ROLLBACK').catch((cause: unknown) => log.error('already rolled back', cause));
      throw error;
    }
  }

  /** A failure passes the queue by, which would take a full backup drive for a fault of the profile's own disk. */
  private async alone<T>(job: () => Promise<T>): Promise<T> {
    const { outcome } = await this.parts.store.read(async () => {
      const running = job();
      await Promise.allSettled([running]);
      return { outcome: running };
    });
    return outcome;
  }
}

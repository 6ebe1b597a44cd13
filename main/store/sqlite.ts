import sqlite3 from 'sqlite3';
import { z } from 'zod';
import { asBuffer, CloveError, phrase, systemCodeOf } from '../base';
import { damagedDatabase, diskFull, inUse } from './errors';

export type Value = number | string | Uint8Array | null;

const ROWS_PER_STATEMENT = 256;
const numberRows = z.tuple([z.record(z.string(), z.number())]);

/** The whole of Clove's use of the sqlite3 package, which its makers no longer maintain. */
export class Sqlite {
  private readonly statements = new Map<string, sqlite3.Statement>();

  private closing: Promise<void> | undefined;

  private constructor(private readonly db: sqlite3.Database) {}

  static open(path: string): Promise<Sqlite> {
    return new Promise((resolve, reject) => {
      const db: sqlite3.Database = new sqlite3.Database(path, (error) =>
        error ? reject(explain(error)) : resolve(new Sqlite(db)),
      );
    });
  }

  /** Runs one statement to its end. `serialize()` is not used, since it commits past a failed statement. */
  async query(sql: string, ...values: Value[]): Promise<unknown[]> {
    const statement = this.statements.get(sql) ?? (await this.prepare(sql));
    // The package binds a Buffer as a blob, but any other Uint8Array as text.
    const bound = values.map((value) => (value instanceof Uint8Array ? asBuffer(value) : value));
    return new Promise((resolve, reject) => {
      statement.all(bound, (error: Error | null, rows: unknown[]) => (error ? reject(explain(error)) : resolve(rows)));
    });
  }

  /** Runs `statement(values)` over many rows, with `values` as a list of placeholders. Each statement costs a thread hop. */
  async forRows(statement: (values: string) => string, rows: readonly Value[][]): Promise<void> {
    for (let done = 0; done < rows.length;) {
      // Powers of four keep the prepared statements few.
      const count = Math.min(ROWS_PER_STATEMENT, 4 ** Math.floor(Math.log2(rows.length - done) / 2));
      const batch = rows.slice(done, (done += count));
      const values = batch.map((row) => `(${row.map(() => '?').join()})`).join();
      await this.query(statement(values), ...batch.flat());
    }
  }

  /** A pragma that answers with a number. */
  async pragma(name: string): Promise<number> {
    const [row] = numberRows.parse(await this.query(`PRAGMA ${name}`));
    return Object.values(row)[0] ?? 0;
  }

  exec(sql: string): Promise<void> {
    return new Promise((resolve, reject) => this.db.exec(sql, (error) => (error ? reject(explain(error)) : resolve())));
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  private async finish(): Promise<void> {
    for (const statement of this.statements.values()) await new Promise((resolve) => statement.finalize(resolve));
    this.statements.clear();
    await new Promise<void>((resolve, reject) =>
      this.db.close((error) => (error ? reject(explain(error)) : resolve())),
    );
  }

  private prepare(sql: string): Promise<sqlite3.Statement> {
    return new Promise((resolve, reject) => {
      const statement = this.db.prepare(sql, (error: Error | null) => {
        if (error) {
          reject(explain(error));
          return;
        }
        this.statements.set(sql, statement);
        resolve(statement);
      });
    });
  }
}

/** Every statement is Clove's own, so one that does not fit the tables has met a damaged list of them. */
const WRONG_SCHEMA = /no such (table|column)|has no column|does not match any|unsupported file format/;

function explain(cause: Error): Error {
  switch (systemCodeOf(cause)) {
    case 'SQLITE_FULL':
      return diskFull(cause);
    case 'SQLITE_IOERR':
    case 'SQLITE_READONLY':
    case 'SQLITE_CANTOPEN':
    case 'SQLITE_PERM':
      return new CloveError('disk', phrase('store.unwritable'), { cause });
    case 'SQLITE_BUSY':
      return inUse(cause);
    case 'SQLITE_CORRUPT':
    case 'SQLITE_NOTADB':
      return damagedDatabase(cause);
    default:
      return WRONG_SCHEMA.test(cause.message) ? damagedDatabase(cause) : cause;
  }
}

import sqlite3 from 'sqlite3';
import { CloveError, systemCodeOf } from '../base/errors';

type Value = number | string | Uint8Array | null;

/** The whole of Clove's use of the sqlite3 package, which its makers no longer maintain. */
export class Sqlite {
  private readonly statements = new Map<string, sqlite3.Statement>();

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
    const bound = values.map((value) => (value instanceof Uint8Array ? Buffer.from(value) : value));
    return new Promise((resolve, reject) => {
      statement.all(bound, (error: Error | null, rows: unknown[]) => (error ? reject(explain(error)) : resolve(rows)));
    });
  }

  exec(sql: string): Promise<void> {
    return new Promise((resolve, reject) => this.db.exec(sql, (error) => (error ? reject(explain(error)) : resolve())));
  }

  async close(): Promise<void> {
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

function explain(cause: Error): Error {
  switch (systemCodeOf(cause)) {
    case 'SQLITE_FULL':
      return new CloveError('disk', 'The disk that holds the profile is full. Free some space and Clove carries on.', {
        cause,
      });
    case 'SQLITE_IOERR':
    case 'SQLITE_READONLY':
    case 'SQLITE_CANTOPEN':
    case 'SQLITE_PERM':
      return new CloveError(
        'disk',
        'The profile cannot be written. Check that its disk is connected, has space and lets you write.',
        { cause },
      );
    case 'SQLITE_BUSY':
      return new CloveError(
        'locked',
        'Another Clove is using this profile. Quit it, or choose another with --profile.',
        { cause },
      );
    case 'SQLITE_CORRUPT':
    case 'SQLITE_NOTADB':
      return new CloveError(
        'profile',
        'The profile is damaged: its database cannot be read. Clove has left it as it is. Restore the folder from a copy.',
        { cause },
      );
    default:
      return cause;
  }
}

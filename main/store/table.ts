import type { z } from 'zod';

/** A table of sealed values. Only a row's id, owner and rank are stored in the clear. */
export interface Table<T> {
  readonly name: string;
  /** The profile format that added the table. */
  readonly since: number;
  readonly schema: z.ZodType<T>;
  /** `false` leaves the rows out of backups: ratchet state must never be rolled back, and paths name one machine. */
  readonly backup?: false;
  /** An old state of these rows must never be used again. They are dropped whenever later changes may have been lost. */
  readonly ratchet?: true;
  /** The profile is useless without one of these rows. They depend on no secret that erasing replaces, so are never erased. */
  readonly vital?: true;
  /** What `find` looks a row up by. It is unique in the table, and stored as a keyed hash. */
  key?(value: T): string;
  /** The id of the row that this one belongs to, such as a message's chat. */
  owner?(value: T): number;
  /** The row's place among its owner's rows. The default is its id. */
  rank?(value: T): number;
}

export interface KeyedTable<T> extends Table<T> {
  key(value: T): string;
}

export function defineTable<T>(table: KeyedTable<T>): KeyedTable<T>;
export function defineTable<T>(table: Table<T>): Table<T>;
export function defineTable<T>(table: Table<T>): Table<T> {
  return table;
}

export interface Schema {
  /** The profile format that this Clove writes. */
  version: number;
  tables: readonly Table<unknown>[];
  /** What a format does to the rows once its tables exist. That of format 1 fills a new profile. */
  migrations: Partial<Record<number, (tx: Tx) => Promise<void>>>;
}

export interface Row<T> {
  /** Never reused, even after a deletion. */
  readonly id: number;
  readonly value: T;
}

/** With an owner, the bounds and the order go by rank. Without one, by id. Both bounds are exclusive. */
export interface Range {
  owner?: number;
  after?: number;
  before?: number;
  limit?: number;
  descending?: boolean;
}

/** A row that cannot be read counts as absent. */
export interface Reader {
  get<T>(table: Table<T>, id: number): Promise<Row<T> | undefined>;
  find<T>(table: Table<T>, key: string): Promise<Row<T> | undefined>;
  list<T>(table: Table<T>, range?: Range): Promise<Row<T>[]>;
  /** Every owner that has rows in the table. */
  owners(table: Table<unknown>): Promise<number[]>;
  /** Says that memory holds the table too, so that a row which is damaged on disk can be written again from there. */
  keepCopy<T>(table: Table<T>, copyOf: (id: number) => T | undefined): void;
}

/** One job's view of the store. Await each call, and never wait on another job, the network or a file in it. */
export interface Tx extends Reader {
  insert<T>(table: Table<T>, value: T): Promise<Row<T>>;
  update<T>(table: Table<T>, id: number, value: T): Promise<Row<T>>;
  /** An update of a row that a job may change many times. Only its last value is sealed and written. */
  updateLater<T>(table: Table<T>, id: number, value: T): Promise<Row<T>>;
  /** Puts a row in the place of one that damage has cost, since other rows refer to it by its id. */
  reinstate<T>(table: Table<T>, id: number, value: T): Promise<Row<T>>;
  /** Updates the row that has this value's key, or inserts one. */
  put<T>(table: Table<T>, value: T): Promise<Row<T>>;
  delete(table: Table<unknown>, id: number): Promise<void>;
  /** Deletes an owner's rows: all of them, or those ranked below `before`. */
  deleteOwned(table: Table<unknown>, owner: number, before?: number): Promise<void>;
  /** Makes all that was deleted or replaced so far unreadable at the commit. On a full disk the job may use the reserve. */
  scrub(): void;
  /** The place to change memory, emit events and acknowledge. It runs only once the job is on disk. */
  onCommit(run: () => void): void;
  /** Runs, latest first, if the job's changes are rolled back. */
  onRollback(run: () => void): void;
}

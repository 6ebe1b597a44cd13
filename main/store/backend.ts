import type { Range, Table } from './table';

/** A row on its way to the disk. Its key, owner and rank come from its value, which `plaintext` holds as CBOR. */
export interface NewRow {
  id: number;
  key: string | null;
  owner: number;
  rank: number;
  plaintext: Uint8Array;
}

/** A row as the disk has it. Only `plaintext` is vouched for, and it is missing if the row's seal does not hold. */
export interface FoundRow {
  id: number;
  owner: number;
  rank: number;
  plaintext: Uint8Array | undefined;
  /** Whether a search for this key leads to the row. */
  hasKey(key: string): boolean;
}

export type Step = 'begin' | 'rollback' | 'savepoint' | 'release' | 'undo';

/** Where rows are kept: sealed in SQLite, or in memory in the simulation. A failing disk is a CloveError with code `disk`. */
export interface Backend {
  step(step: Step): Promise<void>;
  /** With `erase`, nothing that was ever deleted or replaced can be read from the disk afterwards. */
  commit(erase: boolean): Promise<void>;
  /** The highest id that the table has ever held. */
  lastId(table: Table<unknown>): Promise<number>;
  get(table: Table<unknown>, id: number): Promise<FoundRow | undefined>;
  find(table: Table<unknown>, key: string): Promise<FoundRow | undefined>;
  list(table: Table<unknown>, range: Range): Promise<FoundRow[]>;
  owners(table: Table<unknown>): Promise<number[]>;
  /** Gives `false`, and changes nothing, if another row has that key. */
  insert(table: Table<unknown>, row: NewRow): Promise<boolean>;
  update(table: Table<unknown>, row: NewRow): Promise<void>;
  delete(table: Table<unknown>, id: number): Promise<void>;
  deleteOwned(table: Table<unknown>, owner: number, before: number): Promise<void>;
  close(): Promise<void>;
}

import type { Range } from './table';

export interface SealedRow {
  id: number;
  sealed: Uint8Array;
}

export interface StoredRow extends SealedRow {
  key: Uint8Array | null;
  owner: number;
  rank: number;
}

export type Step = 'begin' | 'commit' | 'rollback' | 'savepoint' | 'release' | 'undo' | 'scrub';

/** Where sealed rows are kept: SQLite, or memory in the simulation. A failing disk is a CloveError with code `disk`. */
export interface Backend {
  step(step: Step): Promise<void>;
  /** The highest id that the table has ever held. */
  lastId(table: string): Promise<number>;
  get(table: string, id: number): Promise<SealedRow | undefined>;
  find(table: string, key: Uint8Array): Promise<SealedRow | undefined>;
  list(table: string, range: Range): Promise<SealedRow[]>;
  insert(table: string, row: StoredRow): Promise<void>;
  update(table: string, row: StoredRow): Promise<void>;
  delete(table: string, id: number): Promise<void>;
  deleteOwned(table: string, owner: number, before: number): Promise<void>;
  close(): Promise<void>;
}

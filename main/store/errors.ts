import { CloveError, phrase, systemCodeOf } from '../base';

const DAMAGED = phrase('store.damaged');
const FULL = phrase('store.diskFull');

export const damagedDatabase = (cause?: unknown): CloveError => new CloveError('profile', DAMAGED, { cause });

/** Whether this is damage to the database as a whole, which only a repair mends. */
export const isDamagedDatabase = (error: unknown): boolean =>
  error instanceof CloveError && error.phrase.id === DAMAGED.id;

export const damagedKey = (): CloveError => new CloveError('profile', phrase('store.damagedKey'));

export const foreignKey = (): CloveError => new CloveError('profile', phrase('store.foreignKey'));

export const missingDatabase = (): CloveError => new CloveError('profile', phrase('store.missingDatabase'));

export const inUse = (cause?: unknown): CloveError => new CloveError('locked', phrase('store.inUse'), { cause });

export const diskFull = (cause?: unknown): CloveError => new CloveError('disk', FULL, { cause });

export const isDiskFull = (error: unknown): boolean => error instanceof CloveError && error.phrase.id === FULL.id;

export const newerFormat = (found: number, known: number): CloveError =>
  new CloveError('profile', phrase('store.newer', { found: String(found), known }));

export const occupied = (dir: string, cause?: unknown): CloveError =>
  new CloveError('refused', phrase('store.occupied', { dir }), { cause });

/** Says a failure of the profile's own files as SQLite's would be said. */
export function explainFileError(cause: unknown): unknown {
  const code = cause instanceof CloveError ? undefined : systemCodeOf(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT') return diskFull(cause);
  return code?.match(/^E[A-Z]+$/) ? new CloveError('disk', phrase('store.unwritable'), { cause }) : cause;
}

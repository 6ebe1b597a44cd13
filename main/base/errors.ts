export const errorCodes = [
  'invalid',
  'not-found',
  'refused',
  'too-large',
  'offline',
  'disk',
  'profile',
  'locked',
  'passphrase',
  'other-identity',
  'internal',
] as const;
export type ErrorCode = (typeof errorCodes)[number];

/** A failure whose message is written for the user: what happened, and what they can do about it. */
export class CloveError extends Error {
  override readonly name: string = 'CloveError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and SQLite put on their errors, such as ENOSPC or SQLITE_FULL. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

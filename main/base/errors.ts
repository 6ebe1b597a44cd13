import { inEnglish } from '../../locales';
import { phrase } from './phrase';
import type { Phrase } from './phrase';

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

/** A failure that the user is told of: what happened, and what they can do about it. */
export class CloveError extends Error {
  override readonly name: string = 'CloveError';
  constructor(
    readonly code: ErrorCode,
    readonly phrase: Phrase,
    options?: ErrorOptions,
  ) {
    // The English is for stack traces and the API's `message`. The engine passes on and stores only the phrase.
    super(inEnglish(phrase), options);
  }
}

/** Only a CloveError is worded for the user. Any other error's message may hold a path or a key. */
export function phraseOf(error: unknown): Phrase {
  if (error instanceof CloveError) return error.phrase;
  return phrase('common.fault', { kind: systemCodeOf(error) ?? asError(error).name });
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

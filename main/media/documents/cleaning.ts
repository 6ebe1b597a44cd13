import type { Phrase } from '../../../locales';
import type { CleaningPlan } from '../cleaning-plan';

/** A file that may be on disk, pasted or sealed. `read` gives all that was asked for within `size`, or rejects. */
export interface ByteSource {
  size: number;
  read(position: number, length: number): Promise<Buffer>;
}

export function sourceOf(file: Buffer): ByteSource {
  return { size: file.length, read: (position, length) => Promise.resolve(file.subarray(position, position + length)) };
}

export type DocumentCleaning =
  /** `removed` says what was found and goes. `kept` says what may still identify someone, and Clove cannot remove. */
  | { outcome: 'cleaned'; plan: CleaningPlan; removed: Phrase[]; kept: Phrase[] }
  /** It is of a kind that Clove cleans, and this one must not be sent. */
  | { outcome: 'refused'; reason: Phrase }
  /** It is of no kind that Clove cleans. */
  | { outcome: 'other' };

/** It rejects only with what `source.read` did, or with the signal's reason. */
export type CleanDocument = (name: string, source: ByteSource, signal: AbortSignal) => Promise<DocumentCleaning>;

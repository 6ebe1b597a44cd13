import type { Phrase } from '../../locales';
import { phrase } from '../base';
import { MAX_NOTICES } from './limits';
import { type Entry, namesTo } from './manifest';
import { shownPath } from './names';

/** What has become of each entry of a drop, one byte an entry. Every value past `skipped` is a failure. */
export const Mark = {
  wanted: 0,
  skipped: 1,
  unreadable: 2,
  changed: 3,
  deleted: 4,
  corrupt: 5,
  unsaveable: 6,
} as const;

export const isFailure = (mark: number | undefined): boolean => mark !== undefined && mark > Mark.skipped;

const REASONS: Partial<Record<number, Phrase>> = {
  [Mark.unreadable]: phrase('files.unreadable'),
  [Mark.changed]: phrase('files.changed'),
  [Mark.deleted]: phrase('files.deleted'),
  [Mark.corrupt]: phrase('files.corrupt'),
  [Mark.unsaveable]: phrase('files.unsaveable'),
};

export const reasonFor = (mark: number): Phrase => REASONS[mark] ?? phrase('files.unsent');

/** Something to say of one entry. `path` is inside the drop, with `/` between its parts. */
export interface EntryNotice {
  path: string;
  reason: Phrase;
}

/** A file that a source cannot supply. Its bytes in the chunk are zeros. */
export interface Fault {
  entry: number;
  mark: number;
}

/** Marks what a skipped folder holds, and what the manifest itself calls unreadable. */
export function spreadMarks(entries: readonly Entry[], marks: Uint8Array): void {
  for (const [index, { parent, kind }] of entries.entries()) {
    if (marks[parent] === Mark.skipped) marks[index] = Mark.skipped;
    else if (kind === 'unreadable' && marks[index] === Mark.wanted) marks[index] = Mark.unreadable;
  }
}

export function tally(
  entries: readonly Entry[],
  marks: Uint8Array,
  counts: (mark: number) => boolean,
): { size: number; files: number } {
  const files = entries.filter((entry, index) => entry.kind !== 'folder' && counts(marks[index] ?? Mark.wanted));
  return { size: files.reduce((sum, file) => sum + file.size, 0), files: files.length };
}

export interface Outcome {
  problem: Phrase | null;
  failures: EntryNotice[];
  failureCount: number;
  bytes: number;
}

/** How a drop ended, in the same words on both sides. */
export function outcomeOf(entries: readonly Entry[], marks: Uint8Array): Outcome {
  const failed = [...entries.keys()].filter((index) => isFailure(marks[index]));
  const failures = failed
    .slice(0, MAX_NOTICES)
    .map((index) => ({ path: shownPath(namesTo(entries, index)), reason: reasonFor(marks[index] ?? 0) }));
  const arrived = tally(entries, marks, (mark) => mark === Mark.wanted);
  const [first] = failures;
  if (!first) return { problem: null, failures, failureCount: 0, bytes: arrived.size };
  const problem =
    failed.length === 1
      ? phrase('files.oneFailed', { path: first.path, reason: first.reason, arrived: arrived.files })
      : phrase('files.severalFailed', { count: failed.length, arrived: arrived.files });
  return { problem, failures, failureCount: failed.length, bytes: arrived.size };
}

import { inEnglish } from '../../locales';
import type { Result } from '../../main/api/contract';
import { type Cleaning, MAX_PASTE_BYTES } from '../../main/features/transfers/contract';
import { HEAD_BYTES, imageTypeOf, whyUncleaned } from '../../main/media/contract';
import { call } from '../state/call';
import { formatBytes } from '../ui/format';
import { base64Of, nameOf, type Part, type Source } from './outgoing';

export type Drop = Result<'transfers.preview'>;

/** What the engine says of each part, in their order, and of all together. */
export interface Survey<T> {
  each: T[];
  whole: T;
}

const NOTHING_CLEANED: Cleaning = {
  ...{ cleaned: [], refused: [], untouched: [] },
  ...{ cleanedCount: 0, refusedCount: 0, untouchedCount: 0 },
};

export const isPhotos = ({ folders, photos, files }: Drop): boolean => folders === 0 && photos === files;

function oneFile(source: Source, size: number, photos: number): Drop {
  const notices = { skipped: [], skippedCount: 0, uncleaned: [], uncleanedCount: 0 };
  return { ...notices, name: nameOf(source), kind: 'file', files: 1, folders: 0, size, photos };
}

async function dropOf(part: Part, signal: AbortSignal): Promise<Drop> {
  if ('picture' in part) return oneFile(part.picture, part.picture.size, 1);
  if (!('file' in part)) return call('transfers.preview', part, signal);
  const { file } = part;
  if (file.size > MAX_PASTE_BYTES) {
    throw new Error(
      `“${nameOf(file)}” is not a file on disk and is larger than ${formatBytes(MAX_PASTE_BYTES)}. Save it first, then send the saved file.`,
    );
  }
  const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
  const drop = oneFile(file, file.size, imageTypeOf(head) ? 1 : 0);
  const reason = whyUncleaned(file.name, head);
  return reason ? { ...drop, uncleaned: [{ path: drop.name, reason: inEnglish(reason) }], uncleanedCount: 1 } : drop;
}

async function cleaningOf(part: Part, signal: AbortSignal): Promise<Cleaning> {
  if ('picture' in part) return NOTHING_CLEANED;
  const from = 'file' in part ? { name: nameOf(part.file), bytes: await base64Of(part.file) } : part;
  signal.throwIfAborted();
  return call('transfers.previewCleaning', from, signal);
}

async function inTurn<T>(
  parts: readonly Part[],
  ask: (part: Part) => Promise<T>,
  join: (a: T, b: T) => T,
): Promise<Survey<T>> {
  if (parts.length === 0) throw new Error('There is nothing to send.');
  const each: T[] = [];
  for (const part of parts) each.push(await ask(part));
  return { each, whole: each.reduce(join) };
}

export function surveyDrop(parts: readonly Part[], signal: AbortSignal): Promise<Survey<Drop>> {
  return inTurn(
    parts,
    (part) => dropOf(part, signal),
    (a, b) => ({
      name: a.name,
      kind: 'many',
      files: a.files + b.files,
      folders: a.folders + b.folders,
      size: a.size + b.size,
      photos: a.photos + b.photos,
      skipped: [...a.skipped, ...b.skipped],
      skippedCount: a.skippedCount + b.skippedCount,
      uncleaned: [...a.uncleaned, ...b.uncleaned],
      uncleanedCount: a.uncleanedCount + b.uncleanedCount,
    }),
  );
}

export function surveyCleaning(parts: readonly Part[], signal: AbortSignal): Promise<Survey<Cleaning>> {
  return inTurn(
    parts,
    (part) => cleaningOf(part, signal),
    (a, b) => ({
      cleaned: [...a.cleaned, ...b.cleaned],
      cleanedCount: a.cleanedCount + b.cleanedCount,
      refused: [...a.refused, ...b.refused],
      refusedCount: a.refusedCount + b.refusedCount,
      untouched: [...a.untouched, ...b.untouched],
      untouchedCount: a.untouchedCount + b.untouchedCount,
    }),
  );
}

/** Whether cleaning would leave no file of it. */
export function isAllRefused(drop: Drop, cleaning: Cleaning | undefined): boolean {
  return cleaning !== undefined && cleaning.refusedCount > 0 && cleaning.refusedCount >= drop.files;
}

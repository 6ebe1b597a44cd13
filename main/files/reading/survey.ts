import type { Phrase } from '../../../locales';
import { phrase } from '../../base';
import { type CleanDocument, HEAD_BYTES, imageTypeOf, isNamedAsMedia, whyUncleaned } from '../../media';
import { MAX_NOTICES } from '../limits';
import { type Entry, namesTo } from '../manifest';
import type { EntryNotice } from '../marks';
import { shownPath } from '../names';
import type { Content } from './content';
import { documentCleaningOf } from './documents';

/** What a drop could give away. `photos` counts those that are cleaned unless sent as originals. */
export interface PrivacySurvey {
  photos: number;
  uncleaned: EntryNotice[];
  uncleanedCount: number;
}

/** What cleaning would do to a drop's files, apart from its photos. Each list holds the first MAX_NOTICES. */
export interface CleaningSurvey {
  cleaned: { path: string; removed: Phrase[]; kept: Phrase[] }[];
  cleanedCount: number;
  refused: EntryNotice[];
  refusedCount: number;
  /** The paths of those that are of no kind that Clove cleans. */
  untouched: string[];
  untouchedCount: number;
}

/** In a larger drop, a survey opens only the files that are named like photos or videos. */
const MAX_SURVEYED = 2000;
const SURVEY_BATCH = 16;

/** Counts a drop's photos, and lists what would keep its location data, from each file's first bytes and its name. */
export async function survey(entries: readonly Entry[], content: Content, signal: AbortSignal): Promise<PrivacySurvey> {
  const privacy: PrivacySurvey = { photos: 0, uncleaned: [], uncleanedCount: 0 };
  const files = [...entries.entries()].filter(
    ([, { size, name }]) => size >= HEAD_BYTES && (entries.length <= MAX_SURVEYED || isNamedAsMedia(name)),
  );
  for (let at = 0; at < files.length; at += SURVEY_BATCH) {
    signal.throwIfAborted();
    const looks = files.slice(at, at + SURVEY_BATCH).map(async ([index, { name }]) => {
      const head = Buffer.alloc(HEAD_BYTES);
      await content.read(index, 0, head);
      return { index, name, head };
    });
    for (const { index, name, head } of await Promise.all(looks)) {
      if (imageTypeOf(head)) privacy.photos++;
      const reason = whyUncleaned(name, head);
      if (reason && privacy.uncleanedCount++ < MAX_NOTICES)
        privacy.uncleaned.push({ path: shownPath(namesTo(entries, index)), reason });
    }
  }
  return privacy;
}

/** Cleans each file, and keeps only what that says of it. */
export async function surveyCleaning(
  entries: readonly Entry[],
  content: Content,
  clean: CleanDocument,
  signal: AbortSignal,
): Promise<CleaningSurvey> {
  const found: CleaningSurvey = {
    ...{ cleaned: [], refused: [], untouched: [] },
    ...{ cleanedCount: 0, refusedCount: 0, untouchedCount: 0 },
  };
  for (const [index, entry] of entries.entries()) {
    signal.throwIfAborted();
    if (entry.kind !== 'file' || entry.size === 0) continue;
    const cleaning = await documentCleaningOf(clean, content, index, entry, signal);
    const path = shownPath(namesTo(entries, index));
    if (cleaning === 'photo') continue;
    if (typeof cleaning !== 'object' || cleaning.outcome === 'refused') {
      const reason = typeof cleaning === 'object' ? cleaning.reason : phrase('files.cannotBeRead');
      if (found.refusedCount++ < MAX_NOTICES) found.refused.push({ path, reason });
    } else if (cleaning.outcome === 'other') {
      if (found.untouchedCount++ < MAX_NOTICES) found.untouched.push(path);
    } else if (found.cleanedCount++ < MAX_NOTICES) {
      found.cleaned.push({ path, removed: cleaning.removed, kept: cleaning.kept });
    }
  }
  return found;
}

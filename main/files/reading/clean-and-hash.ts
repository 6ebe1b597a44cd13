import type { CleanDocument } from '../../media';
import { namesTo } from '../manifest';
import type { EntryNotice } from '../marks';
import { shownPath } from '../names';
import type { Content } from './content';
import { DocumentCleaner } from './documents';
import { type CleanedPhoto, type CleanerOptions, PhotoCleaner } from './photos';
import { type Copy, prepare, type Prepared, type PrepareOptions } from './prepare';
import type { Origin, Scan } from './scan';

export interface CleaningOptions extends CleanerOptions, Omit<PrepareOptions, 'copyFor'> {
  /** Without it, documents and videos go as they are. */
  clean: CleanDocument | undefined;
  /** The bytes of a file that `isRewritten` exist nowhere else. */
  copyFor: (index: number, isRewritten: boolean) => Copy | undefined;
}

export interface Cleaned extends Prepared {
  /** The files that are left out because they cannot be cleaned. */
  refused: EntryNotice[];
  /** These two go by the places among `entries`. */
  photos: CleanedPhoto[];
  origins: Origin[];
}

/** Reads a drop's files as they are to leave this computer. */
export async function cleanAndHash(
  { entries: scanned, origins }: Pick<Scan, 'entries' | 'origins'>,
  source: Content,
  options: CleaningOptions,
): Promise<Cleaned> {
  const { clean, copyFor } = options;
  const photos = new PhotoCleaner(source, options);
  const documents = clean && new DocumentCleaner(source, photos, { ...options, clean });
  const prepared = await prepare(scanned, documents ?? photos, {
    ...options,
    copyFor: (index) => copyFor(index, documents?.rewritten.has(index) ?? false),
  });
  const refused = [...photos.refused].map(([index, reason]) => ({ path: shownPath(namesTo(scanned, index)), reason }));
  const placed = <T extends { entry: number }>(all: readonly T[]): T[] =>
    all.flatMap((each) => {
      const entry = prepared.places.get(each.entry);
      return entry === undefined ? [] : { ...each, entry };
    });
  return { ...prepared, refused, photos: placed(photos.cleaned), origins: placed(origins) };
}

import { z } from 'zod';
import { count } from '../../base/bytes';
import { MAX_CLEANED_BYTES } from '../../media/contract';
import { cleaningOf } from '../../media/examine';
import { HEAD_BYTES, imageTypeOf, isNamedAsMedia, whyUncleaned } from '../../media/formats';
import { partsAt, type CleaningPlan, recipeSchema, sizeOf } from '../../media/cleaning-plan';
import { MAX_NOTICES, type Privacy } from '../../features/transfers/contract';
import { type Entry, namesTo } from '../manifest';
import { Mark } from '../marks';
import { shownPath } from '../names';
import { type Content, DiskContent, pastedContent, type ReadResult } from './content';
import type { Origin, Scan } from './scan';

/** The photos of a drop that are sent cleaned. `size` is the original's. */
export const cutsSchema = z.array(z.object({ entry: count, size: count, recipe: recipeSchema }));
export type CleanedPhoto = z.output<typeof cutsSchema>[number];

export const UNCLEANABLE =
  'It is damaged or larger than 256 MiB, so its location and camera data cannot be removed. Send it as an original if you want it to go as it is.';

/** A file up to this size is read whole at the first look, so that looking costs it no second read. */
const SMALL_BYTES = 256 * 1024;
/** In a larger drop, a survey opens only the files that are named like photos or videos. */
const MAX_SURVEYED = 2000;
const SURVEY_BATCH = 16;

async function readCut(
  content: Content,
  entry: number,
  recipe: CleaningPlan,
  from: number,
  into: Buffer,
): Promise<ReadResult> {
  for (const { at, part } of partsAt(recipe, from, into.length)) {
    if (!Array.isArray(part)) {
      into.set(part, at);
      continue;
    }
    const result = await content.read(entry, part[0], into.subarray(at, at + part[1] - part[0]));
    if (result !== Mark.wanted) return result;
  }
  return Mark.wanted;
}

/** An offered drop's files on disk, with each cut made as the bytes are read. */
export class CleanedContent extends DiskContent {
  private readonly recipes: Map<number, CleaningPlan>;
  private readonly uncut: Content = { read: (...where) => super.read(...where), isAway: () => this.isAway() };

  constructor(entries: readonly Entry[], origins: readonly Origin[], cuts: readonly CleanedPhoto[]) {
    const sizes = new Map(cuts.map(({ entry, size }) => [entry, size]));
    const onDisk = entries.map((entry, index) =>
      sizes.has(index) ? { ...entry, size: sizes.get(index) ?? 0 } : entry,
    );
    super(onDisk, origins);
    this.recipes = new Map(cuts.map(({ entry, recipe }) => [entry, recipe]));
  }

  override read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    const recipe = this.recipes.get(entry);
    return recipe ? readCut(this.uncut, entry, recipe, position, into) : super.read(entry, position, into);
  }
}

/**
 * Works out a drop's cuts while it is prepared. A photo is hashed from the very bytes that were examined, and only what
 * matches those hashes ever leaves, so an edit in between cannot slip anything out.
 */
export class PhotoCleaner implements Content {
  readonly cuts: CleanedPhoto[] = [];
  /** Photos that must not go as they are, and cannot be cleaned. */
  readonly refused: number[] = [];
  private current: { index: number; file: Buffer; recipe: CleaningPlan } | undefined;

  constructor(
    private readonly content: Content,
    private readonly options: { original: boolean; now: number },
  ) {}

  /** Call it before reading a file. Gives the entry as it will be offered, or why it cannot be. */
  async open(index: number, entry: Entry): Promise<Entry | ReadResult> {
    const { original, now } = this.options;
    const { size } = entry;
    this.current = undefined;
    if (size < HEAD_BYTES) return entry;
    let file = Buffer.allocUnsafe(size <= SMALL_BYTES ? size : HEAD_BYTES);
    let result = await this.content.read(index, 0, file);
    if (result === Mark.wanted && file.length < size) {
      if (!imageTypeOf(file)) return entry;
      if (size > MAX_CLEANED_BYTES) return original ? entry : this.refuse(index);
      file = Buffer.allocUnsafe(size);
      result = await this.content.read(index, 0, file);
    }
    if (result !== Mark.wanted) return result;

    const recipe = original ? 'clean' : cleaningOf(file);
    if (recipe === 'uncleanable') return this.refuse(index);
    this.current = { index, file, recipe: recipe === 'clean' ? [[0, size]] : recipe };
    if (recipe === 'clean') return entry;
    this.cuts.push({ entry: index, size, recipe });
    // A photo's file is dated when it was taken.
    return { ...entry, size: sizeOf(recipe), modified: now };
  }

  read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    if (this.current?.index !== entry) return this.content.read(entry, position, into);
    return readCut(pastedContent(this.current.file), entry, this.current.recipe, position, into);
  }

  isAway(): Promise<boolean> {
    return this.content.isAway();
  }

  private refuse(index: number): ReadResult {
    this.refused.push(index);
    return Mark.unreadable;
  }
}

/** Counts a drop's photos, and lists what would keep its location data, from each file's first bytes and its name. */
export async function survey({ entries, origins }: Scan, signal: AbortSignal): Promise<Privacy> {
  const content = new DiskContent(entries, origins);
  const privacy: Privacy = { photos: 0, uncleaned: [], uncleanedCount: 0 };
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

import { phrase } from '../../base';
import type { CleaningPlan } from '../../media';
import {
  cleaningOf,
  HEAD_BYTES,
  imageTypeOf,
  isNamedAsMedia,
  MAX_CLEANED_BYTES,
  partsAt,
  sizeOf,
  whyUncleaned,
} from '../../media';
import { MAX_NOTICES } from '../limits';
import { type Entry, namesTo } from '../manifest';
import { type EntryNotice, Mark } from '../marks';
import { shownPath } from '../names';
import { type Content, DiskContent, pastedContent, type ReadResult } from './content';
import type { Origin, Scan } from './scan';

/** A photo that is sent cleaned. `size` is the original's. */
export interface CleanedPhoto {
  entry: number;
  size: number;
  plan: CleaningPlan;
}

/** What a drop could give away. `photos` counts those that are cleaned unless sent as originals. */
export interface PrivacySurvey {
  photos: number;
  uncleaned: EntryNotice[];
  uncleanedCount: number;
}

export interface CleanerOptions {
  /** Photos go as they are. */
  original: boolean;
  now: number;
  /** Gets each file that has been read whole, which every image is, so that nobody has to read it again. */
  examined(entry: number, file: Buffer): void;
}

export const UNCLEANABLE = phrase('files.uncleanable');

/** A file up to this size is read whole at the first look, so that looking costs it no second read. */
const SMALL_BYTES = 256 * 1024;
/** In a larger drop, a survey opens only the files that are named like photos or videos. */
const MAX_SURVEYED = 2000;
const SURVEY_BATCH = 16;

async function readCleaned(
  content: Content,
  entry: number,
  plan: CleaningPlan,
  from: number,
  into: Buffer,
): Promise<ReadResult> {
  for (const { at, part } of partsAt(plan, from, into.length)) {
    if (!Array.isArray(part)) {
      into.set(part, at);
      continue;
    }
    const result = await content.read(entry, part[0], into.subarray(at, at + part[1] - part[0]));
    if (result !== Mark.wanted) return result;
  }
  return Mark.wanted;
}

/** An offered drop's files on disk, with each photo cleaned as the bytes are read. */
export class CleanedContent extends DiskContent {
  private readonly plans: Map<number, CleaningPlan>;
  private readonly asOnDisk: Content = { read: (...where) => super.read(...where), isAway: () => this.isAway() };

  constructor(entries: readonly Entry[], origins: readonly Origin[], cleaned: readonly CleanedPhoto[]) {
    const sizes = new Map(cleaned.map(({ entry, size }) => [entry, size]));
    const onDisk = entries.map((entry, index) =>
      sizes.has(index) ? { ...entry, size: sizes.get(index) ?? 0 } : entry,
    );
    super(onDisk, origins);
    this.plans = new Map(cleaned.map(({ entry, plan }) => [entry, plan]));
  }

  override read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    const plan = this.plans.get(entry);
    return plan ? readCleaned(this.asOnDisk, entry, plan, position, into) : super.read(entry, position, into);
  }
}

/**
 * Plans the cleaning of a drop's photos while it is prepared. A photo is hashed from the very bytes that were examined, and only what
 * matches those hashes ever leaves, so an edit in between cannot slip anything out.
 */
export class PhotoCleaner implements Content {
  readonly cleaned: CleanedPhoto[] = [];
  /** Photos that must not go as they are, and cannot be cleaned. */
  readonly refused: number[] = [];
  private current: { index: number; file: Buffer; plan: CleaningPlan } | undefined;

  constructor(
    private readonly content: Content,
    private readonly options: CleanerOptions,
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

    const plan = original ? 'clean' : cleaningOf(file);
    if (plan === 'uncleanable') return this.refuse(index);
    this.options.examined(index, file);
    this.current = { index, file, plan: plan === 'clean' ? [[0, size]] : plan };
    if (plan === 'clean') return entry;
    this.cleaned.push({ entry: index, size, plan });
    // A photo's file is dated when it was taken.
    return { ...entry, size: sizeOf(plan), modified: now };
  }

  read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    if (this.current?.index !== entry) return this.content.read(entry, position, into);
    return readCleaned(pastedContent(this.current.file), entry, this.current.plan, position, into);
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
export async function survey({ entries, origins }: Scan, signal: AbortSignal): Promise<PrivacySurvey> {
  const content = new DiskContent(entries, origins);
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

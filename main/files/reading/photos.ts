import type { Phrase } from '../../../locales';
import { phrase } from '../../base';
import type { CleaningPlan } from '../../media';
import { cleaningOf, HEAD_BYTES, imageTypeOf, MAX_CLEANED_BYTES, sizeOf } from '../../media';
import type { Entry } from '../manifest';
import { Mark } from '../marks';
import { type Content, DiskContent, pastedContent, readCleaned, type ReadResult } from './content';
import type { Cleaner } from './prepare';
import type { Origin } from './scan';

/** A photo that is sent cleaned. `size` is the original's. */
export interface CleanedPhoto {
  entry: number;
  size: number;
  plan: CleaningPlan;
}

export interface CleanerOptions {
  /** Photos go as they are. */
  original: boolean;
  now: number;
  /** Gets each file that has been read whole, which every image is, so that nobody has to read it again. */
  examined(entry: number, file: Buffer): void;
}

/** A file up to this size is read whole at the first look, so that looking costs it no second read. */
const SMALL_BYTES = 256 * 1024;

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
export class PhotoCleaner implements Cleaner {
  readonly cleaned: CleanedPhoto[] = [];
  readonly refused = new Map<number, Phrase>();
  private current: { index: number; file: Buffer; plan: CleaningPlan } | undefined;

  constructor(
    private readonly content: Content,
    private readonly options: CleanerOptions,
  ) {}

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
    this.current = { index, file, plan: plan === 'clean' ? [[0, size]] : plan };
    this.options.examined(index, file);
    if (plan === 'clean') return entry;
    this.cleaned.push({ entry: index, size, plan });
    // A photo's file is dated when it was taken.
    return { ...entry, size: sizeOf(plan), modified: now };
  }

  read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    if (this.current?.index !== entry) return this.content.read(entry, position, into);
    return readCleaned(pastedContent(this.current.file), entry, this.current.plan, position, into);
  }

  private refuse(index: number): ReadResult {
    this.refused.set(index, phrase('files.uncleanable'));
    return Mark.unreadable;
  }
}

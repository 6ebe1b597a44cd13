import type { Phrase } from '../../../locales';
import type { ByteSource, CleanDocument, CleaningPlan, DocumentCleaning } from '../../media';
import { HEAD_BYTES, imageTypeOf, sizeOf } from '../../media';
import type { Entry } from '../manifest';
import { Mark } from '../marks';
import { type Content, readCleaned, type ReadResult } from './content';
import type { Cleaner } from './prepare';

class ReadFailed extends Error {
  constructor(readonly result: ReadResult) {
    super('A file could not be read');
  }
}

/** How one file of a drop would be cleaned, or why it cannot be read. A photo is left to its own cleaner. */
export async function documentCleaningOf(
  clean: CleanDocument,
  content: Content,
  index: number,
  { name, size }: Entry,
  signal: AbortSignal,
): Promise<DocumentCleaning | 'photo' | ReadResult> {
  const read: ByteSource['read'] = async (position, length) => {
    const data = Buffer.alloc(Math.max(0, Math.min(length, size - position)));
    const result = await content.read(index, position, data);
    if (result !== Mark.wanted) throw new ReadFailed(result);
    return data;
  };
  try {
    return imageTypeOf(await read(0, HEAD_BYTES)) ? 'photo' : await clean(name, { size, read }, signal);
  } catch (error) {
    if (error instanceof ReadFailed) return error.result;
    throw error;
  }
}

export interface DocumentOptions {
  clean: CleanDocument;
  now: number;
  signal: AbortSignal;
}

/** Cleans a drop's documents and videos while it is prepared, and hands every other file to `photos`. */
export class DocumentCleaner implements Cleaner {
  /** The entries whose bytes exist nowhere as they are offered, so that a copy must be kept. */
  readonly rewritten = new Set<number>();
  readonly refused: Map<number, Phrase>;
  private current: { index: number; plan: CleaningPlan } | undefined;

  constructor(
    private readonly source: Content,
    private readonly photos: Cleaner,
    private readonly options: DocumentOptions,
  ) {
    this.refused = photos.refused;
  }

  async open(index: number, entry: Entry): Promise<Entry | ReadResult> {
    const { clean, now, signal } = this.options;
    this.current = undefined;
    // A file's date can tell as much as one inside it.
    const dated = { ...entry, modified: now };
    if (entry.kind !== 'file' || entry.size === 0) return dated;
    const cleaning = await documentCleaningOf(clean, this.source, index, entry, signal);
    if (cleaning === 'photo') return this.photos.open(index, dated);
    if (typeof cleaning !== 'object') return cleaning;
    if (cleaning.outcome === 'other') return this.photos.open(index, dated);
    if (cleaning.outcome === 'refused') {
      this.refused.set(index, cleaning.reason);
      return Mark.unreadable;
    }
    this.current = { index, plan: cleaning.plan };
    this.rewritten.add(index);
    return { ...dated, size: sizeOf(cleaning.plan) };
  }

  read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    if (this.current?.index !== entry) return this.photos.read(entry, position, into);
    return readCleaned(this.source, entry, this.current.plan, position, into);
  }
}

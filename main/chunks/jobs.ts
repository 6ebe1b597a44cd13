import { sameBytes } from '../base';
import { bytesOf, chunkCount, hashAt, isFailure, Mark, pageCount, pageOf, sha256 } from '../files';
import type { PartialFiles, SealedChunkFile } from '../files';
import type { Chunk } from './frames';
import { Schedule } from './pull/schedule';
import type { Job } from './pull/source';
import { type Drop, type DropAccess, type DropKeys, keysOf, openChunk } from './seal';

/** Tries of one chunk after which its files are given up, so that a broken sender ends in a failure. */
export const MAX_BAD_COPIES = 5;

/** A kill costs a sealed copy at most this many chunks. */
const CHECKPOINT_CHUNKS = 64;

/** What all jobs share: saving one copy of a chunk at a time, and knowing when they are through. */
export abstract class ChunkJob implements Job {
  maxBadCopies = MAX_BAD_COPIES;
  /** Saving has failed, which is no fault of a source's. */
  hasFailed = false;

  /** Resolves when nothing is left to pull, and rejects if saving fails. */
  readonly finished: Promise<void>;
  private readonly keeping = new Map<number, Promise<boolean>>();
  private readonly badCopies = new Map<number, number>();
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(
    readonly drop: DropAccess,
    readonly chunkSize: number,
    readonly schedule: Schedule,
  ) {
    this.finished = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    this.check();
  }

  async keep(index: number, chunk: Chunk): Promise<boolean> {
    if (!this.schedule.needs(index) || this.keeping.has(index)) return true;
    const keeping = this.attempt(index, chunk);
    this.keeping.set(index, keeping);
    const good = await keeping;
    this.keeping.delete(index);
    this.check();
    return good;
  }

  abort(error: unknown): void {
    this.hasFailed = true;
    this.settle?.reject(error);
  }

  /** Waits for the chunks that are being saved. */
  async drain(): Promise<void> {
    await Promise.all(this.keeping.values());
  }

  protected abstract save(index: number, chunk: Chunk): Promise<boolean>;
  protected abstract giveUp(index: number): void;

  private async attempt(index: number, chunk: Chunk): Promise<boolean> {
    try {
      if (await this.save(index, chunk)) {
        this.schedule.settle(index);
        return true;
      }
      const copies = (this.badCopies.get(index) ?? 0) + 1;
      this.badCopies.set(index, copies);
      if (copies >= this.maxBadCopies) this.giveUp(index);
    } catch (error) {
      this.abort(error);
    }
    return false;
  }

  private check(): void {
    if (this.schedule.remaining === 0 && this.keeping.size === 0) this.settle?.resolve();
  }
}

/** Fetches a drop's manifest into memory. */
export class ManifestJob extends ChunkJob {
  /** Whole once the job has finished, unless the source never gave a good copy of some page. */
  readonly data: Buffer;
  private readonly keys: DropKeys;

  constructor(private readonly digest: Drop) {
    const keys = keysOf(digest);
    super(keys, digest.chunkSize, new Schedule(0, pageCount(digest), () => true));
    this.keys = keys;
    this.data = Buffer.alloc(digest.manifestSize);
  }

  protected async save(index: number, { sealed }: Chunk): Promise<boolean> {
    const place = pageOf(this.data, index, this.chunkSize);
    const page = await openChunk(this.keys, index, sealed, place.length);
    if (!page || !sameBytes(sha256(page), hashAt(this.digest.pages, index))) return false;
    page.copy(place);
    return true;
  }

  protected giveUp(): void {
    for (let page = 0; page < pageCount(this.digest); page++) this.schedule.settle(page);
  }
}

/** Fetches a drop's files into their partial copies. */
export class ContentJob extends ChunkJob {
  /** The index of the first chunk after the manifest's pages. */
  private readonly first: number;
  private readonly keys: DropKeys;

  constructor(
    drop: Drop,
    private readonly partial: PartialFiles,
  ) {
    const [keys, first] = [keysOf(drop), pageCount(drop)];
    super(keys, drop.chunkSize, new Schedule(first, chunkCount(drop), (index) => partial.needs(index - first)));
    this.keys = keys;
    this.first = first;
  }

  protected async save(index: number, { faults, sealed }: Chunk): Promise<boolean> {
    const { partial } = this;
    const { manifest } = partial;
    const chunk = index - this.first;
    const data = await openChunk(this.keys, index, sealed, manifest.layout.lengthOf(chunk));
    if (!data) return false;
    const reported = new Map(faults.filter(({ mark }) => isFailure(mark)).map(({ entry, mark }) => [entry, mark]));
    const wanted = partial.wantedIn(chunk);
    const pieces = wanted.filter((piece) => !reported.has(piece.entry));
    if (!pieces.every((piece) => manifest.matches(piece, bytesOf(data, piece)))) return false;
    for (const { entry } of wanted) this.fail(entry, reported.get(entry));
    for (const entry of await partial.write(chunk, data, pieces)) this.fail(entry, Mark.unsaveable);
    return true;
  }

  protected giveUp(index: number): void {
    for (const { entry } of this.partial.wantedIn(index - this.first)) this.fail(entry, Mark.corrupt);
  }

  private fail(entry: number, mark: number | undefined): void {
    const { partial } = this;
    if (mark === undefined || partial.marks[entry] !== Mark.wanted) return;
    partial.marks[entry] = mark;
    const { first, end } = partial.manifest.layout.chunksOf(entry);
    for (let chunk = first; chunk < end; chunk++) if (!partial.needs(chunk)) this.schedule.settle(this.first + chunk);
  }
}

/** Fetches all of a drop's chunks, and keeps them sealed. It needs no key that could open them, and so checks none. */
export class SealedCopyJob extends ChunkJob {
  override maxBadCopies = 1;
  /** The source gave a chunk that is too long, or said that a file has failed. The job has then finished early. */
  spoilt = false;
  private readonly have: Uint8Array;
  private missing: number;
  private saving = Promise.resolve();

  /** `have` has a byte for each chunk, 1 once it is on disk. `checkpoint` gets it anew after each sync. */
  constructor(
    { id, fetchKey, chunkSize, have }: DropAccess & { chunkSize: number; have: Uint8Array },
    private readonly file: SealedChunkFile,
    private readonly checkpoint: (have: Uint8Array) => Promise<void>,
  ) {
    super({ id, fetchKey }, chunkSize, new Schedule(0, have.length, (index) => !have[index]));
    this.have = Uint8Array.from(have);
    this.missing = this.schedule.remaining;
  }

  protected async save(index: number, { faults, sealed }: Chunk): Promise<boolean> {
    if (faults.length > 0 || !this.file.fits(sealed)) return false;
    await this.file.write(index, sealed);
    this.have[index] = 1;
    // No other stream is to fetch it again while it waits for the sync.
    this.schedule.settle(index);
    if (--this.missing === 0 || index % CHECKPOINT_CHUNKS === CHECKPOINT_CHUNKS - 1)
      await (this.saving = this.saving.then(() => this.sync()));
    return true;
  }

  protected giveUp(): void {
    this.spoilt = true;
    for (let index = 0; index < this.have.length; index++) this.schedule.settle(index);
  }

  private async sync(): Promise<void> {
    const synced = Uint8Array.from(this.have);
    await this.file.sync();
    await this.checkpoint(synced);
  }
}

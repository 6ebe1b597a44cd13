import { sameBytes } from '../base/bytes';
import { type Offer, pageCount } from '../features/transfers/frames';
import { bytesOf, hashAt, sha256 } from '../files/layout';
import { type Manifest, pageOf } from '../files/manifest';
import { type Fault, isFailure, Mark } from '../files/marks';
import { type DropKeys, keysOf, openChunk } from './seal';
import { Schedule } from './pull/schedule';
import type { Job } from './pull/source';
import type { PartialFiles } from '../files/saving/partial-files';

/** Tries of one chunk after which its files are given up, so that a broken sender ends in a failure. */
export const MAX_BAD_COPIES = 5;

interface Arrival {
  faults: Fault[];
  sealed: Buffer;
}

/** What the two jobs share: opening chunks, one copy at a time, and knowing when they are through. */
export abstract class CheckedJob implements Job {
  maxBadCopies = MAX_BAD_COPIES;
  readonly drop: DropKeys;
  readonly chunkSize: number;
  /** Resolves when nothing is left to pull, and rejects if saving fails. */
  readonly finished: Promise<void>;
  private readonly keeping = new Map<number, Promise<boolean>>();
  private readonly badCopies = new Map<number, number>();
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(
    offer: Offer,
    readonly schedule: Schedule,
  ) {
    this.drop = keysOf(offer);
    this.chunkSize = offer.chunkSize;
    this.finished = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    this.check();
  }

  async keep(index: number, arrival: Arrival): Promise<boolean> {
    if (!this.schedule.needs(index) || this.keeping.has(index)) return true;
    const keeping = this.attempt(index, arrival);
    this.keeping.set(index, keeping);
    const good = await keeping;
    this.keeping.delete(index);
    this.check();
    return good;
  }

  abort(error: unknown): void {
    this.settle?.reject(error);
  }

  /** Waits for the chunks that are being saved. */
  async drain(): Promise<void> {
    await Promise.all(this.keeping.values());
  }

  protected abstract save(index: number, arrival: Arrival): Promise<boolean>;
  protected abstract giveUp(index: number): void;

  private async attempt(index: number, arrival: Arrival): Promise<boolean> {
    try {
      if (await this.save(index, arrival)) {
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

export class ManifestJob extends CheckedJob {
  /** Whole once the job has finished, unless the source never gave a good copy of some page. */
  readonly data: Buffer;

  constructor(private readonly offer: Offer) {
    super(offer, new Schedule(0, pageCount(offer), () => true));
    this.data = Buffer.alloc(offer.manifestSize);
  }

  protected async save(index: number, { sealed }: Arrival): Promise<boolean> {
    const place = pageOf(this.data, index, this.chunkSize);
    const page = await openChunk(this.drop, index, sealed, place.length);
    if (!page || !sameBytes(sha256(page), hashAt(this.offer.pages, index))) return false;
    page.copy(place);
    return true;
  }

  protected giveUp(): void {
    for (let page = 0; page < pageCount(this.offer); page++) this.schedule.settle(page);
  }
}

export class ContentJob extends CheckedJob {
  /** The index of the first chunk after the manifest's pages. */
  private readonly first: number;

  constructor(
    offer: Offer,
    private readonly manifest: Manifest,
    private readonly partial: PartialFiles,
  ) {
    const first = pageCount(offer);
    super(offer, new Schedule(first, first + manifest.layout.chunks, (index) => partial.needs(index - first)));
    this.first = first;
  }

  protected async save(index: number, { faults, sealed }: Arrival): Promise<boolean> {
    const { manifest, partial } = this;
    const chunk = index - this.first;
    const data = await openChunk(this.drop, index, sealed, manifest.layout.lengthOf(chunk));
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
    const { first, end } = this.manifest.layout.chunksOf(entry);
    for (let chunk = first; chunk < end; chunk++) if (!partial.needs(chunk)) this.schedule.settle(this.first + chunk);
  }
}

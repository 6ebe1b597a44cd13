import { decode, encode } from '../../../base/bytes';
import { type Offer, pageCount } from '../frames';
import type { Manifest } from '../../../files/manifest';
import { Mark } from '../../../files/marks';
import type { TransferDraft, TransferRecords } from '../records';
import type { PartialFiles } from '../../../files/saving/partial-files';
import type { Staging } from '../../../files/saving/staging';
import type { Content } from '../../../files/reading/content';
import { type Origin, originsSchema } from '../../../files/reading/scan';
import { loadStock, FileChunkReader, type Stock } from '../../../chunks/serve/readers';
import type { ChunkReader } from '../../../chunks/serve/server';
import type { Reply } from '../../../chunks/frames';
import { Bitfield } from '../../../chunks/bitfield';
import { chunkCount } from '../../groups/drops/frames';

/** A download's partial files, and the account of them. */
export interface Unfinished {
  manifest: Manifest;
  partial: PartialFiles;
  staging: Staging;
}

/** The chunks of another member's drop that we can pass on. Each is checked again as it is read. */
export class Holding implements Pick<ChunkReader, 'read'> {
  readonly bits: Bitfield;
  private readonly first: number;

  private constructor(
    offer: Offer,
    private readonly manifest: Manifest,
    private readonly shelf: ChunkReader,
    private readonly holds: (chunk: number) => boolean,
  ) {
    this.first = pageCount(offer);
    this.bits = new Bitfield(chunkCount(offer), (index) => index < this.first || holds(index - this.first));
  }

  static unfinished(records: TransferRecords, offer: Offer, { manifest, partial, staging }: Unfinished): Holding {
    const content: Content = {
      read: (entry, position, into) =>
        staging.read(entry, position, into.length).then(
          (data) => (data.copy(into) === into.length ? Mark.wanted : Mark.changed),
          () => Mark.unreadable,
        ),
      isAway: () => Promise.resolve(false),
    };
    const stock = async (): Promise<Stock> => {
      const pages = await records.read(offer.id, 'manifest');
      if (!pages) throw new Error('The drop has been erased');
      return { pages, manifest, content };
    };
    return new Holding(offer, manifest, new FileChunkReader(offer, records, stock), (chunk) =>
      partial.holdsWhole(chunk),
    );
  }

  /** Only paths that the landing itself made are ever read, whatever names the manifest has. */
  static async landed(records: TransferRecords, offer: Offer): Promise<Holding | undefined> {
    const saved = await records.read(offer.id, 'origins');
    if (!saved) return undefined;
    const placed = new Set(decode(originsSchema, saved)?.map(({ entry }) => entry));
    const stock = await loadStock(records, offer);
    const { layout } = stock.manifest;
    return new Holding(
      offer,
      stock.manifest,
      new FileChunkReader(offer, records, () => Promise.resolve(stock)),
      (chunk) => layout.piecesOf(chunk).every(({ entry }) => placed.has(entry)),
    );
  }

  /** Call it for a chunk that may have just been saved. */
  review(index: number): void {
    if (this.holds(index - this.first)) this.bits.add(index);
  }

  async read(index: number, codecs: number): Promise<Reply> {
    if (!this.bits.has(index)) return { kind: 'refusal' };
    const reply = await this.shelf.read(index, codecs);
    if (reply.kind !== 'chunk' || reply.faults.length === 0) return reply;
    for (const { entry } of reply.faults) {
      const { first, end } = this.manifest.layout.chunksOf(entry);
      for (let chunk = first; chunk < end; chunk++) this.bits.delete(this.first + chunk);
    }
    return { kind: 'refusal' };
  }
}

/** Notes where files have landed, beside those of earlier tries, so that they can be passed on. */
export async function notePlaces(draft: TransferDraft, placed: readonly Origin[]): Promise<void> {
  const saved = await draft.read('origins');
  await draft.write('origins', encode([...((saved && decode(originsSchema, saved)) ?? []), ...placed]));
}

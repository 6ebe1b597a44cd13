import { decode, encode } from '../../../base/bytes';
import { type Offer, pageCount } from '../format/frames';
import type { Manifest } from '../format/manifest';
import { Mark } from '../format/marks';
import type { Draft, Ledger } from '../ledger';
import type { Assembly } from '../receive/assembly';
import type { Staging } from '../receive/staging';
import type { Content } from '../send/content';
import { type Origin, originsSchema } from '../send/scan';
import { loadStock, OwnShelf, type Stock } from '../send/shelf';
import type { Shelf } from '../stream/server';
import type { Reply } from '../stream/wire';
import { Bits } from './bits';
import { chunkCount } from './frames';

/** A download's partial files, and the account of them. */
export interface Unfinished {
  manifest: Manifest;
  assembly: Assembly;
  staging: Staging;
}

/** The chunks of another member's drop that we can pass on. Each is checked again as it is read. */
export class Holding implements Pick<Shelf, 'read'> {
  readonly bits: Bits;
  private readonly first: number;

  private constructor(
    offer: Offer,
    private readonly manifest: Manifest,
    private readonly shelf: Shelf,
    private readonly holds: (chunk: number) => boolean,
  ) {
    this.first = pageCount(offer);
    this.bits = new Bits(chunkCount(offer), (index) => index < this.first || holds(index - this.first));
  }

  static unfinished(ledger: Ledger, offer: Offer, { manifest, assembly, staging }: Unfinished): Holding {
    const content: Content = {
      read: (entry, position, into) =>
        staging.read(entry, position, into.length).then(
          (data) => (data.copy(into) === into.length ? Mark.wanted : Mark.changed),
          () => Mark.unreadable,
        ),
      isAway: () => Promise.resolve(false),
    };
    const stock = async (): Promise<Stock> => {
      const pages = await ledger.read(offer.id, 'manifest');
      if (!pages) throw new Error('The drop has been erased');
      return { pages, manifest, content };
    };
    return new Holding(offer, manifest, new OwnShelf(offer, ledger, stock), (chunk) => assembly.holdsWhole(chunk));
  }

  /** Only paths that the landing itself made are ever read, whatever names the manifest has. */
  static async landed(ledger: Ledger, offer: Offer): Promise<Holding | undefined> {
    const saved = await ledger.read(offer.id, 'origins');
    if (!saved) return undefined;
    const placed = new Set(decode(originsSchema, saved)?.map(({ entry }) => entry));
    const stock = await loadStock(ledger, offer);
    const { layout } = stock.manifest;
    return new Holding(offer, stock.manifest, new OwnShelf(offer, ledger, () => Promise.resolve(stock)), (chunk) =>
      layout.piecesOf(chunk).every(({ entry }) => placed.has(entry)),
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
export async function notePlaces(draft: Draft, placed: readonly Origin[]): Promise<void> {
  const saved = await draft.read('origins');
  await draft.write('origins', encode([...((saved && decode(originsSchema, saved)) ?? []), ...placed]));
}

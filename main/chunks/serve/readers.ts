import { decode } from '../../base/bytes';
import { CloveError } from '../../base/errors';
import { type Offer, pageCount } from '../../features/transfers/frames';
import { bytesOf } from '../../files/layout';
import { decodeManifest, type Manifest, pageOf } from '../../files/manifest';
import { type Fault, Mark } from '../../files/marks';
import { type DropKeys, keysOf, sealChunk } from '../seal';
import type { TransferRecords } from '../../features/transfers/records';
import type { ChunkReader } from './server';
import type { Reply } from '../frames';
import { inParallel } from '../../features/transfers/tasks';
import { type Content, pastedContent, type ReadResult } from '../../files/reading/content';
import { CleanedContent, cutsSchema } from '../../files/reading/photos';
import { originsSchema } from '../../files/reading/scan';

export interface Stock {
  pages: Buffer;
  manifest: Manifest;
  content: Content;
}

export async function loadStock(records: TransferRecords, { id, chunkSize }: Offer): Promise<Stock> {
  const [pages, paste, saved, savedCuts] = await Promise.all([
    records.read(id, 'manifest'),
    records.read(id, 'paste'),
    records.read(id, 'origins'),
    records.read(id, 'cuts'),
  ]);
  const manifest = pages && decodeManifest(pages, chunkSize);
  const origins = saved && decode(originsSchema, saved);
  const cuts = savedCuts ? decode(cutsSchema, savedCuts) : [];
  if (!pages || !manifest || !origins || !cuts)
    throw new CloveError('profile', 'The list of this drop’s files is lost.');
  return {
    pages,
    manifest,
    content: paste ? pastedContent(paste) : new CleanedContent(manifest.entries, origins, cuts),
  };
}

/** Reads a chunk's pieces into `data`. Those that fail are left as zeros, and listed. */
async function fill(data: Buffer, chunk: number, { manifest, content }: Stock): Promise<Fault[] | 'away'> {
  const failures = new Map<number, Exclude<ReadResult, typeof Mark.wanted>>();
  await inParallel(manifest.layout.piecesOf(chunk), async (piece) => {
    const part = bytesOf(data, piece);
    const result = await content.read(piece.entry, piece.inFile, part);
    if (result === Mark.wanted && manifest.matches(piece, part)) return;
    part.fill(0);
    failures.set(piece.entry, result === Mark.wanted ? Mark.changed : result);
  });
  const faults = [...failures].flatMap(([entry, mark]) => (mark === 'away' ? [] : { entry, mark }));
  return faults.length < failures.size ? 'away' : faults;
}

/** Serves a drop from its plain files. Only bytes that still match the offer's hashes ever leave. */
export class FileChunkReader implements ChunkReader {
  readonly id: string;
  readonly fetchKey: Uint8Array;
  private readonly keys: DropKeys;
  private stock: Promise<Stock> | undefined;

  constructor(
    private readonly offer: Offer,
    private readonly records: TransferRecords,
    private readonly fetchStock: () => Promise<Stock> = () => loadStock(records, offer),
  ) {
    this.keys = keysOf(offer);
    this.id = offer.id;
    this.fetchKey = this.keys.fetchKey;
  }

  async read(index: number, codecs: number): Promise<Reply> {
    const stock = await this.load();
    const { pages, manifest } = stock;
    const chunk = index - pageCount(this.offer);
    if (chunk >= manifest.layout.chunks) return { kind: 'refusal' };
    const data = chunk < 0 ? pageOf(pages, index, this.offer.chunkSize) : Buffer.alloc(manifest.layout.lengthOf(chunk));
    const faults = chunk < 0 ? [] : await fill(data, chunk, stock);
    if (faults === 'away') {
      await this.records.holdFor(this.id, 'drive-gone');
      return { kind: 'refusal' };
    }
    return { kind: 'chunk', faults, sealed: await sealChunk(this.keys, index, data, codecs) };
  }

  private load(): Promise<Stock> {
    this.stock ??= this.fetchStock().catch((error: unknown) => {
      this.stock = undefined;
      throw error;
    });
    return this.stock;
  }
}

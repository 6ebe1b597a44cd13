import { Alarm, decode } from '../../base';
import type { Clock } from '../../base';
import { FileChunkReader, HeldChunkReader, keysOf, REFUSAL } from '../../chunks';
import type { ChunkReader, PlainDrop } from '../../chunks';
import type { Bitfield, PartialFiles } from '../../files';
import { decodeManifest, originsSchema, pastedContent, savedContent, storedContent } from '../../files';
import type { Attachments } from './attachments/attachments';
import { damagedError } from './errors';
import type { TransferRecords } from './records';
import { hasEnded } from './state';
import type { StoredOffer, TransferRecord } from './tables';

/** What is on disk for good stays in memory this long after it was last asked for. */
const KEEP_MS = 60_000;

/** A drop of ours, or one that has arrived in a group, as its slots describe it. `has` says which entries are here. */
export async function loadDrop(
  records: TransferRecords,
  attachments: Attachments,
  { id, chunkSize }: StoredOffer,
): Promise<PlainDrop & { has: (entry: number) => boolean }> {
  const [pages, paste, savedOrigins, savedCuts] = await Promise.all([
    records.read(id, 'manifest'),
    records.read(id, 'paste'),
    records.read(id, 'origins'),
    records.read(id, 'cuts'),
  ]);
  const { attachment, sealed, hasCuts } = records.get(id) ?? {};
  if (pages && sealed && attachment) {
    const { manifest, held, content } = await attachments.open(id, attachment);
    return { pages, manifest, content, has: (entry) => held.has(entry) };
  }
  const manifest = pages && decodeManifest(pages, chunkSize);
  const origins = savedOrigins && decode(originsSchema, savedOrigins);
  if (!pages || !manifest || !origins || (hasCuts && !savedCuts) || sealed) throw damagedError();
  const plain = paste ? pastedContent(paste) : storedContent(manifest.entries, origins, savedCuts);
  if (!plain) throw damagedError();
  const content = attachment ? (await attachments.open(id, attachment, plain)).content : plain;
  const placed = new Set(origins.map(({ entry }) => entry));
  return { pages, manifest, content, has: (entry) => placed.has(entry) };
}

interface Copy {
  reader: ChunkReader;
  /** Gives nothing for a drop of our own, all of which we are taken to hold. */
  held: Promise<Bitfield | undefined>;
  expiry?: Alarm;
}

/** What this machine can serve of each transfer: its own files, partial ones, or those that have landed. */
export class LocalCopies {
  private readonly copies = new Map<string, Copy>();
  private stopped = false;

  constructor(
    private readonly records: TransferRecords,
    private readonly attachments: Attachments,
    private readonly clock: Clock,
  ) {
    records.removed.on((id) => this.forget(id));
    records.changed.on(({ record, before }) => {
      const moved = record.phase !== before?.phase;
      // What we offered stays the same once it is accepted, and a long manifest is not worth reading again.
      const isStale = record.direction === 'out' ? moved && hasEnded(record) : moved || record.hold !== before.hold;
      const lostKey = before?.attachment !== undefined && !record.attachment;
      if (isStale || lostKey || record.cleared !== before?.cleared) this.forget(record.id);
    });
  }

  /** It does not ask who is fetching. That is for the caller to decide. */
  readerOf(record: TransferRecord): ChunkReader | undefined {
    return this.copyOf(record)?.reader;
  }

  /** The chunks that we can pass on of someone else's drop. */
  async heldOf(record: TransferRecord): Promise<Bitfield | undefined> {
    return this.copyOf(record)?.held;
  }

  /** Serves a download's partial files, for as long as it stays accepted and is not held. */
  sharePartial(offer: StoredOffer, partial: PartialFiles): HeldChunkReader {
    const { manifest, staging } = partial;
    const content = savedContent(staging, () => true);
    const load = async (): Promise<PlainDrop> => {
      const pages = await this.records.read(offer.id, 'manifest');
      if (!pages) throw damagedError();
      return { pages, manifest, content };
    };
    const reader = new HeldChunkReader(offer, load, manifest.layout, (chunk) => partial.holdsWhole(chunk));
    if (this.records.get(offer.id)?.phase === 'accepted') {
      this.forget(offer.id);
      this.copies.set(offer.id, { reader, held: Promise.resolve(reader.held) });
    }
    return reader;
  }

  stop(): void {
    this.stopped = true;
    for (const id of this.copies.keys()) this.forget(id);
  }

  private copyOf(record: TransferRecord): Copy | undefined {
    const { id, offer, hold, phase, direction, erasing } = record;
    if (this.stopped || !offer || erasing || hold !== null || phase === 'cancelled') return undefined;
    // Our own can still be served when all have declined it, since someone may join a group later.
    if (phase === 'declined' && direction === 'in') return undefined;
    let copy = this.copies.get(id);
    if (!copy && (direction === 'out' || hasEnded(record))) {
      const expiry = new Alarm(this.clock, () => this.forget(id));
      copy = { ...(direction === 'out' ? this.own(offer) : this.landed(offer)), expiry };
      this.copies.set(id, copy);
    }
    copy?.expiry?.set(KEEP_MS);
    return copy;
  }

  private own(offer: StoredOffer): Copy {
    const { records, attachments } = this;
    const driveGone = (): Promise<void> => records.holdFor(offer.id, 'drive-gone');
    const reader = new FileChunkReader(offer, () => loadDrop(records, attachments, offer), driveGone);
    return { reader, held: Promise.resolve(undefined) };
  }

  private landed(offer: StoredOffer): Copy {
    const { id, fetchKey } = keysOf(offer);
    const loading = this.loadLanded(offer);
    const held = loading.then((reader) => reader?.held);
    held.catch(() => this.forget(id));
    const read: ChunkReader['read'] = async (index, codecs) => (await loading)?.read(index, codecs) ?? REFUSAL;
    return { reader: { id, fetchKey, read }, held };
  }

  /** Only paths that the landing itself made are ever read, whatever names the manifest has. */
  private async loadLanded(offer: StoredOffer): Promise<HeldChunkReader | undefined> {
    const { records, attachments } = this;
    if (!(await records.read(offer.id, records.get(offer.id)?.attachment ? 'held' : 'origins'))) return undefined;
    const plain = await loadDrop(records, attachments, offer);
    const { layout } = plain.manifest;
    const holds = (chunk: number): boolean => layout.piecesOf(chunk).every(({ entry }) => plain.has(entry));
    return new HeldChunkReader(offer, () => Promise.resolve(plain), layout, holds);
  }

  private forget(id: string): void {
    this.copies.get(id)?.expiry?.clear();
    this.copies.delete(id);
  }
}

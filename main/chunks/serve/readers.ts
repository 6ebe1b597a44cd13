import { Bitfield, bytesOf, chunkCount, inParallel, Mark, pageCount, pageOf } from '../../files';
import type { Content, Fault, Layout, Manifest, ReadResult, SealedChunkFile } from '../../files';
import type { Reply } from '../frames';
import { type Drop, type DropAccess, type DropKeys, keysOf, sealChunk } from '../seal';

/** A drop whose sealed chunks we hand out. */
export interface ChunkReader extends DropAccess {
  /** `codecs` are those that the puller decodes. */
  read(index: number, codecs: number): Promise<Reply>;
}

/** A drop as it lies on this machine, unsealed. */
export interface PlainDrop {
  /** The manifest as it travels. */
  pages: Buffer;
  manifest: Manifest;
  content: Content;
}

export const REFUSAL: Reply = { kind: 'refusal' };

/** Reads a chunk's pieces into `data`. Those that fail are left as zeros, and listed. */
async function fill(data: Buffer, chunk: number, { manifest, content }: PlainDrop): Promise<Fault[] | 'away'> {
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

/** Serves a drop from its plain files. Only bytes that still match the manifest's hashes ever leave. */
export class FileChunkReader implements ChunkReader {
  readonly id: string;
  readonly fetchKey: Uint8Array;
  private readonly keys: DropKeys;
  private plain: Promise<PlainDrop> | undefined;

  /** `load` is called for the first chunk, and `driveGone` before a chunk is refused for that cause. */
  constructor(
    private readonly drop: Drop,
    private readonly load: () => Promise<PlainDrop>,
    private readonly driveGone?: () => Promise<void>,
  ) {
    this.keys = keysOf(drop);
    this.id = drop.id;
    this.fetchKey = this.keys.fetchKey;
  }

  async read(index: number, codecs: number): Promise<Reply> {
    const plain = await this.loadOnce();
    const { pages, manifest } = plain;
    const chunk = index - pageCount(this.drop);
    if (chunk >= manifest.layout.chunks) return REFUSAL;
    const data = chunk < 0 ? pageOf(pages, index, this.drop.chunkSize) : Buffer.alloc(manifest.layout.lengthOf(chunk));
    const faults = chunk < 0 ? [] : await fill(data, chunk, plain);
    if (faults === 'away') {
      await this.driveGone?.();
      return REFUSAL;
    }
    return { kind: 'chunk', faults, sealed: await sealChunk(this.keys, index, data, codecs) };
  }

  private loadOnce(): Promise<PlainDrop> {
    this.plain ??= this.load().catch((error: unknown) => {
      this.plain = undefined;
      throw error;
    });
    return this.plain;
  }
}

/** Serves the chunks that we hold of someone else's drop. One that no longer matches is refused, and held no more. */
export class HeldChunkReader extends FileChunkReader {
  readonly held: Bitfield;
  private readonly first: number;

  /** `holds` counts chunks from the first one after the manifest's pages. */
  constructor(
    drop: Drop,
    load: () => Promise<PlainDrop>,
    private readonly layout: Layout,
    private readonly holds: (chunk: number) => boolean,
  ) {
    super(drop, load);
    this.first = pageCount(drop);
    this.held = new Bitfield(chunkCount(drop), (index) => index < this.first || holds(index - this.first));
  }

  /** Call it for a chunk that may have just been saved. */
  review(index: number): void {
    if (this.holds(index - this.first)) this.held.add(index);
  }

  override async read(index: number, codecs: number): Promise<Reply> {
    if (!this.held.has(index)) return REFUSAL;
    const reply = await super.read(index, codecs);
    if (reply.kind !== 'chunk' || reply.faults.length === 0) return reply;
    for (const { entry } of reply.faults) {
      const { first, end } = this.layout.chunksOf(entry);
      for (let chunk = first; chunk < end; chunk++) this.held.delete(this.first + chunk);
    }
    return REFUSAL;
  }
}

/** Serves chunks that were kept as they arrived, and that we cannot open. `have` has a 1 for each of them. */
export function sealedChunkReader({ id, fetchKey }: DropAccess, file: SealedChunkFile, have: Uint8Array): ChunkReader {
  const read = async (index: number): Promise<Reply> =>
    have[index] ? { kind: 'chunk', faults: [], sealed: await file.read(index) } : REFUSAL;
  return { id, fetchKey, read };
}

import { createHash } from 'node:crypto';

export const HASH_BYTES = 32;
/** One stream moves about 0.5 MiB/s, so the last chunk of a drop is never more than a moment away. */
export const MIN_CHUNK_BYTES = 64 * 1024;
/** Each stream holds one chunk in memory as it arrives. */
export const MAX_CHUNK_BYTES = 1024 * 1024;
/** Chunks grow past this count, which keeps the hashes of a drop of up to 128 GiB within 4 MiB. */
const PREFERRED_CHUNKS = 2 ** 17;

export function chunkSizeFor(size: number): number {
  let chunkSize = MIN_CHUNK_BYTES;
  while (chunkSize < MAX_CHUNK_BYTES && size / chunkSize > PREFERRED_CHUNKS) chunkSize *= 2;
  return chunkSize;
}

export const sha256 = (data: Uint8Array): Buffer => createHash('sha256').update(data).digest();

export const hashAt = (hashes: Uint8Array, index: number): Uint8Array =>
  hashes.subarray(index * HASH_BYTES, (index + 1) * HASH_BYTES);

/** The part of one file that lies in one chunk. Each has its own hash, so a bad file spares its neighbours. */
export interface Piece {
  entry: number;
  /** Its place among the manifest's hashes. */
  hash: number;
  inFile: number;
  inChunk: number;
  length: number;
}

/** Where a file lies among a drop's bytes, which says where its pieces begin. */
export interface Extent {
  start: number;
  size: number;
  chunkSize: number;
}

/** A drop's files laid end to end and cut into chunks. */
export class Layout {
  readonly size: number;
  readonly chunks: number;
  readonly pieces: number;
  private readonly starts: Float64Array;
  private readonly firstPieces: Uint32Array;

  constructor(
    sizes: readonly number[],
    readonly chunkSize: number,
  ) {
    this.starts = new Float64Array(sizes.length + 1);
    this.firstPieces = new Uint32Array(sizes.length);
    let pieces = 0;
    for (const [entry, size] of sizes.entries()) {
      this.starts[entry + 1] = this.startOf(entry) + size;
      this.firstPieces[entry] = pieces;
      const { first, end } = this.chunksOf(entry);
      pieces += end - first;
    }
    this.size = this.startOf(sizes.length);
    this.chunks = Math.ceil(this.size / chunkSize);
    this.pieces = pieces;
  }

  lengthOf(chunk: number): number {
    return Math.min(this.chunkSize, this.size - chunk * this.chunkSize);
  }

  /** `end` is exclusive. An empty file is in no chunk. */
  chunksOf(entry: number): { first: number; end: number } {
    const start = this.startOf(entry);
    const stop = this.startOf(entry + 1);
    const first = Math.floor(start / this.chunkSize);
    return { first, end: stop === start ? first : Math.ceil(stop / this.chunkSize) };
  }

  extentOf(entry: number): Extent {
    const start = this.startOf(entry);
    return { start, size: this.startOf(entry + 1) - start, chunkSize: this.chunkSize };
  }

  piecesOf(chunk: number): Piece[] {
    const from = chunk * this.chunkSize;
    const to = from + this.lengthOf(chunk);
    const pieces: Piece[] = [];
    for (let entry = this.entryAt(from); this.startOf(entry) < to; entry++) {
      const piece = this.pieceOf(entry, chunk);
      if (piece.length > 0) pieces.push(piece);
    }
    return pieces;
  }

  /** The part of a file that lies in one of its chunks. */
  pieceOf(entry: number, chunk: number): Piece {
    const from = chunk * this.chunkSize;
    const start = Math.max(from, this.startOf(entry));
    const length = Math.min(from + this.chunkSize, this.startOf(entry + 1)) - start;
    const hash = (this.firstPieces[entry] ?? 0) + chunk - this.chunksOf(entry).first;
    return { entry, hash, inFile: start - this.startOf(entry), inChunk: start - from, length };
  }

  private startOf(entry: number): number {
    return this.starts[entry] ?? Infinity;
  }

  private entryAt(offset: number): number {
    let low = 0;
    let high = this.firstPieces.length - 1;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.startOf(middle) <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

export const bytesOf = (chunk: Buffer, piece: Piece): Buffer =>
  chunk.subarray(piece.inChunk, piece.inChunk + piece.length);

import { systemCodeOf } from '../../base';
import { Bitfield } from '../bitfield';
import type { EntryFiles } from '../entry-files';
import { bytesOf, type Piece } from '../layout';
import { MAP_CELLS } from '../limits';
import type { Manifest } from '../manifest';
import { Mark } from '../marks';
import { inParallel } from '../parallel';

/**
 * A sync for each of thousands of small files would take longer than fetching them. So in a drop of many files the
 * small ones are left to the system, and are hashed again on resuming.
 */
const SYNCED_FILE_BYTES = 1024 * 1024;
const FEW_ENTRIES = 64;

export interface Saved {
  /** A bit for each chunk. */
  have: Uint8Array;
  marks: Uint8Array;
}

/** The receiver's partial files, and the account of what is in them. */
export class PartialFiles {
  bytes = 0;
  readonly marks: Uint8Array;
  private readonly have: Bitfield;
  private readonly cells: Uint32Array;
  private readonly unsynced = new Set<number>();
  private begun = new Set<number>();

  constructor(
    readonly manifest: Manifest,
    readonly staging: EntryFiles,
    marks: Uint8Array,
  ) {
    this.marks = marks;
    this.have = new Bitfield(manifest.layout.chunks);
    this.cells = new Uint32Array(Math.min(MAP_CELLS, manifest.layout.chunks));
  }

  /** Takes up those of the saved chunks that are really there. */
  async resume(saved: Uint8Array | undefined, signal: AbortSignal): Promise<void> {
    await this.staging.create();
    if (!saved) return;
    this.begun = await this.staging.entries();
    const claimed = new Bitfield(this.manifest.layout.chunks);
    claimed.bytes.set(saved.subarray(0, claimed.bytes.length));
    const doubtful: number[] = [];
    for (let chunk = 0; chunk < this.manifest.layout.chunks; chunk++) {
      if (!claimed.has(chunk)) continue;
      const pieces = this.wantedIn(chunk);
      if (!pieces.every((piece) => this.begun.has(piece.entry))) continue;
      if (pieces.every((piece) => this.isSynced(piece.entry))) this.add(chunk, pieces);
      else doubtful.push(chunk);
    }
    await inParallel(doubtful, async (chunk) => {
      signal.throwIfAborted();
      const pieces = this.wantedIn(chunk);
      for (const piece of pieces) {
        if (!this.manifest.matches(piece, await this.staging.read(piece.entry, piece.inFile, piece.length))) return;
      }
      this.add(chunk, pieces);
    });
  }

  needs(chunk: number): boolean {
    return !this.have.has(chunk) && this.wantedIn(chunk).length > 0;
  }

  /** Whether every piece of the chunk is here, so that it can be passed on. */
  holdsWhole(chunk: number): boolean {
    if (chunk < 0 || !this.have.has(chunk)) return false;
    return this.manifest.layout.piecesOf(chunk).every((piece) => this.marks[piece.entry] === Mark.wanted);
  }

  wantedIn(chunk: number): Piece[] {
    return this.manifest.layout.piecesOf(chunk).filter((piece) => this.marks[piece.entry] === Mark.wanted);
  }

  /** Writes pieces that have been checked. It gives the entries that the drive cannot hold. */
  async write(chunk: number, data: Buffer, pieces: readonly Piece[]): Promise<number[]> {
    const tooLarge: number[] = [];
    await inParallel(pieces, async (piece) => {
      try {
        const again = this.manifest.entry(piece.entry).size >= SYNCED_FILE_BYTES;
        const create = !this.begun.has(piece.entry);
        await this.staging.write(piece.entry, piece.inFile, bytesOf(data, piece), { create, again });
        this.begun.add(piece.entry);
        if (this.isSynced(piece.entry)) this.unsynced.add(piece.entry);
      } catch (error) {
        if (systemCodeOf(error) !== 'EFBIG') throw error;
        tooLarge.push(piece.entry);
      }
    });
    this.add(chunk, pieces);
    return tooLarge;
  }

  /** What may be saved as done. It is taken before the sync, so it claims nothing that a power cut could undo. */
  async checkpoint(): Promise<Saved> {
    const saved = { have: Uint8Array.from(this.have.bytes), marks: Uint8Array.from(this.marks) };
    const entries = [...this.unsynced];
    this.unsynced.clear();
    await this.staging.sync(entries).catch((error: unknown) => {
      for (const entry of entries) this.unsynced.add(entry);
      throw error;
    });
    return saved;
  }

  /** Whether every wanted file is still in the staging folder. */
  async isIntact(): Promise<boolean> {
    const present = await this.staging.entries();
    return this.manifest.entries.every(
      ({ size }, at) => size === 0 || this.marks[at] !== Mark.wanted || present.has(at),
    );
  }

  map(): string {
    const firstOf = (cell: number): number => Math.ceil((cell * this.manifest.layout.chunks) / this.cells.length);
    return Array.from(this.cells, (had, cell) => Math.floor((9 * had) / (firstOf(cell + 1) - firstOf(cell)))).join('');
  }

  private isSynced(entry: number): boolean {
    return this.manifest.entries.length <= FEW_ENTRIES || this.manifest.entry(entry).size >= SYNCED_FILE_BYTES;
  }

  private add(chunk: number, pieces: readonly Piece[]): void {
    this.have.add(chunk);
    const cell = Math.floor((chunk * this.cells.length) / this.manifest.layout.chunks);
    this.cells[cell] = (this.cells[cell] ?? 0) + 1;
    for (const piece of pieces) this.bytes += piece.length;
  }
}

import { seal, SEAL_OVERHEAD, unseal } from '../../base';
import { EntryFiles } from '../entry-files';
import type { Extent } from '../layout';

/** `id` is in hex, and names the attachment's folder. */
export interface AttachmentKey {
  id: string;
  key: Uint8Array;
}

interface SealedPiece {
  index: number;
  /** In the plain file. */
  from: number;
  length: number;
}

/** The pieces that hold any of these bytes of a file. */
function piecesOver({ start, size, chunkSize }: Extent, position: number, length: number): SealedPiece[] {
  const lead = start % chunkSize;
  const pieces: SealedPiece[] = [];
  for (let at = position; at < Math.min(size, position + length);) {
    const index = Math.floor((lead + at) / chunkSize);
    const from = Math.max(0, index * chunkSize - lead);
    at = Math.min(size, (index + 1) * chunkSize - lead);
    pieces.push({ index, from, length: at - from });
  }
  return pieces;
}

const placeOf = ({ index, from }: SealedPiece): number => from + index * SEAL_OVERHEAD;

/**
 * An attachment's files, read and written as plain bytes and sealed on disk. Each piece of the drop is sealed by
 * itself, so pieces can arrive in any order, and a read opens only those that it needs.
 */
export class SealedFiles extends EntryFiles {
  constructor(
    path: string,
    private readonly secret: AttachmentKey,
    private readonly extentOf: (entry: number) => Extent,
  ) {
    super(path);
  }

  /** `data` must be whole pieces. */
  override async write(
    entry: number,
    position: number,
    data: Buffer,
    opening: { create: boolean; again: boolean },
  ): Promise<void> {
    const pieces = piecesOver(this.extentOf(entry), position, data.length);
    const [first] = pieces;
    if (first?.from !== position || pieces.reduce((sum, { length }) => sum + length, 0) !== data.length)
      throw new RangeError('Only whole pieces can be sealed');
    const sealed = pieces.map((piece) => {
      const plain = data.subarray(piece.from - position, piece.from - position + piece.length);
      return seal(this.secret.key, plain, this.bindingOf(entry, piece));
    });
    await super.write(entry, placeOf(first), joined(sealed), opening);
  }

  /** It stops short before a piece that is missing or damaged, as it does at the end of the file. */
  override async read(entry: number, position: number, length: number): Promise<Buffer> {
    const pieces = piecesOver(this.extentOf(entry), position, length);
    const [first] = pieces;
    if (!first) return Buffer.alloc(0);
    const stored = pieces.reduce((sum, piece) => sum + piece.length + SEAL_OVERHEAD, 0);
    const sealed = await super.read(entry, placeOf(first), stored);
    const opened: Buffer[] = [];
    for (const piece of pieces) {
      const at = placeOf(piece) - placeOf(first);
      const own = sealed.subarray(at, at + piece.length + SEAL_OVERHEAD);
      const plain = unseal(this.secret.key, own, this.bindingOf(entry, piece));
      if (!plain) break;
      opened.push(plain);
    }
    return joined(opened).subarray(position - first.from, position - first.from + length);
  }

  private bindingOf(entry: number, { index }: SealedPiece): Buffer {
    return Buffer.from(`clove attachment ${this.secret.id} ${entry} ${index} ${this.boundSize(entry)}`);
  }

  protected boundSize(entry: number): number | 'streamed' {
    return this.extentOf(entry).size;
  }
}

/** Spares the copy of a lone part. */
function joined(parts: Buffer[]): Buffer {
  const [first, second] = parts;
  return first && !second ? first : Buffer.concat(parts);
}

import { basename } from 'node:path';
import type { CheckedPicture } from '../media';
import { checkPicture, HEAD_BYTES, imageTypeOf, MAX_ALBUM, MAX_SHOWN_BYTES, readImage } from '../media';
import { type Entry, TOP } from './manifest';
import { Mark } from './marks';
import { safeName } from './names';
import type { Content } from './reading/content';

/** Gathers the pictures of a drop's files, in order. A chat shows all of a drop as pictures or none of it. */
export class AlbumBuilder {
  private readonly pictures: CheckedPicture[] = [];
  private possible: boolean;

  /** `files` is how many the drop has. */
  constructor(private readonly files: number) {
    this.possible = files > 0 && files <= MAX_ALBUM;
  }

  get album(): CheckedPicture[] | undefined {
    return this.possible && this.pictures.length === this.files ? this.pictures : undefined;
  }

  /** Whether the file in that place could still be of use. */
  wants(index: number): boolean {
    return this.possible && index === this.pictures.length;
  }

  /** A file that was pasted or is sealed has no path. */
  add(index: number, file: Buffer | undefined, name: string, path: string | null): void {
    const picture = this.wants(index) ? checkPicture(file, safeName(name), path) : undefined;
    if (picture) this.pictures.push(picture);
    else this.possible = false;
  }
}

/** The pictures of a drop that has been saved, from the paths of its top entries. */
export async function albumAt(paths: readonly string[], files: number): Promise<CheckedPicture[] | undefined> {
  if (paths.length !== files) return undefined;
  const builder = new AlbumBuilder(files);
  for (const [index, path] of paths.entries())
    if (builder.wants(index)) builder.add(index, await readImage(path), basename(path), path);
  return builder.album;
}

/** The first `size` bytes of a file, if they can be read. */
export async function readWhole(content: Content, entry: number, size: number): Promise<Buffer | undefined> {
  const file = Buffer.allocUnsafe(size);
  return (await content.read(entry, 0, file)) === Mark.wanted ? file : undefined;
}

/** The pictures of a sealed drop, from the entries that it holds. */
export async function albumIn(
  held: readonly [index: number, entry: Entry][],
  content: Content,
): Promise<CheckedPicture[] | undefined> {
  const builder = new AlbumBuilder(held.length);
  for (const [place, [index, { parent, name, size }]] of held.entries()) {
    if (!builder.wants(place) || parent !== TOP || size > MAX_SHOWN_BYTES) return undefined;
    const head = await readWhole(content, index, HEAD_BYTES);
    builder.add(place, head && imageTypeOf(head) && (await readWhole(content, index, size)), name, null);
  }
  return builder.album;
}

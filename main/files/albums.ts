import { basename } from 'node:path';
import type { CheckedPicture } from '../media';
import { checkPicture, MAX_ALBUM, readImage } from '../media';
import { safeName } from './names';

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

  /** A file that was pasted has no path. */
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

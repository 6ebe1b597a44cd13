import { basename } from 'node:path';
import { CloveError } from '../../base/errors';
import { type Image, MAX_ALBUM, pictureSchema } from '../../media/contract';
import { pictureOf } from '../../media/examine';
import { isStill, readImage, type Shown, shownOf } from '../../media/shown';
import { safeName } from './format/names';
import type { Ledger } from './ledger';
import type { TransferRecord } from './tables';

/** The pictures of a drop, from the paths of its top entries. A chat shows all of a drop as pictures or none of it. */
export async function albumAt(paths: readonly string[], files: number): Promise<Shown[] | undefined> {
  if (files === 0 || files > MAX_ALBUM || paths.length !== files) return undefined;
  const album: Shown[] = [];
  for (const path of paths) {
    const shown = shownOf(await readImage(path), safeName(basename(path)), path);
    if (!shown) return undefined;
    album.push(shown);
  }
  return album;
}

export function pastedAlbum(paste: Buffer, name: string): Shown[] | undefined {
  const shown = shownOf(paste, safeName(name), null);
  return shown && [shown];
}

export async function imageOf(ledger: Ledger, { id, album }: TransferRecord, index: number): Promise<Image> {
  const shown = album?.[index];
  if (!shown) throw new CloveError('refused', 'That transfer has no such image that Clove can show.');
  const file = shown.path === null ? await ledger.read(id, 'paste') : await readImage(shown.path);
  if (!file || !isStill(shown, file)) throw new CloveError('not-found', 'The file has been moved or changed.');
  return { ...pictureSchema.parse(shown), bytes: file.toString('base64') };
}

export function previewOf(file: Buffer | undefined): Image {
  const picture = file && pictureOf(file);
  if (!picture) throw new CloveError('refused', 'It is too large or too damaged to show.');
  return { ...picture, bytes: file.toString('base64') };
}

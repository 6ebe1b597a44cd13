import { basename } from 'node:path';
import { CloveError } from '../base/errors';
import { type Image, MAX_ALBUM, pictureSchema } from '../media/contract';
import { pictureOf } from '../media/examine';
import { isStill, readImage, type CheckedPicture, checkPicture } from '../media/checked-picture';
import { safeName } from './names';
import type { TransferRecords } from '../features/transfers/records';
import type { TransferRecord } from '../features/transfers/tables';

/** The pictures of a drop, from the paths of its top entries. A chat shows all of a drop as pictures or none of it. */
export async function albumAt(paths: readonly string[], files: number): Promise<CheckedPicture[] | undefined> {
  if (files === 0 || files > MAX_ALBUM || paths.length !== files) return undefined;
  const album: CheckedPicture[] = [];
  for (const path of paths) {
    const shown = checkPicture(await readImage(path), safeName(basename(path)), path);
    if (!shown) return undefined;
    album.push(shown);
  }
  return album;
}

export function pastedAlbum(paste: Buffer, name: string): CheckedPicture[] | undefined {
  const shown = checkPicture(paste, safeName(name), null);
  return shown && [shown];
}

export async function imageOf(records: TransferRecords, { id, album }: TransferRecord, index: number): Promise<Image> {
  const shown = album?.[index];
  if (!shown) throw new CloveError('refused', 'That transfer has no such image that Clove can show.');
  const file = shown.path === null ? await records.read(id, 'paste') : await readImage(shown.path);
  if (!file || !isStill(shown, file)) throw new CloveError('not-found', 'The file has been moved or changed.');
  return { ...pictureSchema.parse(shown), bytes: file.toString('base64') };
}

export function previewOf(file: Buffer | undefined): Image {
  const picture = file && pictureOf(file);
  if (!picture) throw new CloveError('refused', 'It is too large or too damaged to show.');
  return { ...picture, bytes: file.toString('base64') };
}

import { CloveError, phrase } from '../../base';
import { isStill, pictureOf, readImage } from '../../media';
import type { Image } from '../../media/contract';
import { pictureSchema } from '../../media/contract';
import { damagedError } from './copies';
import type { TransferRecords } from './records';
import type { TransferRecord } from './tables';

export async function imageOf(records: TransferRecords, { id, album }: TransferRecord, index: number): Promise<Image> {
  const picture = album?.[index];
  if (!picture) throw new CloveError('refused', phrase('transfers.noSuchImage'));
  const file = picture.path === null ? await records.read(id, 'paste') : await readImage(picture.path);
  if (!file && picture.path === null) throw damagedError();
  if (!file || !isStill(picture, file)) throw new CloveError('not-found', phrase('transfers.imageChanged'));
  return { ...pictureSchema.parse(picture), bytes: file.toString('base64') };
}

export function previewOf(file: Buffer | undefined): Image {
  const picture = file && pictureOf(file);
  if (!picture) throw new CloveError('refused', phrase('transfers.imageUnshowable'));
  return { ...picture, bytes: file.toString('base64') };
}

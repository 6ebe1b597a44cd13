import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { sameBytes, systemCodeOf } from '../base';
import { pictureOf } from './examine';
import { HEAD_BYTES, imageTypeOf, type Picture } from './formats';
import { MAX_SHOWN_BYTES } from './limits';

/** The hash ties a picture to the bytes that were checked, since another file may later take their place on disk. */
export interface CheckedPicture extends Picture {
  name: string;
  size: number;
  /** One that was pasted or is sealed has none. */
  path: string | null;
  hash: Uint8Array;
}

const hashOf = (file: Buffer): Buffer => createHash('sha256').update(file).digest();

export function checkPicture(file: Buffer | undefined, name: string, path: string | null): CheckedPicture | undefined {
  const picture = file && pictureOf(file);
  return picture && { ...picture, name, size: file.length, path, hash: hashOf(file) };
}

export const isStill = (shown: CheckedPicture, file: Buffer): boolean => sameBytes(shown.hash, hashOf(file));

/** The whole file, if it can be read, starts as an image does and is small enough to show. */
export async function readImage(path: string): Promise<Buffer | undefined> {
  try {
    // Opening a pipe that has taken the file's place would otherwise never return.
    const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const { size } = await handle.stat();
      const { buffer: head } = await handle.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
      if (size > MAX_SHOWN_BYTES || !imageTypeOf(head)) return undefined;
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(size), 0, size, 0);
      return buffer.subarray(0, bytesRead);
    } finally {
      await handle.close();
    }
  } catch (error) {
    if (systemCodeOf(error) === undefined) throw error;
    return undefined;
  }
}

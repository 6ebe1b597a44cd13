import { z } from 'zod';
import { bytes, count, decode, encode } from '../../base';
import { MAX_NEW_BYTES } from '../../media';
import type { Entry } from '../manifest';
import type { Content } from './content';
import { CleanedContent, type CleanedPhoto } from './photos';

// Profiles hold these forms, as CBOR.

export const storedPathSchema = bytes(1, 128 * 1024);
export const originsSchema = z.array(z.object({ entry: count, path: storedPathSchema, device: z.number().optional() }));
const cutsSchema = z.array(
  z.object({
    entry: count,
    size: count,
    recipe: z.array(z.union([z.tuple([count, count]), bytes(1, MAX_NEW_BYTES)])),
  }),
);

export function encodeCuts(photos: readonly CleanedPhoto[]): Uint8Array {
  return encode(photos.map(({ entry, size, plan }) => ({ entry, size, recipe: plan })));
}

/** A drop's files on disk, from what was stored of where they lie and how its photos are cut. */
export function storedContent(
  entries: readonly Entry[],
  origins: z.output<typeof originsSchema>,
  savedCuts: Uint8Array | undefined,
): Content | undefined {
  const cuts = savedCuts ? decode(cutsSchema, savedCuts) : [];
  const photos = cuts?.map(({ entry, size, recipe }) => ({ entry, size, plan: recipe }));
  return photos && new CleanedContent(entries, origins, photos);
}

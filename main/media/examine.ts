import { type CleaningPlan, MAX_PARTS } from './cleaning-plan';
import { imageTypeOf, type Picture } from './formats';
import { walkGif } from './gif';
import { walkJpeg } from './jpeg';
import { MAX_SHOWN_BYTES, MAX_SHOWN_PIXELS } from './limits';
import { KeptMetadata } from './metadata';
import { walkPng } from './png';
import type { Walk } from './walker';
import { walkWebp } from './webp';

const WALKS: Record<Picture['type'], (file: Buffer, metadata: KeptMetadata) => Walk> = {
  'image/jpeg': walkJpeg,
  'image/png': walkPng,
  'image/webp': walkWebp,
  'image/gif': walkGif,
};

function walk(type: Picture['type'], file: Buffer): Walk {
  const metadata = new KeptMetadata({ readXmp: true });
  const first = WALKS[type](file, metadata);
  return metadata.xmpIsOverruled ? WALKS[type](file, new KeptMetadata({ readXmp: false })) : first;
}

/** How the blocks that describe a photo begin, in any of the formats. */
const METADATA_MARKERS = [
  'Exif\0',
  'EXIF',
  'eXIf',
  'tEXt',
  'zTXt',
  'iTXt',
  'ns.adobe.com/',
  'Photoshop 3.0',
  'MM\0*\0',
  'II*\0\b',
];

/**
 * How to make the file without what it says of its place, time, camera and author. Coded pixels are copied, so nothing
 * is lost. What follows damage is kept, unless it looks as if it holds such data: then the file is `uncleanable`.
 */
export function cleaningOf(file: Buffer): CleaningPlan | 'clean' | 'uncleanable' {
  const type = imageTypeOf(file);
  if (!type) return 'clean';
  const { plan, damagedAt = file.length } = walk(type, file);
  if (plan.length > MAX_PARTS || METADATA_MARKERS.some((marker) => file.includes(marker, damagedAt, 'latin1')))
    return 'uncleanable';
  const [first, second] = plan;
  if (!second && Array.isArray(first) && first[0] === 0 && first[1] === damagedAt) return 'clean';
  return damagedAt < file.length ? [...plan, [damagedAt, file.length]] : plan;
}

/** The file's type and size, if the window may decode it. A damaged file could hide a second size from this check. */
export function pictureOf(file: Buffer): Picture | undefined {
  const type = imageTypeOf(file);
  if (!type || file.length > MAX_SHOWN_BYTES) return undefined;
  const { width, height, damagedAt } = walk(type, file);
  const pixels = width * height;
  return damagedAt === undefined && pixels > 0 && pixels <= MAX_SHOWN_PIXELS ? { type, width, height } : undefined;
}

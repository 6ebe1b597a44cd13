import type { Phrase } from '../../locales';
import { phrase } from '../base/contract';

export interface Picture {
  /** From the file's first bytes, never its name. */
  type: 'image/jpeg' | 'image/png' | 'image/webp' | 'image/gif';
  /** In pixels, once turned upright. */
  width: number;
  height: number;
}

/** Enough to tell every format here. A shorter file can hold neither a picture nor anything about one. */
export const HEAD_BYTES = 16;

const textOf = (file: Uint8Array): string => String.fromCharCode(...file.subarray(0, HEAD_BYTES));

/** The type of an image that Clove can clean and show. SVG is left out: it is a document, not pixels. */
export function imageTypeOf(head: Uint8Array): Picture['type'] | undefined {
  const text = textOf(head);
  if (text.length < HEAD_BYTES) return undefined;
  if (text.startsWith('\xff\xd8\xff')) return 'image/jpeg';
  if (text.startsWith('\x89PNG\r\n\x1a\n')) return 'image/png';
  if (text.startsWith('RIFF') && text.startsWith('WEBP', 8)) return 'image/webp';
  return /^GIF8[79]a/.test(text) ? 'image/gif' : undefined;
}

const IMAGE_NAMES = /\.(jpe?g|jpe|jfif|mpo|png|webp|gif)$/i;
const PHOTO_NAMES =
  /\.(hei[cf]|hif|avif|jxl|jp2|tiff?|psd|xmp|dng|cr[23w]|nef|nrw|arw|sr[2fw]|raf|orf|rw[2l]|pef|x3f|3fr|iiq)$/i;
const VIDEO_NAMES = /\.(mp4|m4v|mov|3g[p2]|mkv|webm|avi|m2ts|mts|mpe?g|wmv|insv|lrv)$/i;

export const isNamedAsImage = (name: string): boolean => IMAGE_NAMES.test(name) || PHOTO_NAMES.test(name);

export function isNamedAsMedia(name: string): boolean {
  return [IMAGE_NAMES, PHOTO_NAMES, VIDEO_NAMES].some((names) => names.test(name));
}

/** Canon's raw photos are made of the same boxes as a video, with a layout of their own. */
export const RAW_BRAND = 'crx ';
/** QuickTime files may lack the box that names their type. */
export const QUICKTIME_START = /^.{4}(ftyp|moov|mdat|wide|free|skip|pnot)/s;

/** Why a file would keep its location data without `clean`, if it is of a kind that cameras write. */
export function whyUncleaned(name: string, head: Uint8Array): Phrase | undefined {
  if (imageTypeOf(head)) return undefined;
  const text = textOf(head);
  const brand = text.startsWith('ftyp', 4) ? text.slice(8, 12) : undefined;
  const isTiff = text.startsWith('II*\0') || text.startsWith('MM\0*');
  if (/^(hei.|hev.|mif1|msf1|avi[fs])$/.test(brand ?? '')) return phrase('files.cleanablePhoto');
  if (isTiff || brand === RAW_BRAND || PHOTO_NAMES.test(name)) return phrase('files.cannotCleanPhoto');
  if (/^M4[ABP]/.test(brand ?? '')) return undefined;
  const isNamedAsVideo = VIDEO_NAMES.test(name);
  if (brand !== undefined || (isNamedAsVideo && QUICKTIME_START.test(text))) return phrase('files.cleanableVideo');
  return isNamedAsVideo ? phrase('files.cannotCleanVideo') : undefined;
}

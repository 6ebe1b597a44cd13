import { EXIF_PREFIX } from './exif';
import type { KeptMetadata } from './metadata';
import { type Walk, Walker } from './walker';

const [END, SCAN, APP0, APP1, APP2, APP14] = [0xd9, 0xda, 0xe0, 0xe1, 0xe2, 0xee];
/** A JFIF header up to its thumbnail's size, and the whole of Adobe's, which says how colours are coded. */
const HEADER_BYTES = 12;
const XMP_PREFIX = 'http://ns.adobe.com/xap/1.0/\0';

const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;
const isFrame = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
/** Frames, tables and scans, and the two of JPEG-LS. The rest are application segments, comments or reserved. */
const isPicture = (marker: number): boolean => marker < APP0 || marker === 0xf7 || marker === 0xf8;

/** Keeps the first image, its colour profile and what says how it looks. Whatever follows that image goes. */
export function walkJpeg(file: Buffer, metadata: KeptMetadata): Walk {
  const walker = new Walker(file, metadata);
  walker.keep(0, 2);
  for (let at = 2; at < file.length;) {
    const marker = file[at + 1] ?? 0;
    if (file[at] !== 0xff) return walker.finish(at);
    if (marker === 0xff) {
      walker.keep(at, ++at);
      continue;
    }
    if (marker === END) {
      walker.keep(at, at + 2);
      break;
    }
    const end = at + 4 > file.length ? Infinity : at + 2 + file.readUInt16BE(at + 2);
    if (marker < 0xc0 || (marker >= 0xd0 && marker < END) || end < at + 4 || end > file.length)
      return walker.finish(at);
    const body = file.subarray(at + 4, end);
    const named = (name: string): boolean => body.toString('latin1', 0, name.length) === name;

    if (isFrame(marker) && body.length >= 5) walker.measure(body.readUInt16BE(3), body.readUInt16BE(1));
    const next = marker === SCAN ? endOfScan(file, end) : end;
    if (isPicture(marker) || (marker === APP2 && named('ICC_PROFILE\0'))) {
      walker.keep(at, next);
    } else if (marker === APP0 && named('JFIF\0') && body.length >= HEADER_BYTES + 2) {
      walker.replace(at, segment(marker, body.subarray(0, HEADER_BYTES), Buffer.alloc(2)));
    } else if (marker === APP14 && named('Adobe')) {
      walker.replace(at, segment(marker, body.subarray(0, HEADER_BYTES)));
    } else if (marker === APP1 && named('Exif\0')) {
      const exif = metadata.exif(body.subarray(EXIF_PREFIX.length));
      if (exif) walker.replace(at, segment(marker, EXIF_PREFIX, exif));
    } else if (marker === APP1 && named(XMP_PREFIX)) {
      const xmp = metadata.xmp(body);
      if (xmp) walker.replace(at, segment(marker, Buffer.from(XMP_PREFIX), xmp));
    }
    at = next;
  }
  return walker.finish();
}

/** In coded data, 0xFF is followed only by zero, a restart marker or more 0xFF. */
function endOfScan(file: Buffer, start: number): number {
  for (let at = file.indexOf(0xff, start); at >= 0; at = file.indexOf(0xff, at + 1)) {
    const next = file[at + 1] ?? 0;
    if (next !== 0 && next !== 0xff && !isRestart(next)) return at;
  }
  return file.length;
}

function segment(marker: number, ...body: Buffer[]): Buffer {
  const whole = Buffer.concat([Buffer.from([0xff, marker, 0, 0]), ...body]);
  whole.writeUInt16BE(whole.length - 2, 2);
  return whole;
}

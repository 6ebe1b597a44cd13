import { EXIF_PREFIX, orientationIn, orientationOnly, upright } from './orientation';
import { Keeper, type Walk } from './recipe';

const [END, SCAN, APP0, APP1, APP2, APP14] = [0xd9, 0xda, 0xe0, 0xe1, 0xe2, 0xee];
/** A JFIF header up to its thumbnail's size, and the whole of Adobe's, which says how colours are coded. */
const HEADER_BYTES = 12;

const isRestart = (marker: number): boolean => marker >= 0xd0 && marker <= 0xd7;
const isFrame = (marker: number): boolean => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
/** Frames, tables and scans, and the two of JPEG-LS. The rest are application segments, comments or reserved. */
const isPicture = (marker: number): boolean => marker < APP0 || marker === 0xf7 || marker === 0xf8;

/** Keeps the first image, its colour profile and its orientation. Whatever follows that image goes. */
export function walkJpeg(file: Buffer): Walk {
  const keeper = new Keeper(file);
  let [width, height] = [0, 0];
  let orientation: number | undefined;
  const result = (damagedAt?: number): Walk => ({
    recipe: keeper.recipe,
    ...upright(width, height, orientation),
    damagedAt,
  });

  keeper.keep(0, 2);
  for (let at = 2; at < file.length;) {
    const marker = file[at + 1] ?? 0;
    if (file[at] !== 0xff) return result(at);
    if (marker === 0xff) {
      keeper.keep(at, ++at);
      continue;
    }
    if (marker === END) {
      keeper.keep(at, at + 2);
      break;
    }
    const end = at + 4 > file.length ? Infinity : at + 2 + file.readUInt16BE(at + 2);
    if (marker < 0xc0 || (marker >= 0xd0 && marker < END) || end < at + 4 || end > file.length) return result(at);
    const body = file.subarray(at + 4, end);
    const named = (name: string): boolean => body.toString('latin1', 0, name.length) === name;

    if (isFrame(marker) && body.length >= 5) {
      height = Math.max(height, body.readUInt16BE(1));
      width = Math.max(width, body.readUInt16BE(3));
    }
    const next = marker === SCAN ? endOfScan(file, end) : end;
    if (isPicture(marker) || (marker === APP2 && named('ICC_PROFILE\0'))) {
      keeper.keep(at, next);
    } else if (marker === APP0 && named('JFIF\0') && body.length >= HEADER_BYTES + 2) {
      keeper.replace(at, segment(marker, body.subarray(0, HEADER_BYTES), Buffer.alloc(2)));
    } else if (marker === APP14 && named('Adobe')) {
      keeper.replace(at, segment(marker, body.subarray(0, HEADER_BYTES)));
    } else if (marker === APP1 && named('Exif\0') && orientation === undefined) {
      orientation = orientationIn(body.subarray(EXIF_PREFIX.length));
      if (orientation) keeper.replace(at, segment(marker, EXIF_PREFIX, orientationOnly(orientation)));
    }
    at = next;
  }
  return result();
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

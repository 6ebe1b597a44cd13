import { EXIF_PREFIX } from '../exif';
import { chunk } from '../png';

/** A gradient of 24 by 16 pixels with nothing else in it. The JPEG is progressive, so it has several scans. */
export const BARE = {
  jpeg: Buffer.from(
    '/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABALDA4MChAODQ4SERATGCgaGBYWGDEjJR0oOjM9PDkzODdASFxOQERXRTc4UG1RV19iZ2hnPk1xeXBkeFxlZ2P/2wBDARESEhgVGC8aGi9jQjhCY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2P/wgARCAAQABgDASIAAhEBAxEB/8QAFgABAQEAAAAAAAAAAAAAAAAAAAMF/8QAFQEBAQAAAAAAAAAAAAAAAAAAAAT/2gAMAwEAAhADEAAAAc9FVZZEf//EABUQAQEAAAAAAAAAAAAAAAAAAAAR/9oACAEBAAEFAqqqqv/EABURAQEAAAAAAAAAAAAAAAAAAAAU/9oACAEDAQE/AalT/8QAFREBAQAAAAAAAAAAAAAAAAAAABT/2gAIAQIBAT8BkSP/xAAUEAEAAAAAAAAAAAAAAAAAAAAg/9oACAEBAAY/Al//xAAUEAEAAAAAAAAAAAAAAAAAAAAg/9oACAEBAAE/IUB//9oADAMBAAIAAwAAABDHH//EABURAQEAAAAAAAAAAAAAAAAAAABx/9oACAEDAQE/EKU//8QAFREBAQAAAAAAAAAAAAAAAAAAAHH/2gAIAQIBAT8QlL//xAAUEAEAAAAAAAAAAAAAAAAAAAAg/9oACAEBAAE/EF//AP/Z',
    'base64',
  ),
  png: Buffer.from(
    'iVBORw0KGgoAAAANSUhEUgAAABgAAAAQCAIAAACDRijCAAAAIUlEQVQ4y2P8z0AdwPKeQXDUoFGDRg0aiQYxMjBQpyABAEK9EDkaGblGAAAAAElFTkSuQmCC',
    'base64',
  ),
  webp: Buffer.from(
    'UklGRkwAAABXRUJQVlA4TEAAAAAvF8ADAH8AEIT/cQsT8ff/+U+WAVVk21BBBRVUUEEFFVRQQQUVVFBBBRX8bYaI/ufn4+Xh5uLkYGdjZWFmYmQg',
    'base64',
  ),
  gif: Buffer.from(
    'R0lGODlhGAAQAPAAAMMAPDsAxCH5BAAAAAAALAAAAAAYABAAAAIxhI+py+0Po5wn1Nss0oBrG3zVJ4qdAZ4deYbrC4axHKOwu8467fL+DwwKh8Si8VgsAAA7',
    'base64',
  ),
};

/** Stands for a place or a serial number, in every block that can hold one. */
export const SECRET = 'N52.5163 E13.3777';

export const join = (...parts: (Buffer | string)[]) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));

/** Little-endian, with the camera's make before the orientation. */
export function exif(orientation: number) {
  const make = '0f0102001200000026000000';
  return join(
    Buffer.from(`49492a00080000000200${make}12010300010000000${orientation}00000000000000`, 'hex'),
    SECRET,
    '\0',
  );
}

/** Little-endian: a make, 300 dots an inch, and Adobe RGB as cameras mark it, two directories down. */
export const PRINT_EXIF = join(
  Buffer.from(
    [
      '49492a0008000000 0500 0f010200120000008a000000 1a010500010000004a000000 1b0105000100000052000000',
      '280103000100000002000000 69870400010000005a000000 00000000 2c01000001000000 2c01000001000000',
      '0200 01a0030001000000ffff0000 05a004000100000078000000 00000000 0100 010002000400000052303300 00000000',
    ]
      .join('')
      .replaceAll(' ', ''),
    'hex',
  ),
  SECRET,
  '\0',
);

/** Big-endian, with nothing else. */
export const orientationOnly = (orientation: number) =>
  Buffer.from(`4d4d002a0000000800010112000300000001000${orientation}000000000000`, 'hex');

export function segment(marker: number, ...body: (Buffer | string)[]) {
  const { length } = join(...body);
  return join(Buffer.of(0xff, marker, (length + 2) >> 8, (length + 2) & 0xff), ...body);
}

export function riffChunk(type: string, ...body: (Buffer | string)[]) {
  const data = join(...body);
  const size = Buffer.alloc(4);
  size.writeUInt32LE(data.length);
  return join(type, size, data, Buffer.alloc(data.length % 2));
}

export const insert = (file: Buffer, at: number, ...parts: (Buffer | string)[]) =>
  join(file.subarray(0, at), ...parts, file.subarray(at));

const AFTER_JFIF = 20;
export const AFTER_IHDR = 33;
const XMP = `<x:xmpmeta>${SECRET}</x:xmpmeta>`;

/** As a phone would write it, with a second image and a clip after the first. */
export function jpegPhoto(orientation: number, bare = BARE.jpeg) {
  const tagged = insert(
    insert(bare, bare.length - 2, segment(0xfe, SECRET)),
    AFTER_JFIF,
    segment(0xe0, 'JFXX\0\x10', BARE.jpeg, SECRET),
    segment(0xe1, EXIF_PREFIX, exif(orientation), BARE.jpeg),
    segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', XMP),
    segment(0xe2, 'MPF\0', SECRET),
    segment(0xeb, 'JP', SECRET),
    segment(0xed, 'Photoshop 3.0\0', SECRET),
  );
  return join(tagged, insert(BARE.jpeg, 2, segment(0xe1, EXIF_PREFIX, exif(1))), 'ftypmp42', SECRET);
}

export const turnedJpeg = (orientation: number, bare = BARE.jpeg) =>
  insert(bare, AFTER_JFIF, segment(0xe1, EXIF_PREFIX, orientationOnly(orientation)));

export function pngPhoto(orientation: number) {
  const texts = ['tEXt', 'iTXt', 'zTXt', 'tIME', 'caBX'].map((type) => chunk(type, join(SECRET)));
  return join(
    insert(insert(BARE.png, BARE.png.length - 12, ...texts), AFTER_IHDR, chunk('eXIf', exif(orientation))),
    SECRET,
  );
}

export function extendedWebp(flags: number, ...chunks: Buffer[]) {
  const header = riffChunk('VP8X', Buffer.of(flags, 0, 0, 0, 23, 0, 0, 15, 0, 0));
  return riffChunk('RIFF', 'WEBP', header, BARE.webp.subarray(12), ...chunks);
}

export const webpPhoto = (orientation: number) =>
  join(extendedWebp(0x0c, riffChunk('EXIF', exif(orientation)), riffChunk('XMP ', XMP, '!')), SECRET);

export const gifWithComment = () => join(insert(BARE.gif, BARE.gif.length - 1, '\x21\xfe\x11', SECRET, '\0'), SECRET);

/** A PNG whose header claims this size. */
export function pngOfSize(width: number, height: number) {
  const header = Buffer.from(BARE.png.subarray(16, 29));
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  return join(BARE.png.subarray(0, 8), chunk('IHDR', header), BARE.png.subarray(AFTER_IHDR));
}

export const HEIC = join('\0\0\0\x18ftypheic\0\0\0\0mif1heic', SECRET);

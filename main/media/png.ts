import { crc32, inflateSync } from 'node:zlib';
import type { KeptMetadata } from './metadata';
import { type Walk, Walker } from './walker';

const SIGNATURE_BYTES = 8;
/** Length, type and checksum. */
const FRAME_BYTES = 12;
/** The optional chunks that change how the picture looks: transparency, colour, density and animation. */
const KEPT = new Set('tRNS gAMA cHRM sRGB iCCP sBIT cICP mDCV cLLI bKGD pHYs hIST sTER acTL fcTL fdAT'.split(' '));
/** The keyword, then the marks for no compression, no language and no translation. */
const XMP_PREFIX = Buffer.from('XML:com.adobe.xmp\0\0\0\0\0');
const XMP_KEYWORD = XMP_PREFIX.subarray(0, -4);
/** XMP that unpacks to more is dropped unread. */
const MAX_XMP_BYTES = 1024 * 1024;

export function walkPng(file: Buffer, metadata: KeptMetadata): Walk {
  const walker = new Walker(file, metadata);
  walker.keep(0, SIGNATURE_BYTES);
  let sawXmp = false;
  for (let at = SIGNATURE_BYTES; at < file.length;) {
    const end = at + FRAME_BYTES > file.length ? Infinity : at + FRAME_BYTES + file.readUInt32BE(at);
    const type = file.toString('latin1', at + 4, at + 8);
    if (end > file.length || !/^[A-Za-z]{4}$/.test(type)) return walker.finish(at);
    const body = file.subarray(at + 8, end - 4);

    if (type === 'IHDR' && body.length >= 8) walker.measure(body.readUInt32BE(0), body.readUInt32BE(4));
    // A capital marks a chunk that the picture cannot be read without.
    if (/^[A-Z]/.test(type) || KEPT.has(type)) walker.keep(at, end);
    if (type === 'eXIf') {
      const exif = metadata.exif(body);
      if (exif) walker.replace(at, chunk(type, exif));
    } else if (type === 'iTXt' && !sawXmp && body.subarray(0, XMP_KEYWORD.length).equals(XMP_KEYWORD)) {
      // Only the first is read, so that a file cannot ask for unpacking without end.
      sawXmp = true;
      const xmp = metadata.xmp(xmpIn(body));
      if (xmp) walker.replace(at, chunk(type, Buffer.concat([XMP_PREFIX, xmp])));
    }
    if (type === 'IEND') break;
    at = end;
  }
  return walker.finish();
}

function xmpIn(body: Buffer): Buffer {
  if (body[XMP_KEYWORD.length] === 0) return body;
  const language = body.indexOf(0, XMP_KEYWORD.length + 2);
  try {
    return inflateSync(body.subarray(body.indexOf(0, language + 1) + 1), { maxOutputLength: MAX_XMP_BYTES });
  } catch {
    return Buffer.alloc(0);
  }
}

export function chunk(type: string, body: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type, 'latin1'), body, Buffer.alloc(4)]);
  whole.writeUInt32BE(body.length);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

import { crc32 } from 'node:zlib';
import { orientationIn, orientationOnly } from './orientation';
import { type Walk, Walker } from './walker';

const SIGNATURE_BYTES = 8;
/** Length, type and checksum. */
const FRAME_BYTES = 12;
/** The optional chunks that change how the picture looks: transparency, colour, density and animation. */
const KEPT = new Set('tRNS gAMA cHRM sRGB iCCP sBIT cICP mDCV cLLI bKGD pHYs hIST sTER acTL fcTL fdAT'.split(' '));

export function walkPng(file: Buffer): Walk {
  const walker = new Walker(file);
  walker.keep(0, SIGNATURE_BYTES);
  for (let at = SIGNATURE_BYTES; at < file.length;) {
    const end = at + FRAME_BYTES > file.length ? Infinity : at + FRAME_BYTES + file.readUInt32BE(at);
    const type = file.toString('latin1', at + 4, at + 8);
    if (end > file.length || !/^[A-Za-z]{4}$/.test(type)) return walker.finish(at);
    const body = file.subarray(at + 8, end - 4);

    if (type === 'IHDR' && body.length >= 8) walker.measure(body.readUInt32BE(0), body.readUInt32BE(4));
    // A capital marks a chunk that the picture cannot be read without.
    if (/^[A-Z]/.test(type) || KEPT.has(type)) walker.keep(at, end);
    if (type === 'eXIf' && walker.orientation === undefined) {
      const orientation = (walker.orientation = orientationIn(body));
      if (orientation) walker.replace(at, chunk(type, orientationOnly(orientation)));
    }
    if (type === 'IEND') break;
    at = end;
  }
  return walker.finish();
}

export function chunk(type: string, body: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type, 'latin1'), body, Buffer.alloc(4)]);
  whole.writeUInt32BE(body.length);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

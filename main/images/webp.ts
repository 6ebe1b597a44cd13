import { orientationIn, orientationOnly } from './orientation';
import { type Walk, Walker } from './walker';

const HEADER_BYTES = 12;
const KEPT = new Set(['VP8X', 'VP8 ', 'VP8L', 'ALPH', 'ANIM', 'ANMF', 'ICCP']);
/** In the first byte of VP8X. */
const [HAS_EXIF, HAS_XMP] = [0x08, 0x04];

interface Chunk {
  type: string;
  start: number;
  end: number;
  body: Buffer;
}

function* chunksOf(file: Buffer): Generator<Chunk> {
  const limit = Math.min(file.length, 8 + file.readUInt32LE(4));
  for (let start = HEADER_BYTES; start + 8 <= limit;) {
    const bodyEnd = start + 8 + file.readUInt32LE(start + 4);
    if (bodyEnd > limit) return;
    const end = Math.min(limit, bodyEnd + (bodyEnd % 2));
    yield { type: file.toString('latin1', start, start + 4), start, end, body: file.subarray(start + 8, bodyEnd) };
    start = end;
  }
}

/** The size is as stored, because Chromium does not turn a WebP by its orientation. */
export function walkWebp(file: Buffer): Walk {
  // The header gives the length and the features of what follows, so those are worked out first.
  let [width, height, walked, kept] = [0, 0, HEADER_BYTES, HEADER_BYTES];
  let exif: { start: number; data: Buffer } | undefined;
  for (const chunk of chunksOf(file)) {
    const [across, down] = sizeIn(chunk);
    [width, height, walked] = [Math.max(width, across), Math.max(height, down), chunk.end];
    if (KEPT.has(chunk.type)) kept += chunk.end - chunk.start;
    const orientation = chunk.type === 'EXIF' && !exif ? orientationIn(chunk.body) : undefined;
    if (orientation) exif = { start: chunk.start, data: exifChunk(orientationOnly(orientation)) };
  }
  const declared = 8 + file.readUInt32LE(4);
  const whole = width > 0 && walked >= declared;

  const walker = new Walker(file);
  const header = Buffer.from(file.subarray(0, HEADER_BYTES));
  const length = Math.max(walked, declared) - walked + kept + (exif?.data.length ?? 0) - 8;
  if (walked > HEADER_BYTES) header.writeUInt32LE(length >>> 0, 4);
  walker.replace(0, header);
  for (const { type, start, end, body } of chunksOf(file)) {
    if (type === 'VP8X' && body.length > 0) {
      walker.keep(start, start + 8);
      walker.replace(start + 8, Buffer.of((body.readUInt8() & ~(HAS_EXIF | HAS_XMP)) | (exif ? HAS_EXIF : 0)));
      walker.keep(start + 9, end);
    } else if (KEPT.has(type)) walker.keep(start, end);
    else if (start === exif?.start) walker.replace(start, exif.data);
  }
  walker.measure(width, height);
  return walker.finish(whole ? undefined : walked);
}

function sizeIn({ type, body }: Chunk): [number, number] {
  if (type === 'VP8X' && body.length >= 10) return [body.readUIntLE(4, 3) + 1, body.readUIntLE(7, 3) + 1];
  if (type === 'VP8 ' && body.length >= 10) return [body.readUInt16LE(6) & 0x3fff, body.readUInt16LE(8) & 0x3fff];
  if (type !== 'VP8L' || body.length < 5) return [0, 0];
  const bits = body.readUInt32LE(1);
  return [(bits & 0x3fff) + 1, ((bits >>> 14) & 0x3fff) + 1];
}

function exifChunk(tiff: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.from('EXIF'), Buffer.alloc(4), tiff]);
  whole.writeUInt32LE(tiff.length, 4);
  return whole;
}

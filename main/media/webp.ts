import type { KeptMetadata } from './metadata';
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
export function walkWebp(file: Buffer, metadata: KeptMetadata): Walk {
  // The header gives the length and the features of what follows, so those are worked out first.
  let [width, height, walked, kept] = [0, 0, HEADER_BYTES, HEADER_BYTES];
  let features = 0;
  const replacements = new Map<number, Buffer>();
  for (const chunk of chunksOf(file)) {
    const [across, down] = sizeIn(chunk);
    [width, height, walked] = [Math.max(width, across), Math.max(height, down), chunk.end];
    if (KEPT.has(chunk.type)) kept += chunk.end - chunk.start;
    const { type, start, body } = chunk;
    const data = (type === 'EXIF' && metadata.exif(body)) || (type === 'XMP ' && metadata.xmp(body));
    if (!data) continue;
    const replacement = chunkOf(type, data);
    replacements.set(start, replacement);
    kept += replacement.length;
    features |= type === 'EXIF' ? HAS_EXIF : HAS_XMP;
  }
  const declared = 8 + file.readUInt32LE(4);
  const whole = width > 0 && walked >= declared;

  const walker = new Walker(file);
  const header = Buffer.from(file.subarray(0, HEADER_BYTES));
  const length = Math.max(walked, declared) - walked + kept - 8;
  if (walked > HEADER_BYTES) header.writeUInt32LE(length >>> 0, 4);
  walker.replace(0, header);
  for (const { type, start, end, body } of chunksOf(file)) {
    const replacement = replacements.get(start);
    if (type === 'VP8X' && body.length > 0) {
      walker.keep(start, start + 8);
      walker.replace(start + 8, Buffer.of((body.readUInt8() & ~(HAS_EXIF | HAS_XMP)) | features));
      walker.keep(start + 9, end);
    } else if (KEPT.has(type)) walker.keep(start, end);
    else if (replacement) walker.replace(start, replacement);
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

function chunkOf(type: string, body: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.from(type), Buffer.alloc(4), body, Buffer.alloc(body.length % 2)]);
  whole.writeUInt32LE(body.length, 4);
  return whole;
}

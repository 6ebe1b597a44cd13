import { damaged } from '../refusal';

/** MP4, QuickTime, HEIC and AVIF are all trees of boxes, each with a size and a type of four letters. */
export interface Box {
  type: string;
  body: Buffer;
}

/** The start and end of a run of the file. */
export type Range = [number, number];

export const HEADER_BYTES = 8;
export const LONG_HEADER_BYTES = 16;

/** `left` is what remains of the container, which a box without a size fills. */
export function headerOf(head: Buffer, left: number): { type: string; size: number; headerBytes: number } {
  const [stated, type] = [head.readUInt32BE(), head.toString('latin1', 4, HEADER_BYTES)];
  if (stated !== 1) return { type, size: stated || left, headerBytes: HEADER_BYTES };
  const size = head.length < LONG_HEADER_BYTES ? Infinity : Number(head.readBigUInt64BE(HEADER_BYTES));
  return { type, size, headerBytes: LONG_HEADER_BYTES };
}

/** The boxes up to the first that does not fit, and how many bytes are left after them. */
export function leadingBoxesIn(content: Buffer): { boxes: Box[]; left: number } {
  const boxes: Box[] = [];
  let left = content.length;
  while (left >= HEADER_BYTES) {
    const rest = content.subarray(content.length - left);
    const { type, size, headerBytes } = headerOf(rest, left);
    if (size < headerBytes || size > left) break;
    boxes.push({ type, body: rest.subarray(headerBytes, size) });
    left -= size;
  }
  return { boxes, left };
}

/** QuickTime may end a list with four zero bytes. */
export function boxesIn(content: Buffer): Box[] {
  const { boxes, left } = leadingBoxesIn(content);
  if (left >= HEADER_BYTES) throw damaged();
  return boxes;
}

export function find(content: Buffer, type: string, ...below: string[]): Buffer | undefined {
  const body = boxesIn(content).find((child) => child.type === type)?.body;
  const [next, ...rest] = below;
  return body && next !== undefined ? find(body, next, ...rest) : body;
}

export function need(content: Buffer, type: string, ...below: string[]): Buffer {
  const body = find(content, type, ...below);
  if (!body) throw damaged();
  return body;
}

export function box(type: string, ...content: Buffer[]): Buffer {
  const whole = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...content]);
  whole.writeUInt32BE(whole.length);
  whole.write(type, 4, 'latin1');
  return whole;
}

/** A container's content anew. `clean` gives each child's new body, or nothing to leave it out. */
export function rebuilt(content: Buffer, clean: (child: Box) => Buffer | undefined): Buffer {
  const children = boxesIn(content).flatMap((child) => {
    const body = clean(child);
    return body ? [box(child.type, body)] : [];
  });
  return Buffer.concat([...children, Buffer.alloc(leadingBoxesIn(content).left)]);
}

export function zeroed(body: Buffer, start: number, end: number = body.length): Buffer {
  return Buffer.from(body).fill(0, Math.min(start, body.length), Math.min(end, body.length));
}

export const isBlank = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0 || byte === 0x20);

export function bigEndian(size: number, value: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return bytes;
}

/** Reads a box's fields in turn, and throws past its end. */
export class Fields {
  constructor(
    private readonly body: Buffer,
    public at = 0,
  ) {}

  next(size: number): number {
    const { body, at } = this;
    this.at += size;
    if (this.at > body.length) throw damaged();
    if (size === 0) return 0;
    return size === 8 ? Number(body.readBigUInt64BE(at)) : body.readUIntBE(at, size);
  }

  list(count: number, size: number): number[] {
    if (this.at + count * size > this.body.length) throw damaged();
    return Array.from({ length: count }, () => this.next(size));
  }

  since(start: number): Buffer {
    return this.body.subarray(start, this.at);
  }
}

import type { Socket } from 'node:net';
import { asBuffer } from '../base';

/** A frame's code (1) and its body's length (4). */
const HEAD_BYTES = 5;

/** One protocol's frames. Each side sends the preamble first, and then any number of frames. */
export interface FrameFormat<F> {
  /** A magic and a version. */
  preamble: Buffer;
  codeOf(frame: F): number;
  bodyOf(frame: F): Uint8Array[];
  /** Gives `undefined` for a kind that is to be skipped, and throws a WireError for a malformed body. */
  parse(code: number, body: Buffer): F | undefined;
}

/** The peer broke the protocol. */
export class WireError extends Error {
  override readonly name = 'WireError';
}

export function uint32(value: number): Buffer {
  const data = Buffer.alloc(4);
  data.writeUInt32BE(value);
  return data;
}

/** A frame in parts, so that the last part of its body can be written without being copied. */
export function frameParts<F>(format: FrameFormat<F>, frame: F): Uint8Array[] {
  const body = format.bodyOf(frame);
  const length = body.reduce((sum, part) => sum + part.length, 0);
  const head = Buffer.concat([Buffer.of(format.codeOf(frame)), uint32(length), ...body.slice(0, -1)]);
  return [head, ...body.slice(-1)];
}

/** Bytes in, frames out. It holds one frame at most, and is of no use once it has thrown a WireError. */
export class FrameReader<F> {
  private expecting: 'preamble' | 'head' | 'body' = 'preamble';
  private part: Buffer;
  private filled = 0;
  private code = 0;

  constructor(
    private readonly format: FrameFormat<F>,
    private readonly maxFrame: number,
  ) {
    this.part = Buffer.alloc(format.preamble.length);
  }

  push(bytes: Uint8Array): F[] {
    const data = asBuffer(bytes);
    const frames: F[] = [];
    for (let at = 0; ;) {
      const copied = data.copy(this.part, this.filled, at);
      at += copied;
      this.filled += copied;
      if (this.filled < this.part.length) return frames;
      const frame = this.advance(this.part);
      if (frame) frames.push(frame);
    }
  }

  private advance(part: Buffer): F | undefined {
    this.filled = 0;
    if (this.expecting === 'head') {
      const length = part.readUInt32BE(1);
      if (length > this.maxFrame) throw new WireError('A frame is too long');
      this.code = part.readUInt8();
      this.expecting = 'body';
      this.part = Buffer.allocUnsafe(length);
      return undefined;
    }
    if (this.expecting === 'preamble' && !part.equals(this.format.preamble)) throw new WireError('Another protocol');
    const frame = this.expecting === 'body' ? this.format.parse(this.code, part) : undefined;
    this.expecting = 'head';
    this.part = Buffer.allocUnsafe(HEAD_BYTES);
    return frame;
  }
}

export interface FrameListener<F> {
  /** Comes before the frames that those bytes complete. */
  received(bytes: number): void;
  /** It may throw a WireError. */
  frame(frame: F): void;
  failed(how: 'broke' | 'malformed', error: unknown): void;
  /** It may come more than once. */
  ended(): void;
}

/** Starts to read a paused socket. */
export function readFrames<F>(socket: Socket, reader: FrameReader<F>, listener: FrameListener<F>): void {
  socket.on('error', (error) => listener.failed('broke', error));
  socket.on('end', () => listener.ended()).on('close', () => listener.ended());
  socket.on('data', (data: Buffer) => {
    listener.received(data.length);
    try {
      for (const frame of reader.push(data)) listener.frame(frame);
    } catch (error) {
      listener.failed('malformed', error);
    }
  });
  socket.setNoDelay(true).resume();
}

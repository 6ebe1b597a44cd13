import { z } from 'zod';
import { bytes, KEY_BYTES, SEAL_OVERHEAD } from '../../base';
import { defineFrame } from '../../link';
import { type FrameFormat, WireError } from '../../streams';
import { MAX_SHARED_PORTS } from './limits';
import { portSchema } from './contract';

// Signals on the link.

export const askFrame = defineFrame('port.ask', 'contact', z.object({}));

/** All that we share with this contact. */
export const listFrame = defineFrame(
  'port.list',
  'contact',
  z.object({
    shares: z.array(z.object({ port: portSchema, secret: bytes(KEY_BYTES) })).max(MAX_SHARED_PORTS),
  }),
);

// Frames on a stream.

export const PREAMBLE = Buffer.from('CLVP\x01', 'latin1');
export const NONCE_BYTES = 32;
export const MAX_DATA_BYTES = 32 * 1024;
export const MAX_FRAME_BYTES = 1 + MAX_DATA_BYTES + SEAL_OVERHEAD;

export interface Hello {
  port: number;
  nonce: Uint8Array;
}

export type PortFrame = ({ kind: 'hello' } & Hello) | { kind: 'sealed'; sealed: Buffer };

const CODES = { hello: 1, sealed: 2 };

export const portFrames: FrameFormat<PortFrame> = {
  preamble: PREAMBLE,
  codeOf: ({ kind }) => CODES[kind],
  bodyOf: (frame) =>
    frame.kind === 'hello' ? [Buffer.of(frame.port >> 8, frame.port & 0xff), frame.nonce] : [frame.sealed],
  parse(code, body) {
    if (code === CODES.sealed) return { kind: 'sealed', sealed: body };
    // Nothing outside the seals may be skipped, or a router could keep a dead connection looking alive.
    if (code !== CODES.hello || body.length !== 2 + NONCE_BYTES) throw new WireError('A frame is malformed');
    return { kind: 'hello', port: body.readUInt16BE(), nonce: body.subarray(2) };
  },
};

/** What a sealed frame holds, by its first byte. One of another kind is skipped. */
export const MESSAGES = ['ping', 'open', 'data', 'credit', 'end', 'done', 'reset'] as const;
export type MessageKind = (typeof MESSAGES)[number];

/** The byte of a `reset`. */
export const RESET_CAUSES = ['broke', 'nothing-listens', 'busy'] as const;
export type ResetCause = (typeof RESET_CAUSES)[number];

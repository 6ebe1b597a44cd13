import { fromHex } from '../base';
import { HASH_BYTES, MAX_CHUNK_BYTES, MAX_DROP_ENTRIES } from '../files';
import type { Fault } from '../files';
import type { FrameFormat } from '../streams';
import { frameParts, uint32, WireError } from '../streams';
import { ID_BYTES } from './seal';

/** A magic and a version, which each side sends first. */
export const PREAMBLE = Buffer.from('CLVF\x01', 'latin1');
export const NONCE_BYTES = 16;
/** What a stream may ask for on early proofs, which no nonce of the server's protects from replay. */
export const EARLY_REQUESTS = 2;
/** Unanswered requests on one stream. */
export const MAX_REQUESTS = 64;

const FAULT_BYTES = 5;
export const MAX_PULLER_FRAME = 1024;
export const MAX_SERVER_FRAME = MAX_CHUNK_BYTES + MAX_DROP_ENTRIES * FAULT_BYTES + 1024;

export interface Chunk {
  kind: 'chunk';
  faults: Fault[];
  sealed: Buffer;
}

export type Reply =
  | Chunk
  /** The drop is unknown, revoked or paused. Which of them is not told on a stream. */
  | { kind: 'refusal' };

export type StreamFrame =
  | { kind: 'hello'; nonce: Uint8Array; codecs: number }
  | { kind: 'proof'; id: string; early: boolean; proof: Uint8Array }
  | { kind: 'request'; id: string; index: number }
  | { kind: 'busy' }
  | Reply;

const CODES = { hello: 1, proof: 2, request: 3, chunk: 4, refusal: 5, busy: 6 } as const;

function bodyOf(frame: StreamFrame): Uint8Array[] {
  switch (frame.kind) {
    case 'hello':
      return [frame.nonce, Buffer.of(frame.codecs)];
    case 'proof':
      return [fromHex(frame.id), Buffer.of(Number(frame.early)), frame.proof];
    case 'request':
      return [fromHex(frame.id), uint32(frame.index)];
    case 'chunk': {
      const faults = frame.faults.flatMap(({ entry, mark }) => [uint32(entry), Buffer.of(mark)]);
      return [uint32(frame.faults.length), ...faults, frame.sealed];
    }
    case 'refusal':
    case 'busy':
      return [];
  }
}

/** An unknown kind gives `undefined`, and bytes past the known fields are ignored, so that frames can grow. */
function parseFrame(code: number, body: Buffer): StreamFrame | undefined {
  const take = (start: number, length: number): Buffer => {
    if (start + length > body.length) throw new WireError('A frame is too short');
    return body.subarray(start, start + length);
  };
  const id = (): string => take(0, ID_BYTES).toString('hex');
  switch (code) {
    case CODES.hello:
      return { kind: 'hello', nonce: take(0, NONCE_BYTES), codecs: take(NONCE_BYTES, 1).readUInt8() };
    case CODES.proof:
      return { kind: 'proof', id: id(), early: take(ID_BYTES, 1)[0] !== 0, proof: take(ID_BYTES + 1, HASH_BYTES) };
    case CODES.request:
      return { kind: 'request', id: id(), index: take(ID_BYTES, 4).readUInt32BE() };
    case CODES.chunk: {
      const list = take(4, take(0, 4).readUInt32BE() * FAULT_BYTES);
      const faults: Fault[] = [];
      for (let at = 0; at < list.length; at += FAULT_BYTES) {
        faults.push({ entry: list.readUInt32BE(at), mark: list.readUInt8(at + 4) });
      }
      return { kind: 'chunk', faults, sealed: body.subarray(4 + list.length) };
    }
    case CODES.refusal:
      return { kind: 'refusal' };
    case CODES.busy:
      return { kind: 'busy' };
    default:
      return undefined;
  }
}

export const chunkFrames: FrameFormat<StreamFrame> = {
  preamble: PREAMBLE,
  codeOf: ({ kind }) => CODES[kind],
  bodyOf,
  parse: parseFrame,
};

export const encodeFrame = (frame: StreamFrame): Buffer => Buffer.concat(frameParts(chunkFrames, frame));

import { z } from 'zod';
import { asBuffer, bytes, count, decode, encode, seal, SEAL_OVERHEAD, unseal } from '../base';
import { MAX_CARRIER_BYTES } from './channel';

const MAGIC = Buffer.from('CLV\x01', 'latin1');
const HANDSHAKE = 1;
const PACKET = 2;
const NOTICE = 3;
const HEADER_BYTES = MAGIC.length + 1;
const LENGTH_BYTES = 2;

/** Every datagram has one of these sizes. It crosses tunnels in 1 KB pieces and is lost with any, so they stay small. */
const SIZES = [384, 1280, 2560, 3840];

export const TOKEN_BYTES = 8;
export const EVENT_ID_BYTES = 16;
export const PIECE_BYTES = 1500;
const ENVELOPE_BYTES = 128;
export const MAX_PIECES = Math.ceil((MAX_CARRIER_BYTES + ENVELOPE_BYTES) / PIECE_BYTES);
export const MAX_ACK_RANGES = 12;
export const MAX_WITHHELD_RANGES = 4;
export const MAX_SIGNAL_BYTES = 1024;

export const token = bytes(TOKEN_BYTES);
export const kindSchema = z.string().max(48);

/** A place in one direction's events: a sequence number and the id of the event there. The start is 0 with no id. */
export const markSchema = z.object({ seq: count, id: bytes(0, EVENT_ID_BYTES) });
export type Mark = z.output<typeof markSchema>;
export const START: Mark = { seq: 0, id: new Uint8Array() };

const positionSchema = markSchema.extend({ epoch: token });
export type Position = z.output<typeof positionSchema>;

/** Sequence numbers whose events for contacts are on disk, or were thrown away, but are not in the chat. */
export const withheldSchema = z.array(z.tuple([count, count])).max(MAX_WITHHELD_RANGES);

/** Which copy of a profile this is: a number that rises with each restore, signed by the identity key. */
export const copySchema = z.object({ stamp: count, proof: bytes(64) });
export type Copy = z.output<typeof copySchema>;

const packetSchema = z.object({
  run: token,
  n: count,
  challenge: token,
  echo: token.optional(),
  /** How far the sender's own events are confirmed. */
  from: positionSchema,
  /** How far the receiver's events are on the sender's disk. */
  have: positionSchema.optional(),
  withheld: withheldSchema.optional(),
  ack: z.object({ run: token, ranges: z.array(z.tuple([count, count])).max(MAX_ACK_RANGES) }).optional(),
  ask: z.boolean().optional(),
  bye: z.boolean().optional(),
  /** Proves the sender's detour. In a packet that comes directly, it asks for a direct reply. */
  detour: bytes(64).optional(),
  data: bytes(1, 4096).optional(),
  /** Counts the sender's ratchet messages in this session, from 1, so that the receiver sees when it has skipped one. */
  nth: count.optional(),
  signal: z.object({ kind: kindSchema, body: bytes(0, MAX_SIGNAL_BYTES) }).optional(),
});
export type Packet = z.output<typeof packetSchema>;

/** Sequence number, index, number of pieces in the event, bytes. */
const pieceSchema = z
  .tuple([count, count, count.max(MAX_PIECES), bytes(1, PIECE_BYTES)])
  .refine(([, index, total]) => index < total);
export type Piece = z.output<typeof pieceSchema>;
export const piecesSchema = z.array(pieceSchema);

/** Id, the id of the event before it, kind, body. */
export const envelopeSchema = z.tuple([
  bytes(EVENT_ID_BYTES),
  bytes(0, EVENT_ID_BYTES),
  kindSchema,
  bytes(0, MAX_CARRIER_BYTES),
]);
export type Envelope = z.output<typeof envelopeSchema>;

export interface SealedPacket {
  type: 'packet';
  session: Uint8Array;
  datagram: Uint8Array;
}
export type Incoming = SealedPacket | { type: 'handshake' | 'notice'; body: Uint8Array };

/** Sorts a datagram without any cryptography. Junk gives `undefined`. */
export function classify(datagram: Uint8Array): Incoming | undefined {
  const all = asBuffer(datagram);
  if (!SIZES.includes(all.length) || !all.subarray(0, MAGIC.length).equals(MAGIC)) return undefined;
  const rest = all.subarray(HEADER_BYTES);
  if (all[MAGIC.length] === PACKET) return { type: 'packet', session: rest.subarray(0, TOKEN_BYTES), datagram };
  const type = all[MAGIC.length];
  const body = type === HANDSHAKE || type === NOTICE ? unpad(rest) : undefined;
  return body && { type: type === NOTICE ? 'notice' : 'handshake', body };
}

export function handshakeDatagram(body: Uint8Array): Uint8Array {
  return Buffer.concat([MAGIC, Uint8Array.of(HANDSHAKE), pad(body, HEADER_BYTES)]);
}

export function noticeDatagram(newest: Copy): Uint8Array {
  return Buffer.concat([MAGIC, Uint8Array.of(NOTICE), pad(encode(newest), HEADER_BYTES)]);
}

export function sealPacket(session: Uint8Array, key: Uint8Array, packet: Packet): Uint8Array {
  const header = Buffer.concat([MAGIC, Uint8Array.of(PACKET), session]);
  return Buffer.concat([header, seal(key, pad(encode(packet), header.length + SEAL_OVERHEAD), header)]);
}

export function openPacket({ datagram }: SealedPacket, key: Uint8Array): Packet | undefined {
  const split = HEADER_BYTES + TOKEN_BYTES;
  const padded = unseal(key, datagram.subarray(split), datagram.subarray(0, split));
  const body = padded && unpad(padded);
  return body && decode(packetSchema, body);
}

function pad(body: Uint8Array, overhead: number): Buffer {
  const size = SIZES.find((size) => size >= overhead + LENGTH_BYTES + body.length);
  if (size === undefined) throw new RangeError('Too long for a datagram');
  const padded = Buffer.alloc(size - overhead);
  padded.writeUInt16BE(body.length);
  padded.set(body, LENGTH_BYTES);
  return padded;
}

function unpad(padded: Buffer): Buffer | undefined {
  const end = LENGTH_BYTES + padded.readUInt16BE();
  return end <= padded.length ? padded.subarray(LENGTH_BYTES, end) : undefined;
}

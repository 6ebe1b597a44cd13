import { readSync, writeSync } from 'node:fs';
import { encode } from '../../../base';
import type { ByteSource } from '../cleaning';
import { CHANNEL, LENGTH_BYTES, MAX_CARRIED_BYTES, type Message, type Piece } from '../messages';

const PIECES_AT_ONCE = 2000;
/** A video's boxes are found by reading header after header, and many lie close together. */
const READ_AHEAD_BYTES = 16 * 1024;

export function send(message: Message): void {
  const body = encode(message);
  const framed = Buffer.concat([Buffer.alloc(LENGTH_BYTES), body]);
  framed.writeUInt32BE(body.length);
  for (let at = 0; at < framed.length;) at += writeSync(CHANNEL, framed, at);
}

export function sendPieces(all: readonly Piece[]): void {
  let pieces: Piece[] = [];
  let bytes = 0;
  const add = (piece: Piece): void => {
    pieces.push(piece);
    if (piece instanceof Uint8Array) bytes += piece.length;
    if (pieces.length < PIECES_AT_ONCE && bytes < MAX_CARRIED_BYTES) return;
    send({ type: 'pieces', pieces });
    [pieces, bytes] = [[], 0];
  };
  for (const piece of all) {
    if (!(piece instanceof Uint8Array)) add(piece);
    else for (let at = 0; at < piece.length; at += MAX_CARRIED_BYTES) add(piece.subarray(at, at + MAX_CARRIED_BYTES));
  }
  send({ type: 'pieces', pieces });
}

function fetch(position: number, length: number): Buffer {
  const data = Buffer.alloc(length);
  for (let at = 0; at < length;) {
    const end = Math.min(length, at + MAX_CARRIED_BYTES);
    send({ type: 'read', position: position + at, length: end - at });
    while (at < end) {
      const got = readSync(CHANNEL, data, at, end - at, null);
      if (got === 0) throw new Error('The parent has gone');
      at += got;
    }
  }
  return data;
}

/** The file that the parent holds. */
export function parentsFile(size: number): ByteSource {
  let ahead: { position: number; data: Buffer } = { position: 0, data: Buffer.alloc(0) };
  const read = (position: number, wanted: number): Buffer => {
    const left = Math.max(0, size - position);
    const length = Math.min(wanted, left);
    if (length >= READ_AHEAD_BYTES) return fetch(position, length);
    if (position < ahead.position || position + length > ahead.position + ahead.data.length)
      ahead = { position, data: fetch(position, Math.min(READ_AHEAD_BYTES, left)) };
    return Buffer.from(ahead.data.subarray(position - ahead.position, position - ahead.position + length));
  };
  return { size, read: (position, length) => Promise.resolve(read(position, length)) };
}

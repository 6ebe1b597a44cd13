import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode, encode } from '../base/bytes';
import { MAX_EVENT_BYTES } from './channel';
import { covers, Ranges } from './ranges';
import { createBundle, createIdentity, decrypt, encrypt, identityKeyOf, startSession } from './ratchet';
import { ReceiveWindow } from './receive-window';
import { WINDOW_BYTES } from './send-window';
import {
  classify,
  envelopeSchema,
  MAX_ACK_RANGES,
  MAX_PIECES,
  openPacket,
  PIECE_BYTES,
  piecesSchema,
  sealPacket,
} from './wire';
import type { Packet, Piece } from './wire';
import { OPENING_PACKET_BUDGET, PACKET_BUDGET } from './sender';

const seeded = { seed: 1, numRuns: 500 };
const [token, key] = [new Uint8Array(8), new Uint8Array(32)];
const position = { epoch: token, seq: 2 ** 40, id: new Uint8Array(16) };
const ranges = Array.from({ length: MAX_ACK_RANGES }, (): [number, number] => [2 ** 31, 2 ** 31]);
const fullest: Packet = {
  run: token,
  n: 2 ** 31,
  challenge: token,
  echo: token,
  from: position,
  have: position,
  ack: { run: token, ranges },
};

function open(datagram: Uint8Array) {
  const sorted = classify(datagram);
  return sorted?.type === 'packet' ? openPacket(sorted, key) : undefined;
}

describe('a datagram', () => {
  it('opens whole, and not at all if it is cut, extended or has any bit changed', () => {
    const datagram = Buffer.from(sealPacket(token, key, fullest));
    expect(encode(open(datagram))).toEqual(encode(fullest));
    fc.assert(
      fc.property(fc.nat(datagram.length - 1), fc.nat(7), (at, bit) => {
        const changed = Buffer.from(datagram);
        changed[at]! ^= 1 << bit;
        for (const bad of [
          changed,
          datagram.subarray(0, at),
          datagram.subarray(at + 1),
          Buffer.concat([datagram, changed]),
        ])
          expect(open(bad)).toBeUndefined();
      }),
      seeded,
    );
  });

  it('of random bytes behind a true header is dropped', () => {
    fc.assert(
      fc.property(fc.uint8Array({ minLength: 380, maxLength: 380 }), (rest) => {
        expect(open(Buffer.concat([Buffer.from('CLV\x01'), rest]))).toBeUndefined();
      }),
      seeded,
    );
  });

  it('holds a full packet, before the peer has spoken and after', async () => {
    const [a, b] = [createIdentity(), createIdentity()];
    const ours = { identity: a, local: 'a', remote: 'b', remoteIdentity: identityKeyOf(b) };
    const theirs = { identity: b, local: 'b', remote: 'a', remoteIdentity: identityKeyOf(a) };
    const { bundle, secrets } = createBundle(b);
    const opening = await encrypt(
      ours,
      (await startSession(ours, bundle, 0))!,
      new Uint8Array(OPENING_PACKET_BUDGET + 3),
      0,
    );
    const settled = await encrypt(
      theirs,
      (await decrypt(theirs, secrets, opening!.output))!.record,
      new Uint8Array(PACKET_BUDGET + 3),
      0,
    );
    for (const step of [opening, settled]) {
      // The ratchet's own counters grow by a few bytes over a long session.
      expect(
        sealPacket(token, key, { ...fullest, data: Buffer.concat([step!.output, Buffer.alloc(24)]) }),
      ).toHaveLength(3840);
    }
  });
});

describe('what the ratchet carries', () => {
  it('is parsed whole or not at all, however it is cut or nested', () => {
    const pieces = encode([
      [1, 0, 2, new Uint8Array(40)],
      [1, 1, 2, new Uint8Array(9)],
    ]);
    for (let end = 0; end < pieces.length; end++) expect(decode(piecesSchema, pieces.subarray(0, end))).toBeUndefined();
    expect(decode(piecesSchema, pieces)).toHaveLength(2);
    expect(decode(piecesSchema, Buffer.concat([pieces, pieces]))).toBeUndefined();
    expect(decode(piecesSchema, encode([[1, 2, 2, new Uint8Array(1)]]))).toBeUndefined();
    expect(decode(envelopeSchema, Buffer.alloc(MAX_EVENT_BYTES, 0x81))).toBeUndefined();
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 200 }), (junk) => decode(envelopeSchema, junk) === undefined),
      seeded,
    );
  });

  it('is reassembled from pieces in any order, with any repeats', () => {
    const parts = Array.from({ length: 6 }, (_, index): Piece => [1, index, 6, Uint8Array.of(index)]);
    fc.assert(
      fc.property(fc.shuffledSubarray([...parts, ...parts]), (arrivals) => {
        const window = new ReceiveWindow();
        for (const piece of arrivals) window.add(piece, 0);
        expect(window.whole(1)).toEqual(new Set(arrivals).size === 6 ? Buffer.of(0, 1, 2, 3, 4, 5) : undefined);
      }),
      seeded,
    );
  });

  it('fills no more than the window out of order, and the next event still gets in', () => {
    const window = new ReceiveWindow();
    const bytes = new Uint8Array(PIECE_BYTES);
    let held = 0;
    for (let seq = 2; seq < 2000; seq++)
      for (let index = 0; index < 10; index++) held += window.add([seq, index, MAX_PIECES, bytes], 0) ? PIECE_BYTES : 0;
    expect(held).toBeGreaterThan(WINDOW_BYTES + MAX_EVENT_BYTES);
    expect(held).toBeLessThan(2 * WINDOW_BYTES);
    expect(window.add([1, 0, 1, bytes], 0)).toBe(true);
  });
});

it('a set of ranges agrees with a plain set', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(40), { maxLength: 80 }), (numbers) => {
      const [ranges, plain] = [new Ranges(100), new Set<number>()];
      for (const n of numbers) {
        expect(ranges.add(n)).toBe(!plain.has(n));
        plain.add(n);
      }
      for (let n = 0; n <= 41; n++) expect(covers(ranges.spans, n)).toBe(plain.has(n));
    }),
    seeded,
  );
});

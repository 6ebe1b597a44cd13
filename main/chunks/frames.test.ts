import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameReader, WireError } from '../streams/framing';
import { chunkFrames, encodeFrame, PREAMBLE, type StreamFrame } from './frames';

const SEEDED = { seed: 4, numRuns: 300 };
const MAX_FRAME = 1024;
const bytes = (minLength: number, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength }).map((data) => Buffer.from(data));
const id = bytes(16).map((data) => data.toString('hex'));
const uint32 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const of = <K extends string, T extends object>(kind: K, fields: { [F in keyof T]: fc.Arbitrary<T[F]> }) =>
  fc.record(fields).map((values) => ({ kind, ...values }));
const fault = fc.tuple(uint32, fc.nat(255)).map(([entry, mark]) => ({ entry, mark }));
const frames: fc.Arbitrary<StreamFrame[]> = fc.array(
  fc.oneof(
    of('hello', { nonce: bytes(16), codecs: fc.nat(255) }),
    of('proof', { id, early: fc.boolean(), proof: bytes(32) }),
    of('request', { id, index: uint32 }),
    of('chunk', { faults: fc.array(fault), sealed: bytes(0, 300) }),
    of('refusal', {}),
    of('busy', {}),
  ),
);
const stream = (list: StreamFrame[]) => Buffer.concat([PREAMBLE, ...list.map(encodeFrame)]);
const read = (...parts: Uint8Array[]) => new FrameReader(chunkFrames, MAX_FRAME).push(Buffer.concat(parts));

test('frames come out the same however the bytes are split', () => {
  const property = fc.property(frames, fc.infiniteStream(fc.nat(40)), (list, sizes) => {
    const data = stream(list);
    const reader = new FrameReader(chunkFrames, MAX_FRAME);
    const seen = [];
    for (let at = 0; at < data.length;) seen.push(...reader.push(data.subarray(at, (at += sizes.next().value))));
    expect(seen).toEqual(list);
  });
  fc.assert(property, SEEDED);
});

test('a truncated stream gives its whole frames and nothing of the rest', () => {
  const property = fc.property(frames, fc.nat(), (list, cut) => {
    const length = cut % stream(list).length;
    const whole = list.filter((_, at) => stream(list.slice(0, at + 1)).length <= length);
    expect(read(stream(list).subarray(0, length))).toEqual(whole);
  });
  fc.assert(property, SEEDED);
});

test('random bytes give frames or a WireError, and no other error', () => {
  const framed = fc
    .tuple(fc.nat(8), bytes(0, 60))
    .map(([code, body]) => Buffer.concat([Buffer.of(code, 0, 0, 0, body.length), body]));
  const property = fc.property(fc.array(fc.oneof(framed, bytes(0, 20))), (parts) => {
    try {
      expect(read(PREAMBLE, ...parts).length).toBeLessThanOrEqual(Buffer.concat(parts).length / 5);
    } catch (error) {
      expect(error).toBeInstanceOf(WireError);
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test('an unknown kind and bytes past the known fields are skipped', () => {
  expect(read(PREAMBLE, Buffer.of(99, 0, 0, 0, 2, 7, 7), Buffer.of(6, 0, 0, 0, 1, 7))).toEqual([{ kind: 'busy' }]);
});

test('another protocol, and a frame past the limit, are refused before their bytes are kept', () => {
  expect(() => read(Buffer.from('GET /'))).toThrow(WireError);
  expect(() => read(PREAMBLE, Buffer.of(4, 0, 0, 4, 1))).toThrow('too long');
});

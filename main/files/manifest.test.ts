import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CODECS, keysOf, openChunk, sealChunk } from '../chunks/seal';
import { chunkSizeFor, HASH_BYTES, Layout, MIN_CHUNK_BYTES } from './layout';
import { MAX_DROP_BYTES, MAX_DROP_ENTRIES } from './limits';
import {
  decodeManifest,
  encodeManifest,
  type Entry,
  hashPages,
  MAX_DEPTH,
  MAX_MANIFEST_BYTES,
  summarize,
  TOP,
} from './manifest';
import { isWithinLimits, manifestFor } from './manifest-digest';

const SEEDED = { seed: 4, numRuns: 500 };
const file = (size: number, parent = TOP): Entry => ({ parent, kind: 'file', name: 'é', size, modified: -5000 });
const folder = (parent = TOP): Entry => ({ ...file(0, parent), kind: 'folder' });
const encode = (entries: Entry[]) =>
  encodeManifest(
    entries,
    Buffer.alloc(
      new Layout(
        entries.map(({ size }) => size),
        MIN_CHUNK_BYTES,
      ).pieces * HASH_BYTES,
    ),
  );
const decode = (data: Uint8Array) => decodeManifest(data, MIN_CHUNK_BYTES);

describe('the layout', () => {
  test('pieces cover every byte of every file once, in the order of their hashes', () => {
    const property = fc.property(fc.array(fc.nat(40)), fc.integer({ min: 1, max: 16 }), (sizes, chunkSize) => {
      const layout = new Layout(sizes, chunkSize);
      const covered = sizes.map(() => 0);
      let hash = 0;
      for (let chunk = 0; chunk < layout.chunks; chunk++) {
        let filled = 0;
        for (const piece of layout.piecesOf(chunk)) {
          expect([piece.hash, piece.inChunk, piece.inFile]).toEqual([hash++, filled, covered[piece.entry]]);
          filled += piece.length;
          covered[piece.entry] += piece.length;
        }
        expect(filled).toBe(layout.lengthOf(chunk));
      }
      expect([covered, hash]).toEqual([sizes, layout.pieces]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  test('the largest drop has room in its manifest for 200 bytes of each name', () => {
    const pieces = MAX_DROP_BYTES / chunkSizeFor(MAX_DROP_BYTES) + MAX_DROP_ENTRIES;
    expect(pieces * HASH_BYTES + MAX_DROP_ENTRIES * 219).toBeLessThan(MAX_MANIFEST_BYTES);
  });
});

describe('a manifest', () => {
  const entries = [folder(), file(2 ** 31 + 1, 0), file(2 ** 32 + 1, 0), file(0)];

  test('keeps sizes past 32 bits exactly', () => {
    expect(decode(encode(entries))?.entries).toEqual(entries);
  });

  test.each<[string, Entry[]]>([
    ['no entries', []],
    ['a file as a parent', [file(1), file(1, 0)]],
    ['a parent that comes later', [folder(1), folder(0)]],
    ['a folder with a size', [{ ...folder(), size: 1 }]],
    ['a name too long', [{ ...file(1), name: 'x'.repeat(1025) }]],
    ['folders too deep', Array.from({ length: MAX_DEPTH + 1 }, (_, at) => folder(at - 1))],
    ['too many entries', Array.from({ length: MAX_DROP_ENTRIES + 1 }, () => file(0))],
  ])('is refused with %s', (_, bad) => {
    expect(decode(encode(bad))).toBeUndefined();
  });

  test('is refused when cut short or added to, and never throws when damaged', () => {
    const good = encode([folder(), file(70_000, 0), file(3)]);
    for (let length = 0; length < good.length; length++) expect(decode(good.subarray(0, length))).toBeUndefined();
    expect(decode(Buffer.concat([good, Buffer.of(0)]))).toBeUndefined();
    const property = fc.property(fc.array(fc.tuple(fc.nat(70), fc.nat(255)), { maxLength: 4 }), (changes) => {
      const data = Buffer.from(good);
      for (const [at, byte] of changes) data[at] = byte;
      expect(decode(data)?.layout.size ?? 0).toBeLessThanOrEqual(3 * MIN_CHUNK_BYTES);
    });
    fc.assert(property, SEEDED);
  });

  test('must be what its offer announced, and the offer within the limits', () => {
    const data = encode(entries);
    const offer = {
      ...summarize(entries),
      ...{ id: '0'.repeat(32), key: randomBytes(32), chunkSize: MIN_CHUNK_BYTES },
      ...{ manifestSize: data.length, pages: hashPages(data, MIN_CHUNK_BYTES) },
    };
    expect(isWithinLimits(offer) && manifestFor(offer, data)).toBeTruthy();
    for (const lie of [{ size: 1 }, { name: 'photo.jpg' }, { files: 1 }, { pages: randomBytes(offer.pages.length) }]) {
      expect(manifestFor({ ...offer, ...lie }, data)).toBeUndefined();
    }
    for (const past of [
      { size: MAX_DROP_BYTES + 1 },
      { entries: MAX_DROP_ENTRIES + 1 },
      { chunkSize: 0 },
      { chunkSize: 2 ** 30 },
      { manifestSize: 2 ** 30 },
    ]) {
      expect(isWithinLimits({ ...offer, ...past })).toBe(false);
    }
  });
});

describe('a sealed chunk', () => {
  const keys = keysOf({ id: '1'.repeat(32), key: randomBytes(32) });
  const text = Buffer.alloc(MIN_CHUNK_BYTES, 'some words ');

  test('is compressed only if that shrinks it and the puller can undo it', async () => {
    const noise = randomBytes(text.length);
    for (const [data, codecs, shrinks] of [
      [text, CODECS, true],
      [text, 1, false],
      [noise, CODECS, false],
    ] as const) {
      const sealed = await sealChunk(keys, 3, data, codecs);
      expect(sealed.length < data.length).toBe(shrinks);
      expect((await openChunk(keys, 3, sealed, data.length))?.equals(data)).toBe(true);
    }
  });

  test('opens only as that chunk of that drop, at its true length, and not with the fetch key', async () => {
    const sealed = await sealChunk(keys, 3, text, CODECS);
    const tries = await Promise.all([
      openChunk(keys, 4, sealed, text.length),
      openChunk({ ...keys, id: '2'.repeat(32) }, 3, sealed, text.length),
      openChunk({ ...keys, contentKey: keys.fetchKey }, 3, sealed, text.length),
      openChunk(keys, 3, sealed, 100),
      openChunk(keys, 3, Buffer.concat([Buffer.of(0), sealed.subarray(1)]), sealed.length - 29),
    ]);
    expect(tries.filter(Boolean)).toEqual([]);
  });
});

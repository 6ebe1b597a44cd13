import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Bitfield } from '../../files/bitfield';
import { Schedule } from '../pull/schedule';
import { ChunkPicker, type PeerClaims } from './picker';
import { SHEET_CHUNKS, sheetOf } from './sheets';

const NONE = new Uint8Array();

function pickerOf(size: number, seed = 0) {
  let draws = 0;
  const random = () => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  return new ChunkPicker(new Schedule(0, size, () => true), size, random);
}

function claim(claims: PeerClaims, most = Infinity) {
  const claimed: number[] = [];
  claims.recount();
  for (let index; claimed.length < most && (index = claims.claim(0)) !== undefined;) claimed.push(index);
  return claimed.sort((a, b) => a - b);
}

test('the origin is asked only for what no peer covers, until peers prove too slow', () => {
  const picker = pickerOf(6);
  const [origin, peer] = [picker.add('origin'), picker.add('peer')];
  picker.learn(peer, 0, Uint8Array.of(0b000011), Uint8Array.of(0b000100));
  expect(claim(origin)).toEqual([3, 4, 5]);
  expect(claim(peer)).toEqual([0, 1]);
  picker.sparing = false;
  expect(claim(origin)).toEqual([2]);
});

test('a chunk that a peer fails to claims goes back to the origin, on any sheet', () => {
  const picker = pickerOf(SHEET_CHUNKS + 1);
  const [origin, peer] = [picker.add('origin'), picker.add('peer')];
  picker.learn(peer, 0, new Uint8Array(SHEET_CHUNKS / 8).fill(0xff), NONE);
  picker.learn(peer, 1, Uint8Array.of(0xff, 0xff), NONE);
  expect(claim(origin)).toEqual([]);
  expect(claim(peer)).toHaveLength(SHEET_CHUNKS + 1);
  peer.release(SHEET_CHUNKS);
  expect(claim(peer)).toEqual([]);
  expect(claim(origin)).toEqual([SHEET_CHUNKS]);
});

test('four peers who hear of each other only every 32 chunks take under one and a half copies from the origin', () => {
  const size = 1024;
  const peers = [0, 1, 2, 3].map((seed) => {
    const picker = pickerOf(size, seed);
    const others = [1, 2, 3].map((step) => ({ at: (seed + step) % 4, claims: picker.add('peer') }));
    return { picker, origin: picker.add('origin'), others, held: new Bitfield(size) };
  });
  let fromOrigin = 0;
  for (let round = 0; round < size / 32; round++) {
    for (const { picker, origin, others, held } of peers) {
      for (const claims of [origin, ...others.map((other) => other.claims)]) {
        for (const index of claim(claims, 32)) {
          picker.schedule.settle(index);
          claims.release(index);
          held.add(index);
          if (claims === origin) fromOrigin++;
        }
      }
    }
    for (const { picker, others } of peers)
      for (const { at, claims } of others) picker.learn(claims, 0, sheetOf(peers[at].held, 0), NONE);
  }
  expect(peers.map(({ picker }) => picker.schedule.remaining)).toEqual([0, 0, 0, 0]);
  expect(fromOrigin).toBeLessThan(1.5 * size);
});

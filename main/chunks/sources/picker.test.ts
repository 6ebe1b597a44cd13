import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Schedule } from '../pull/schedule';
import { Bitfield } from '../bitfield';
import { SHEET_CHUNKS } from '../../features/groups/drops/frames';
import { ChunkPicker, type PeerClaims } from './picker';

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

test('the author is asked only for what no member covers, until members prove too slow', () => {
  const picker = pickerOf(6);
  const [author, member] = [picker.add('author'), picker.add('member')];
  picker.learn(member, 0, Uint8Array.of(0b000011), Uint8Array.of(0b000100));
  expect(claim(author)).toEqual([3, 4, 5]);
  expect(claim(member)).toEqual([0, 1]);
  picker.sparing = false;
  expect(claim(author)).toEqual([2]);
});

test('a chunk that a member fails to claims goes back to the author, on any sheet', () => {
  const picker = pickerOf(SHEET_CHUNKS + 1);
  const [author, member] = [picker.add('author'), picker.add('member')];
  picker.learn(member, 0, new Uint8Array(SHEET_CHUNKS / 8).fill(0xff), NONE);
  picker.learn(member, 1, Uint8Array.of(0xff, 0xff), NONE);
  expect(claim(author)).toEqual([]);
  expect(claim(member)).toHaveLength(SHEET_CHUNKS + 1);
  member.release(SHEET_CHUNKS);
  expect(claim(member)).toEqual([]);
  expect(claim(author)).toEqual([SHEET_CHUNKS]);
});

test('four members who hear of each other only every 32 chunks take under one and a half copies from the author', () => {
  const size = 1024;
  const members = [0, 1, 2, 3].map((seed) => {
    const picker = pickerOf(size, seed);
    const others = [1, 2, 3].map((step) => ({ at: (seed + step) % 4, claims: picker.add('member') }));
    return { picker, author: picker.add('author'), others, held: new Bitfield(size) };
  });
  let fromAuthor = 0;
  for (let round = 0; round < size / 32; round++) {
    for (const { picker, author, others, held } of members) {
      for (const claims of [author, ...others.map((other) => other.claims)]) {
        for (const index of claim(claims, 32)) {
          picker.schedule.settle(index);
          claims.release(index);
          held.add(index);
          if (claims === author) fromAuthor++;
        }
      }
    }
    for (const { picker, others } of members)
      for (const { at, claims } of others) picker.learn(claims, 0, members[at].held.sheet(0), NONE);
  }
  expect(members.map(({ picker }) => picker.schedule.remaining)).toEqual([0, 0, 0, 0]);
  expect(fromAuthor).toBeLessThan(1.5 * size);
});

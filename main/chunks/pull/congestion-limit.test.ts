import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CongestionLimit } from './congestion-limit';

const CHUNK = 65_536;
/** What the streams would ask for, left to themselves. */
const WANTED = 100;
const SENDING_MS = 128;

/** A path that carries so many bytes a millisecond and queues the rest. It gives each round trip and rate. */
function run(
  trips: number,
  { capacity, idleMs, chatting }: { capacity: number; idleMs(trip: number): number; chatting(trip: number): boolean },
) {
  const congestion = new CongestionLimit();
  let load = { bytesPerMs: 0, chunks: 0, chunkSize: CHUNK };
  for (let trip = -4; trip < 0; trip++) congestion.roundTrip(idleMs(trip + 4), load);
  return Array.from({ length: trips }, (_, trip) => {
    congestion.follow(chatting(trip), load);
    const chunks = Math.min(WANTED, Math.ceil(congestion.chunks));
    const ms = Math.max(idleMs(trip), (chunks * CHUNK) / capacity - SENDING_MS);
    load = { bytesPerMs: (chunks * CHUNK) / (ms + SENDING_MS), chunks, chunkSize: CHUNK };
    congestion.roundTrip(ms, load);
    return { ms, streams: congestion.streams(load), share: load.bytesPerMs / capacity };
  });
}

type Trips = ReturnType<typeof run>;
const slowest = (trips: Trips) => Math.max(...trips.map(({ ms }) => ms));
const meanShare = (trips: Trips) => trips.reduce((sum, { share }) => sum + share, 0) / trips.length;
const always = () => true;
const never = () => false;

test.each([1000, 4000, 10_000])('a conversation stays quick beside a pull that fills %d bytes a ms', (capacity) => {
  const trips = run(200, { capacity, idleMs: () => 300, chatting: always }).slice(20);
  expect(slowest(trips)).toBeLessThan(1.5 * 300);
  expect(meanShare(trips)).toBeGreaterThan(0.9);
});

test('the first message of a conversation finds the queue cut already', () => {
  const trips = run(101, { capacity: 4000, idleMs: () => 300, chatting: (trip) => trip === 100 });
  expect(slowest(trips.slice(50, 100))).toSatisfy((ms: number) => ms > 3 * 300 && ms < 3.5 * 300);
  expect(trips[100].ms).toBeLessThan(1.5 * 300);
});

test('behind a slow uplink a few streams are enough, and on a path with room any number may be', () => {
  const most = (capacity: number) =>
    Math.max(
      ...run(100, { capacity, idleMs: () => 300, chatting: never })
        .slice(20)
        .map(({ streams }) => streams),
    );
  expect([most(750), most(1e6)]).toEqual([5, Infinity]);
});

test('a path with room to spare is not held back once the conversation is over', () => {
  const [trip] = run(3, { capacity: 1e6, idleMs: () => 2000, chatting: (trip) => trip < 2 }).slice(2);
  expect(trip.share * 1e6).toBeCloseTo((WANTED * CHUNK) / (2000 + SENDING_MS));
});

test('slower tunnels do not hold it back for good', () => {
  const trips = run(200, { capacity: 3000, idleMs: (trip) => (trip < 20 ? 300 : 1500), chatting: never });
  expect(meanShare(trips.slice(20, 30))).toBeLessThan(0.5);
  expect(meanShare(trips.slice(100))).toBeGreaterThan(0.9);
});

test('round trips that scatter between 1 and 3 s by themselves cost little, and never stop a pull', () => {
  const scatter = fc.sample(fc.noBias(fc.integer({ min: 1000, max: 3000 })), { seed: 1, numRuns: 500 });
  const shareWith = (chatting: () => boolean) =>
    meanShare(run(500, { capacity: 1000, idleMs: (trip) => scatter[trip], chatting }));
  expect(shareWith(never)).toBeGreaterThan(0.9);
  expect(shareWith(always)).toBeGreaterThan(0.3);
});

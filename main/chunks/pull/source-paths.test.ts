import { expect, onTestFinished, test } from 'vitest';
import { VirtualTime } from '../../testing/sim/time';
import { SpeedLimit } from '../rates';
import { Puller } from './puller';
import { Schedule } from './schedule';
import { MAX_STREAMS } from './stream-count-tuner';

const KIB = 1024;
const CHUNK = 64 * KIB;
const PIECE = 8 * KIB;
const ROUND_TRIP_MS = 500;
const BUILD_MS = 12_000;

/** A source with four destinations a side, in virtual time. Each path is a queue that drains at `rateOf` KiB/s. */
function world(
  rateOf: (ends: { puller: string; server: string }) => number,
  { shared = false, limit = Infinity, hasPaths = true, buildMs = BUILD_MS } = {},
) {
  const time = new VirtualTime(() => false);
  const clock = { now: () => time.now, after: (ms: number, run: () => void) => time.after(ms, run) };
  const puller = new Puller(clock, new SpeedLimit(clock, () => null), () => limit);
  onTestFinished(() => puller.stop());
  const busyUntil = new Map<string, number>();
  const owed = new Map<string, number>();
  const born = new Map<string, number>();
  const seen = {
    wantedAt: -Infinity,
    replaced: [] as string[],
    streams: 0,
    mostStreams: 0,
    mostOwed: 0,
    wantedFor: new Set(),
  };
  const ends = { puller: ['p1', 'p2', 'p3'], server: ['s1', 's2', 's3'] };
  const built = (name: string) => clock.now() - (born.get(name) ?? born.set(name, clock.now()).get(name)!) >= buildMs;
  const source = {
    id: 'peer',
    reachable: () => true,
    probe() {},
    wantPaths(job) {
      if (!hasPaths) return undefined;
      seen.wantedFor.add(job.drop.id);
      seen.wantedAt = clock.now();
      const [pullers, servers] = [ends.puller, ends.server].map((names) => ['main', ...names.filter(built)]);
      return pullers
        .flatMap((puller) =>
          servers.map((server) => ({ ends: { puller, server }, usesMain: [puller, server].includes('main') })),
        )
        .slice(1);
    },
    replace(name: string) {
      seen.replaced.push(name);
      for (const names of Object.values(ends)) if (names.includes(name)) names[names.indexOf(name)] = `${name}'`;
    },
    open(events, path = { ends: { puller: 'main', server: 'main' } }) {
      const id = `${path.ends.puller} ${path.ends.server}`;
      const queue = shared ? '' : id;
      const awaited = [];
      let isOpen = true;
      const later = (ms: number, run: () => void) => clock.after(ms, () => isOpen && run());
      seen.mostStreams = Math.max(seen.mostStreams, ++seen.streams);
      later(ROUND_TRIP_MS, () => events.ready());
      return {
        request() {
          owed.set(id, (owed.get(id) ?? 0) + 1);
          seen.mostOwed = Math.max(seen.mostOwed, owed.get(id)!);
          let at = Math.max(busyUntil.get(queue) ?? 0, clock.now() + ROUND_TRIP_MS);
          for (let sent = 0; sent < CHUNK; sent += PIECE)
            later((at += (1000 * PIECE) / KIB / rateOf(path.ends)) - clock.now(), () => events.received(PIECE));
          busyUntil.set(queue, at);
          later(at - clock.now(), () => awaited.shift()({ kind: 'chunk', faults: [], sealed: Buffer.alloc(0) }));
          return new Promise((resolve) => awaited.push(resolve)).finally(() => owed.set(id, owed.get(id)! - 1));
        },
        close() {
          if (!isOpen) return;
          isOpen = false;
          seen.streams--;
          events.closed();
          for (const resolve of awaited.splice(0)) resolve();
        },
      };
    },
  };
  function pull(mib: number, { id = '', ofGroup = false } = {}) {
    const began = clock.now();
    const schedule = new Schedule(0, mib * 16, () => true);
    const keep = async (index: number) => (schedule.settle(index), true);
    const job = { drop: { id, fetchKey: Buffer.alloc(0) }, chunkSize: CHUNK, schedule, keep, shared: ofGroup };
    const release = puller.pull(job, source);
    const finish = async () => {
      while (schedule.remaining > 0) await time.run(500);
      release();
      return (mib * KIB) / ((clock.now() - began) / 1000);
    };
    return { finish, schedule, paths: () => puller.pathsOf(job, 'peer').length };
  }
  const isWanting = () => clock.now() - seen.wantedAt < 2000;
  return { time, puller, pull, seen, owed, isWanting };
}

test('over narrow paths a long pull takes all sixteen within the cap on streams, and lets them go afterwards', async () => {
  const { time, pull, seen, isWanting } = world(() => 80);
  expect(await pull(64).finish()).toBeGreaterThan(10 * 80);
  expect(seen.mostStreams).toBeLessThanOrEqual(MAX_STREAMS);
  await time.run(15_000);
  expect(isWanting()).toBe(false);
});

test.each([
  [2, 80],
  [64, 1000],
  [512, 8000],
])('%d MiB at %d KiB/s would not repay more paths, and asks for none', async (mib, rate) => {
  const { pull, seen } = world(() => rate);
  await pull(mib).finish();
  expect(seen.wantedAt).toBe(-Infinity);
});

test('paths are called off when the main one turns out to be wide after a slow start', async () => {
  let rate = 80;
  const { time, pull, isWanting } = world(() => rate);
  pull(1024);
  await time.run(5000);
  expect(isWanting()).toBe(true);
  rate = 4000;
  await time.run(25_000);
  expect(isWanting()).toBe(false);
});

test('no other path is dialled while the main one is still speeding up', async () => {
  let rate = 150;
  const { time, pull, owed, seen } = world(() => rate, { buildMs: 10000 });
  pull(1024);
  await time.run(4000);
  for (; rate < 20_000; rate *= 1.5) await time.run(1000);
  await time.run(10_000);
  expect([seen.wantedAt > 0, [...owed.keys()]]).toEqual([true, ['main main']]);
});

test('a narrow path is not given the order that a wide one would take', async () => {
  const { pull, seen } = world(() => 80);
  await pull(2).finish();
  expect(seen.mostOwed).toBeLessThanOrEqual(16);
});

test('paths are given up when they all wait behind one slow uplink', async () => {
  const { time, pull, isWanting } = world(() => 300, { shared: true });
  const { paths } = pull(256);
  await time.run(20_000);
  expect(isWanting()).toBe(true);
  await time.run(40_000);
  expect([isWanting(), paths()]).toEqual([false, 1]);
});

test('a destination with slow tunnels is replaced, and no other', async () => {
  const { pull, seen } = world(({ server }) => (server === 's2' ? 20 : 80));
  await pull(256).finish();
  expect(seen.replaced).toEqual(['s2']);
});

test('a path that hardly moves is dropped, and does not hold up the end', async () => {
  const { time, pull } = world(({ puller, server }) => (puller === 'p1' && server === 's1' ? 4 : 80));
  const { paths, finish } = pull(64);
  await time.run(50_000);
  expect(paths()).toBe(15);
  expect(await finish()).toBeGreaterThan(10 * 80);
});

test('during a conversation nothing is on order over a main destination', async () => {
  const { time, puller, pull, owed } = world(() => 80);
  pull(256);
  const loaded = (main: boolean) => [...owed].filter(([id, count]) => count > 0 && id.includes('main') === main).length;
  await time.run(30_000);
  puller.chatted();
  await time.run(10_000);
  expect([loaded(true), loaded(false)]).toEqual([0, 9]);
  await time.run(10_000);
  expect(loaded(true)).toBe(7);
});

test('no path has more on order than the router can lose', async () => {
  const { pull, seen } = world(() => 8000, { limit: 7 * CHUNK });
  await pull(16).finish();
  expect(seen.mostOwed).toBe(7);
});

test('two drops that cannot share paths do not take them from each other', async () => {
  const { time, pull, seen } = world(() => 80);
  pull(256, { id: 'group', ofGroup: true });
  pull(250, { id: 'direct' });
  await time.run(120_000);
  expect([...seen.wantedFor]).toEqual(['group']);
});

test('during a conversation a drop that has only the main path still moves', async () => {
  const { time, puller, pull } = world(() => 80);
  pull(256, { id: 'group', ofGroup: true });
  await time.run(30_000);
  puller.chatted();
  await time.run(10_000);
  puller.chatted();
  const { schedule } = pull(1, { id: 'direct' });
  await time.run(10_000);
  expect(schedule.remaining).toBeLessThan(14);
});

test('a source that has no extra path to give is not held back to make room for one', async () => {
  const { time, puller, pull, owed } = world(() => 80, { hasPaths: false });
  pull(256);
  await time.run(30_000);
  puller.chatted();
  await time.run(14_000);
  expect(owed.get('main main')).toBeGreaterThan(1);
});

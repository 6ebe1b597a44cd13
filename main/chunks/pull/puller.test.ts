import { expect, onTestFinished, test } from 'vitest';
import { SteppedClock } from '../../sam/testing/stepped-clock';
import type { Reply } from '../frames';
import { SpeedLimit } from '../rates';
import { Puller } from './puller';
import { Schedule } from './schedule';
import type { ChunkSource, ChunkStreamEvents, Job } from './source';
import { MAX_STREAMS } from './stream-count-tuner';
import { LINGER_MS, STALL_MS } from './stream-pool';

const CHUNK = 65_536;
const ROUND_TRIP_MS = 250;
const CHUNK_MS = 150;

/** A source whose streams each carry a chunk in CHUNK_MS, in virtual time. */
class SimulatedSource implements ChunkSource {
  readonly streams = new Set<ChunkStreamEvents>();
  opened = 0;
  served = 0;
  owed = 0;
  losesOpenings = false;
  stalls = (_lane: number) => false;

  constructor(
    readonly id: string,
    private readonly clock: SteppedClock,
  ) {}

  reachable = () => true;
  probe() {}
  wantPaths = () => [];
  replace() {}

  open(events: ChunkStreamEvents) {
    const { clock, streams } = this;
    const number = this.opened++;
    const awaited: ((reply?: Reply) => void)[] = [];
    const later = (ms: number, run: () => void) => clock.after(ms, () => streams.has(events) && run());
    let freeAt = 0;
    streams.add(events);
    const lost = this.losesOpenings;
    later(ROUND_TRIP_MS, () => lost || events.ready());
    return {
      request: () => {
        freeAt = Math.max(freeAt, clock.now() + ROUND_TRIP_MS) + CHUNK_MS;
        later(freeAt - clock.now(), () => {
          if (lost || this.stalls(number)) return;
          this.served++;
          events.received(CHUNK);
          awaited.shift()!({ kind: 'chunk', faults: [], sealed: Buffer.alloc(0) });
        });
        this.owed++;
        return new Promise<Reply | undefined>((resolve) => awaited.push(resolve)).finally(() => this.owed--);
      },
      close() {
        if (streams.delete(events)) events.closed();
        for (const resolve of awaited.splice(0)) resolve();
      },
    };
  }
}

function world(speedCap: number | null = null) {
  const clock = new SteppedClock();
  const puller = new Puller(clock, new SpeedLimit(clock, () => speedCap), () => Infinity);
  onTestFinished(() => puller.stop());
  const start = (chunks: number, ...sources: ChunkSource[]) => {
    const schedule = new Schedule(0, chunks, () => true);
    const keep = async (index: number) => {
      schedule.settle(index);
      return true;
    };
    const job: Job = { drop: { id: '', fetchKey: Buffer.alloc(0) }, chunkSize: CHUNK, schedule, keep };
    const releases = sources.map((source) => puller.pull(job, source));
    return async () => {
      const ms = await clock.until(() => schedule.remaining === 0);
      for (const release of releases) release();
      return ms;
    };
  };
  return { clock, puller, start, a: new SimulatedSource('a', clock), b: new SimulatedSource('b', clock) };
}

test('one chunk is asked for without waiting for the stream’s answer', async () => {
  const { start, a } = world();
  expect(await start(1, a)()).toBe(ROUND_TRIP_MS + CHUNK_MS);
});

test('one stream warms the path before the others open, and all close when they have idled', async () => {
  const { clock, start, a } = world();
  const finish = start(100, a);
  await clock.run(ROUND_TRIP_MS - 1);
  expect(a.streams.size).toBe(1);
  await finish();
  expect([a.streams.size > 1, a.served]).toEqual([true, 100]);
  await clock.run(LINGER_MS + 2000);
  expect([a.streams.size, clock.pendingTimers]).toEqual([0, 0]);
});

test.each([1, 100])('a stalled stream does not hold up the end of %d chunks', async (chunks) => {
  const { start, a } = world();
  a.stalls = (stream) => stream === 0;
  expect(await start(chunks, a)()).toBeLessThan(STALL_MS / 5);
});

test('when every stream hangs at once, new ones take over within seconds and within the cap', async () => {
  const { clock, start, a } = world();
  start(100_000, a);
  await clock.run(7000);
  const { opened, served } = a;
  a.stalls = (stream) => stream < opened;
  await clock.run(5000);
  expect(a.served - served).toBeGreaterThan(MAX_STREAMS);
  expect(a.streams.size).toBeLessThanOrEqual(MAX_STREAMS);
});

test('it keeps trying through an outage that swallows openings, and goes on soon after it', async () => {
  const { clock, start, a } = world();
  a.losesOpenings = true;
  const finish = start(1, a);
  await clock.run(15_000);
  a.losesOpenings = false;
  expect(await finish()).toBeLessThan(12_000);
});

test('a small job during a large one takes under three times as long as alone', async () => {
  const { clock, start, a, b } = world();
  const alone = await start(16, b)();
  start(100_000, a);
  await clock.run(3000);
  expect(await start(16, a)()).toBeLessThan(3 * alone);
});

test('a stalled stream does not hold up a small job while a large one keeps the others busy', async () => {
  const { clock, start, a } = world();
  start(100_000, a);
  await clock.run(3000);
  const finish = start(MAX_STREAMS * 2, a);
  await clock.run(CHUNK_MS);
  a.stalls = (stream) => stream % 4 === 0 && stream < MAX_STREAMS;
  expect(await finish()).toBeLessThan(2500);
});

test('a pull whose queue delays a conversation narrows, and widens again after it', async () => {
  const { clock, puller, start, a } = world();
  start(100_000, a);
  for (let trip = 0; trip < 60; trip++) {
    puller.chatted();
    puller.roundTrip('a', ROUND_TRIP_MS + 30 * Math.max(0, a.owed - 8));
    await clock.run(ROUND_TRIP_MS);
  }
  expect(a.streams.size).toSatisfy((streams: number) => streams >= 4 && streams <= 16);
  await clock.run(70_000);
  expect(a.streams.size).toBeGreaterThan(MAX_STREAMS / 2);
});

test('two sources feed one job, sharing the cap on streams', async () => {
  const { clock, start, a, b } = world();
  start(100_000, a, b);
  await clock.run(7000);
  expect([a.streams.size, b.streams.size]).toEqual([MAX_STREAMS / 2, MAX_STREAMS / 2]);
  expect(a.served / b.served).toBeCloseTo(1, 0);
});

test('the speed cap holds over all sources, and starves none', async () => {
  const { clock, start, a, b } = world(4 * CHUNK);
  start(1000, a);
  start(1000, b);
  await clock.run(30_000);
  expect((a.served + b.served) / 120).toBeCloseTo(1, 1);
  expect(Math.min(a.served, b.served)).toBeGreaterThan(30);
});

import { expect, test } from 'vitest';
import { depthFor, depthLimit, MAX_DEPTH, MIN_DEPTH } from './depth';
import { MAX_STREAMS, MIN_STREAMS, START_STREAMS, StreamCountTuner } from './stream-count-tuner';

const TICK_MS = 100;
const PER_STREAM = 400;

/** The count at each tick, on a path with the given rate and cap for each count and time. */
function run(seconds: number, rate: (streams: number, now: number) => number, cap = (_now: number) => MAX_STREAMS) {
  const tuner = new StreamCountTuner();
  const counts = [];
  for (let now = 0, total = 0; now < seconds * 1000; now += TICK_MS) {
    total += rate(tuner.streams, now) * TICK_MS;
    tuner.observe(now, { total, roundTripMs: 250, cap: cap(now) });
    counts.push(tuner.streams);
  }
  return counts;
}

const usual = (counts: number[]) => counts.slice(-600).sort((a, b) => a - b)[300];
const depthAt = (bytesPerSecond: number, roundTripMs: number) =>
  depthFor({ bytesPerSecond, ageMs: Infinity }, roundTripMs, 65_536);

test('it reaches the cap within seven seconds while streams add speed, and never passes it', () => {
  const counts = run(120, (streams) => streams * PER_STREAM);
  expect([counts[70], usual(counts), Math.max(...counts)]).toEqual([MAX_STREAMS, MAX_STREAMS, MAX_STREAMS]);
});

test('behind a slow uplink it settles on the few streams that fill it', () => {
  expect(usual(run(120, (streams) => Math.min(1000, streams * PER_STREAM)))).toBe(3);
});

test('it leaves many nearly idle streams within three steps, even if the rate wavers', () => {
  for (const phase of [0, 1, 2, 3, 4, 5]) {
    const wavering = (now: number) => 1 - 0.07 * Math.sin(phase + now / 900);
    const counts = run(48, (streams, now) => Math.min(750, streams * PER_STREAM) * wavering(now));
    expect(Math.max(counts[130]!, counts.slice(-240).sort((a, b) => a - b)[120]!)).toBeLessThanOrEqual(8);
  }
});

test('on a path where each stream is slow but all of them help, it keeps them', () => {
  const counts = run(300, (streams) => Math.min(streams, 40) * 20);
  expect(usual(counts)).toBeGreaterThanOrEqual(36);
  expect(counts.filter((streams) => streams < START_STREAMS).length).toBeLessThanOrEqual(41);
});

test('a passing stall costs it no more than a trial’s worth of streams', () => {
  const counts = run(60, (streams, now) => (now > 18_000 && now < 21_000 ? 0 : streams * PER_STREAM));
  expect(Math.min(...counts.slice(100))).toBeGreaterThanOrEqual(27);
});

test('small losses from narrowing do not add up to a large one', () => {
  const counts = run(40, (streams) => 10_000 * streams ** 0.12);
  expect(Math.min(...counts.slice(50))).toBe(27);
});

test('it narrows again when the path gets slower', () => {
  const counts = run(200, (streams, now) => Math.min(now < 20_000 ? Infinity : 1000, streams * PER_STREAM));
  expect(usual(counts)).toBeLessThanOrEqual(4);
});

test('it follows its cap down, and widens again when that lifts', () => {
  const counts = run(
    120,
    (streams) => streams * PER_STREAM,
    (now) => (now > 10_000 && now < 30_000 ? 1 : MAX_STREAMS),
  );
  expect([counts[200], usual(counts)]).toEqual([MIN_STREAMS, MAX_STREAMS]);
});

test('a stream that only its depth holds back gets a greater one, up to the limit', () => {
  for (let depth = MIN_DEPTH; depth < MAX_DEPTH; depth++)
    expect(depthAt((depth * 65_536) / 2, 2000)).toBeGreaterThan(depth);
  expect([depthAt(0, 250), depthAt(1e9, 250)]).toEqual([MIN_DEPTH, MAX_DEPTH]);
});

test('on a long path it starts wide, since each new stream carries so little', () => {
  const countAt = (roundTripMs: number) => {
    const tuner = new StreamCountTuner();
    tuner.observe(0, { total: 0, roundTripMs, cap: MAX_STREAMS });
    return tuner.streams;
  };
  expect([countAt(250), countAt(2000)]).toEqual([START_STREAMS, MAX_STREAMS]);
});

test('any number of streams to one source ask for the same total, which is less than a router can lose in a row', () => {
  const totals = [8, 20, 36, MAX_STREAMS].map((streams) => {
    const depths = Array<number>(streams).fill(0);
    let owed = 0;
    for (let ask = 0; ask < streams * MAX_DEPTH; ask++) {
      if (depths[ask % streams]! >= depthLimit({ streams, owed }, 250, 65_536)) continue;
      depths[ask % streams]!++;
      owed++;
    }
    return owed * 65_536;
  });
  expect(new Set(totals).size).toBe(1);
  expect(totals[0]).toBeLessThan(4000 * 1812);
});

import { expect, test } from 'vitest';
import { depthFor, depthLimit, MAX_DEPTH, MIN_DEPTH } from './depth';
import { MAX_STREAMS, MIN_STREAMS, START_STREAMS, StreamCountTuner } from './stream-count-tuner';

const TICK_MS = 100;
const PER_STREAM = 400;

/** The width at each tick, on a path with the given rate and cap for each width and time. */
function run(seconds: number, rate: (streams: number, now: number) => number, cap = (_now: number) => MAX_STREAMS) {
  const width = new StreamCountTuner();
  const widths = [];
  for (let now = 0, total = 0; now < seconds * 1000; now += TICK_MS) {
    total += rate(width.streams, now) * TICK_MS;
    width.observe(now, { total, roundTripMs: 250, cap: cap(now) });
    widths.push(width.streams);
  }
  return widths;
}

const usual = (widths: number[]) => widths.slice(-600).sort((a, b) => a - b)[300];
const depthAt = (bytesPerSecond: number, roundTripMs: number) =>
  depthFor({ bytesPerSecond, ageMs: Infinity }, roundTripMs, 65_536);

test('it reaches the cap within seven seconds while streams add speed, and never passes it', () => {
  const widths = run(120, (streams) => streams * PER_STREAM);
  expect([widths[70], usual(widths), Math.max(...widths)]).toEqual([MAX_STREAMS, MAX_STREAMS, MAX_STREAMS]);
});

test('behind a slow uplink it settles on the few streams that fill it', () => {
  expect(usual(run(120, (streams) => Math.min(1000, streams * PER_STREAM)))).toBe(3);
});

test('it leaves many nearly idle streams within three steps, even if the rate wavers', () => {
  for (const phase of [0, 1, 2, 3, 4, 5]) {
    const wavering = (now: number) => 1 - 0.07 * Math.sin(phase + now / 900);
    const widths = run(48, (streams, now) => Math.min(750, streams * PER_STREAM) * wavering(now));
    expect(Math.max(widths[130]!, widths.slice(-240).sort((a, b) => a - b)[120]!)).toBeLessThanOrEqual(8);
  }
});

test('on a path where each stream is slow but all of them help, it keeps them', () => {
  const widths = run(300, (streams) => Math.min(streams, 40) * 20);
  expect(usual(widths)).toBeGreaterThanOrEqual(36);
  expect(widths.filter((streams) => streams < START_STREAMS).length).toBeLessThanOrEqual(41);
});

test('a passing stall costs it no more than a trial’s worth of streams', () => {
  const widths = run(60, (streams, now) => (now > 18_000 && now < 21_000 ? 0 : streams * PER_STREAM));
  expect(Math.min(...widths.slice(100))).toBeGreaterThanOrEqual(27);
});

test('small losses from narrowing do not add up to a large one', () => {
  const widths = run(40, (streams) => 10_000 * streams ** 0.12);
  expect(Math.min(...widths.slice(50))).toBe(27);
});

test('it narrows again when the path gets slower', () => {
  const widths = run(200, (streams, now) => Math.min(now < 20_000 ? Infinity : 1000, streams * PER_STREAM));
  expect(usual(widths)).toBeLessThanOrEqual(4);
});

test('it follows its cap down, and widens again when that lifts', () => {
  const widths = run(
    120,
    (streams) => streams * PER_STREAM,
    (now) => (now > 10_000 && now < 30_000 ? 1 : MAX_STREAMS),
  );
  expect([widths[200], usual(widths)]).toEqual([MIN_STREAMS, MAX_STREAMS]);
});

test('a stream that only its depth holds back gets a greater one, up to the limit', () => {
  for (let depth = MIN_DEPTH; depth < MAX_DEPTH; depth++)
    expect(depthAt((depth * 65_536) / 2, 2000)).toBeGreaterThan(depth);
  expect([depthAt(0, 250), depthAt(1e9, 250)]).toEqual([MIN_DEPTH, MAX_DEPTH]);
});

test('on a long path it starts wide, since each new stream carries so little', () => {
  const widthAt = (roundTripMs: number) => {
    const width = new StreamCountTuner();
    width.observe(0, { total: 0, roundTripMs, cap: MAX_STREAMS });
    return width.streams;
  };
  expect([widthAt(250), widthAt(2000)]).toEqual([START_STREAMS, MAX_STREAMS]);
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

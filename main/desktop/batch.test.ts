import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { systemClock } from '../base/clock';
import { Batcher, BATCH_MS, MAX_BATCH } from './batch';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test('a flood of events goes in a few bounded batches, in order', () => {
  const batches = [];
  const batcher = new Batcher(systemClock, (batch) => batches.push(batch));
  const events = Array.from({ length: 2 * MAX_BATCH + 1 }, (_, index) => index);
  for (const event of events) batcher.add(event);
  vi.advanceTimersByTime(BATCH_MS);
  expect(batches.map((batch) => batch.length)).toEqual([MAX_BATCH, MAX_BATCH, 1]);
  expect(batches.flat()).toEqual(events);
});

test('a steady trickle does not hold its first event back', () => {
  const send = vi.fn();
  const batcher = new Batcher(systemClock, send);
  for (const event of [1, 2]) {
    batcher.add(event);
    vi.advanceTimersByTime(BATCH_MS / 2);
  }
  expect(send.mock.calls).toEqual([[[1, 2]]]);
  expect(vi.getTimerCount()).toBe(0);
});

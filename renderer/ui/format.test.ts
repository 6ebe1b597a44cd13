import { expect, test } from 'vitest';
import { NOON } from '../testing/samples';
import { formatAgo, formatBytes, formatDay, formatDuration } from './format';

test.each([
  [0, '0 B'],
  [999, '999 B'],
  [1023, '1 KB'],
  [1536, '1.5 KB'],
  [100 * 1024, '100 KB'],
  [1024 ** 2 - 1, '1 MB'],
  [2 ** 32 + 1, '4 GB'],
  [2 ** 40, '1 TB'],
])('%d bytes read as %s', (bytes, words) => {
  expect(formatBytes(bytes)).toBe(words);
});

test.each([
  [0, '1 s'],
  [59.5, '1 min'],
  [3590, '1 h'],
  [5400, '1 h 30 min'],
  [3 * 86_400, '3 days'],
])('%d seconds read as %s', (seconds, words) => {
  expect(formatDuration(seconds)).toBe(words);
});

test('days follow the calendar, not spans of 24 hours', () => {
  const midnight = new Date(2030, 0, 1).getTime();
  expect(formatDay(midnight - 1, midnight)).toBe('Yesterday');
  expect(formatDay(midnight, midnight + 23 * 3_600_000)).toBe('Today');
});

test('a moment from before the clock was set back is not in the future', () => {
  expect(formatAgo(NOON + 7_200_000, NOON)).toBe('just now');
  expect(formatAgo(NOON - 300_000, NOON)).toBe('5 min ago');
});

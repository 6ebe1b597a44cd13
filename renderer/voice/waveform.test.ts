import { expect, test } from 'vitest';
import { MAX_WAVEFORM_BARS } from '../../main/features/transfers/contract';
import { formatClock, resample, waveformOf } from './waveform';

test('levels are squeezed or stretched to any number of bars', () => {
  expect(resample([1, 5, 2, 0, 0, 3], 3)).toEqual([5, 2, 3]);
  expect(resample([1, 2], 4)).toEqual([1, 1, 2, 2]);
  expect(resample([], 2)).toEqual([0, 0]);
});

test('the loudest bar is full, unless all is silence', () => {
  const hour = Array.from({ length: 72_000 }, (_, at) => (at === 71_999 ? 0.4 : 0.1));
  expect(waveformOf(hour)).toEqual([...Array(MAX_WAVEFORM_BARS - 1).fill(64), 255]);
  expect(Math.max(...waveformOf([0.001, 0.0005]))).toBeLessThan(20);
});

test('a time reads as minutes and seconds', () => {
  expect([0, 7900, 61_000, 3_600_000].map(formatClock)).toEqual(['0:00', '0:07', '1:01', '60:00']);
});

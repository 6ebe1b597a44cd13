import { expect, test } from 'vitest';
import { transfer } from '../testing/samples';
import { advance, SAMPLES } from './speeds';

test('a sample adds up the active transfers in each direction', () => {
  const transfers = [{ speed: 1 }, { speed: 2 }, { speed: 4, direction: 'out' }, { speed: 8, state: 'paused' }];
  expect(advance([], transfers.map(transfer))).toEqual([{ in: 3, out: 4 }]);
});

test('the samples end when the last movement has scrolled out', () => {
  let samples = advance([], [transfer({ speed: 1 })]);
  for (let second = 1; second < SAMPLES; second++) samples = advance(samples, []);
  expect(samples).toHaveLength(SAMPLES);
  expect(advance(samples, [])).toEqual([]);
});

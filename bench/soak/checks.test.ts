import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { compare, textOf } from '../../main/cli/testing/speaker';
import { checkFlat } from './memory';

beforeEach(() => void vi.spyOn(console, 'log').mockReturnValue());
afterEach(() => void vi.restoreAllMocks());

const level = { live: 100, resident: 1000 };

test.each([
  ['level memory with one spike passes', [level, { live: 900, resident: 9000 }, level], []],
  ['a leak on the heap fails', [{ ...level, live: 111 }], [/live/]],
  ['a native leak fails', [{ ...level, resident: 1260 }], [/resident/]],
  ['no reading fails', [], [/live/, /resident/]],
])('%s', (_, after, failures) => {
  expect(checkFlat('Alice', [level], after)).toEqual(failures.map((pattern) => expect.stringMatching(pattern)));
});

const history = (...numbers: number[]) => numbers.map((number) => ({ text: textOf(number), state: 'delivered' }));

test('a message whose call was cut off may be in both histories or in neither', () => {
  expect(compare([0, 2], history(0, 1, 2), history(0, 1, 2))).toEqual([]);
  expect(compare([0, 2], history(0, 2), history(0, 2))).toEqual([]);
  expect(compare([0, 2], history(0, 1, 2), history(0, 2))).not.toEqual([]);
});

test.each([
  [history(0, 2), /never arrived/],
  [history(0, 1, 1, 2), /twice or out of order/],
  [history(0, 2, 1), /twice or out of order/],
  [[...history(0, 1), { text: '2 cut', state: 'delivered' }], /changed/],
])('a fault is found even if both histories share it (%#)', (both, fault) => {
  expect(compare([0, 1, 2], both, both)).toEqual([expect.stringMatching(fault)]);
});

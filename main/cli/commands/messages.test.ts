import { expect, test } from 'vitest';
import { parseTime } from './messages';

test.each([
  ['off', 0],
  ['0', 0],
  ['30', 30],
  ['5m', 300],
  ['5 mins', 300],
  [' 8H ', 28_800],
  ['2hrs', 7200],
  ['1 wk', 604_800],
  ['4 weeks', 2_419_200],
])('the time "%s" is %i seconds', (text, seconds) => expect(parseTime(text)).toBe(seconds));

test.each(['', 'soon', '1.5h', '-1', '5ms', '1 month'])('"%s" is no time', (text) =>
  expect(() => parseTime(text)).toThrow('is not a time'),
);

test('a time past the limit is refused in days', () => expect(() => parseTime('53w')).toThrow('at most 365 days'));

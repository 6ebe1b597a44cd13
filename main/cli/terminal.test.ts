import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drawProgress } from './progress';
import { indented, plain, toJson } from './terminal';

const CONTROLS = [...'\0\x07\b\r\n\x1b\x7f\x85\x9b\u061c\u200f\u2028\u202e\u2066'];

test('no control survives in text or JSON, and JSON keeps its value', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...CONTROLS, 'a', '\\', '"', '🙂') }), (text) => {
      expect(CONTROLS.filter((control) => (plain(text) + toJson(text)).includes(control))).toEqual([]);
      expect(JSON.parse(toJson(text))).toBe(text);
      expect(indented(text)).not.toMatch(/\n(?! {4}\| )/);
    }),
    { seed: 6 },
  );
});

test('scripts and joined emoji are left as they are', () => {
  const text = 'שלום می\u200cخواهم 👩\u200d💻\tend';
  expect(plain(text)).toBe(text);
});

test('progress gives the share, speed and time left, and fits the window', () => {
  const transfer = { state: 'active', bytes: 2 ** 29, size: 2 ** 31, speed: 2 ** 20, secondsLeft: 1536 };
  const drawn = [];
  for (const columns of [80, 11]) drawProgress({ columns, write: (text) => drawn.push(text) }, transfer);
  expect(drawn).toEqual([
    '\r\x1b[K[#####---------------] 25% 512.0 MiB of 2.0 GiB, 1.0 MiB/s, 26 min left',
    '\r\x1b[K[#####----',
  ]);
});

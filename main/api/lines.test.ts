import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter } from './lines';

const splitter = (max) => new LineSplitter(max, () => new Error('too long'));

test('lines come out the same wherever the bytes are cut', () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.constantFrom(10, 10, 13, 0, 97, 255))), (chunks) => {
      const lines = splitter(1000);
      const found = chunks.flatMap((chunk) => [...lines.push(Buffer.from(chunk))]);
      const expected = Buffer.from(chunks.flat()).toString('latin1').split('\n').slice(0, -1);
      expect(found.map((line) => line.toString('latin1'))).toEqual(expected);
    }),
    { seed: 2 },
  );
});

test('a line at the limit passes, and a longer one is refused before its end comes', () => {
  const lines = splitter(4);
  expect([...lines.push(Buffer.from('abcd\nabcd'))].map(String)).toEqual(['abcd']);
  expect(() => [...lines.push(Buffer.from('e'))]).toThrow('too long');
});

import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_MESSAGE_BYTES } from '../features/chat/limits';
import { readLines, readText } from './text-input';

const stream = (...chunks) => Readable.from(chunks.map((chunk) => Buffer.from(chunk)));

async function linesOf(input, found = []) {
  for await (const batch of readLines(input)) found.push(...batch);
  return found;
}

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

test('every encoding, line end and cut gives the same lines and the same text', async () => {
  const words = fc.array(fc.constantFrom('', ' ', 'a', '  indented ', 'žluť', '上午', '🙂', '-x', '\u0a0d', '\ufffd'));
  const form = fc.tuple(
    fc.constantFrom(...ENCODINGS),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.integer({ min: 1, max: 9 }),
  );
  await fc.assert(
    fc.asyncProperty(words, form, fc.boolean(), async (middle, [encode, end, size], closed) => {
      const lines = ['first', ...middle, 'last'];
      const bytes = encode(lines.join(end) + (closed ? end : ''));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
        bytes.subarray(n * size, (n + 1) * size),
      );
      expect(await linesOf(stream(...chunks))).toEqual(lines.filter((line) => line.trim()));
      expect(await readText(stream(...chunks))).toBe(lines.join('\n'));
    }),
    { seed: 5, numRuns: 300 },
  );
});

test('no input is no lines, and one letter is one', async () => {
  expect(await linesOf(stream())).toEqual([]);
  expect(await linesOf(stream('k'))).toEqual(['k']);
});

test.each([
  [Buffer.from('caf\xe9', 'latin1'), 'Line 3 is not text in UTF-8'],
  [Buffer.from('a\0b'), 'Line 3 is not text'],
  [Buffer.alloc(MAX_MESSAGE_BYTES + 1, 'x'), 'Line 3 is longer than a message can be'],
  [Buffer.alloc(MAX_MESSAGE_BYTES * 2, 'x'), 'Line 3 is longer than a message can be'],
])('a bad line is named, after the lines before it (%#)', async (bad, cause) => {
  const found = [];
  const input = stream(Buffer.concat([Buffer.from('good\r\n\r\n'), bad, Buffer.from('\r\nlater')]));
  await expect(linesOf(input, found)).rejects.toThrow(cause);
  expect(found).toEqual(['good']);
});

test('UTF-16 that is cut short is refused', async () => {
  await expect(readText(stream(Buffer.from('\ufeffhi', 'utf16le').subarray(0, -1)))).rejects.toThrow('cut short');
});

test('the longest message is read, and endless input is refused', async () => {
  const longest = 'x'.repeat(MAX_MESSAGE_BYTES);
  expect(await readText(stream(`\ufeff${longest}\r\n`))).toBe(longest);
  function* endless() {
    for (;;) yield Buffer.from(longest);
  }
  await expect(readText(Readable.from(endless()))).rejects.toThrow('longer than a message');
});

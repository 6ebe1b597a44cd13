import { expect, test } from 'vitest';
import { decodeText, findMatches, MAX_MATCHES, PAGE_LENGTH, PAGE_LINES, pageStarts } from './text';

test.each([
  ['UTF-8', Buffer.from('Zürich 👍'), 'Zürich 👍'],
  ['UTF-8 with its mark', Buffer.from('\ufeffZürich'), 'Zürich'],
  ['UTF-8 that is cut short', Buffer.from('Zürich é').subarray(0, -1), 'Zürich \ufffd'],
  ['UTF-16', Buffer.from('\ufeffZürich', 'utf16le'), 'Zürich'],
  ['big-endian UTF-16', Buffer.from('\ufeffZürich', 'utf16le').swap16(), 'Zürich'],
  ['Windows-1252', Buffer.from('Zürich', 'latin1'), 'Zürich'],
  ['an empty file', Buffer.alloc(0), ''],
  ['a program', Buffer.from('\x7fELF\0\0'), undefined],
])('%s is read for what it is', (_name, bytes, text) => expect(decodeText(bytes)).toBe(text));

test('pages end at line breaks, and none is empty', () => {
  expect(pageStarts('')).toEqual([0]);
  expect(pageStarts('a\n'.repeat(PAGE_LINES))).toEqual([0]);
  expect(pageStarts('a\n'.repeat(PAGE_LINES * 2) + 'b')).toEqual([0, PAGE_LINES * 2, PAGE_LINES * 4]);
  expect(pageStarts('\n'.repeat(PAGE_LINES + 1))).toEqual([0, PAGE_LINES]);
  expect(pageStarts(`${'a'.repeat(PAGE_LENGTH - 10)}\n`.repeat(2))).toEqual([0, PAGE_LENGTH - 9]);
});

test('a line that is longer than a page is split between characters', () => {
  expect(pageStarts(`a${'👍'.repeat(PAGE_LENGTH / 2)}`)).toEqual([0, PAGE_LENGTH - 1]);
});

test('what is typed is found as it stands, in any case, up to a limit', () => {
  expect(findMatches('a.b A.B axb (É-', 'a.b')).toEqual([
    [0, 3],
    [4, 7],
  ]);
  expect(findMatches('a (É-\\', '(é-\\')).toEqual([[2, 6]]);
  expect(findMatches('a'.repeat(MAX_MATCHES * 2), 'a')).toHaveLength(MAX_MATCHES + 1);
});

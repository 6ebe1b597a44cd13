import { expect, test } from 'vitest';
import { findHits, snippet } from './hits';

test.each([
  ['Tea and TEA', 'tea', ['Tea', 'TEA']],
  ['Straße am Cafe\u0301', 'cafe strasse', ['Straße', 'Cafe\u0301']],
  ['🧄 明天去北京吧', '北京', ['北京']],
  ['ｶﾞｰﾘｯｸ', 'ガー', ['ｶﾞｰ']],
  ['garlic', 'gar arl', ['garl']],
  ['a.c abc', '.', ['.']],
])('in %j, %j marks %j', (text, words, expected) => {
  expect(findHits(text, words).map((range) => text.slice(...range))).toEqual(expected);
});

test('a snippet starts at a word shortly before the hit', () => {
  expect(snippet(`${'filler '.repeat(900)}the\nneedle`, 'needle')).toBe('…filler the needle');
});

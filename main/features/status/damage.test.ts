import { expect, test } from 'vitest';
import { inEnglish } from '../../../locales';
import { describeLosses } from './damage';

test.each([
  [[{ table: 'messages', count: 51 }], ['51 messages']],
  [[{ table: 'messages', count: 0 }], ['an unknown number of messages']],
  [[{ table: 'messages', count: 51, more: true }], ['at least 51 messages (perhaps many more)']],
  [
    [
      { table: 'search_blocks', count: 30 },
      { table: 'link_held', count: 0 },
      { table: 'messages', count: 1 },
    ],
    ['at least 1 message (perhaps many more)', 'part of the search index'],
  ],
])('%j is told as %j', (losses, words) => {
  expect(describeLosses(losses).map((each) => inEnglish(each))).toEqual(words);
});

import { expect, test } from 'vitest';
import { addressOf } from '../testing/samples';
import { findMentions, handleOf, handlesIn, MAX_MARKED, mentionAt, mentionedIn } from './mentions';

const person = (letter, cardName) => ({ address: addressOf(letter), name: 'A private nickname', cardName });
const members = [
  person('a', 'Ann'),
  person('b', 'Ann Lee'),
  person('c', '李明'),
  person('s', 'Sam'),
  person('t', 'Sam'),
];
const group = { members, former: [] };

test('a mention is written with the name on the card, and with the address if that is shared', () => {
  expect(members.map((each) => handleOf(group, each))).toEqual([
    '@Ann',
    '@Ann Lee',
    '@李明',
    '@Sam#ssssss',
    '@Sam#tttttt',
  ]);
});

test.each([
  ['@Ann, @Ann!', 'a'],
  ['ask @Ann Lee', 'b'],
  ['你好@李明你好', 'c'],
  ['@Sam#tttttt and @Ann', 'ta'],
  ['@Anna me@Ann @Sam', ''],
])('"%s" mentions "%s"', (text, letters) => {
  expect(mentionedIn(text, group)).toEqual([...letters].map(addressOf));
});

test('only those whom a message mentions are marked, also after a namesake joins, up to a limit', () => {
  const handles = handlesIn(group, [addressOf('s')]);
  expect(findMentions('@Ann @Sam', handles)).toEqual([{ start: 5, end: 9, address: addressOf('s') }]);
  expect(findMentions('@Sam '.repeat(5000), handles)).toHaveLength(MAX_MARKED);
});

test('the picker opens for an @ before the cursor, but not in an e-mail address or on an earlier line', () => {
  expect(mentionAt('hi @An there', 6)).toEqual({ start: 3, query: 'An' });
  for (const text of ['me@host', '@Ann\nx', 'meet @ 5', '']) expect(mentionAt(text, text.length)).toBeUndefined();
  expect(mentionAt('@Ann', 0)).toBeUndefined();
});

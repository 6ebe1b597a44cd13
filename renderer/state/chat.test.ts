import { expect, test } from 'vitest';
import { addressOf, contact, message } from '../testing/samples';
import { listChats } from './chat';

function titles(contacts, activity, query = '', groups = []) {
  const summaries = Object.entries(activity).map(([letter, rank]) => [
    addressOf(letter),
    { activity: rank, last: message(1, { at: 100 }) },
  ]);
  const byAddress = new Map(contacts.map((each) => [each.address, each]));
  return listChats(
    { contacts: byAddress, groups: new Map(groups.map((each) => [each.id, each])), chats: new Map(summaries) },
    query,
  ).map((chat) => chat.title);
}

test('requests lead, then someone just added, then chats by activity, then old silent contacts', () => {
  const contacts = [
    contact('a'),
    contact('b'),
    contact('c'),
    contact('d', { addedAt: 200 }),
    contact('e', { state: 'pending' }),
  ];
  expect(titles(contacts, { b: 1, c: 2 })).toEqual(['e', 'd', 'c', 'b', 'a']);
});

test('groups are listed among contacts, an invitation first, and are not found by the word in their id', () => {
  const groups = ['joining', 'invited'].map((state) => ({ id: `group:${state}`, name: state, state }));
  expect(titles([contact('a')], { a: 1 }, '', groups)).toEqual(['invited', 'joining', 'a']);
  expect(titles([], {}, 'group', groups)).toEqual([]);
});

test('someone blocked is listed only if there is a history to read', () => {
  expect(titles([contact('a', { state: 'blocked' }), contact('b', { state: 'blocked' })], { b: 1 })).toEqual(['b']);
});

test('search ignores case, accents and spaces around it, and knows addresses', () => {
  const contacts = [contact('a', { name: 'Zoë' }), contact('b', { name: '李明' })];
  expect(titles(contacts, {}, ' ZOE ')).toEqual(['Zoë']);
  expect(titles(contacts, {}, '明')).toEqual(['李明']);
  expect(titles(contacts, {}, addressOf('b'))).toEqual(['李明']);
});

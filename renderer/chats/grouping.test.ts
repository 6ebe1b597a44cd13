import { expect, test } from 'vitest';
import { ME, message, NOON } from '../testing/samples';
import { findFirstUnread, place } from './grouping';

const placeAll = (messages, firstUnread?) =>
  messages.map((each, index) => place(messages[index - 1], each, messages[index + 1], firstUnread));
const mine = (position, state) => message(position, { from: ME, direction: 'out', state });

test('close messages from one person form a group with one time', () => {
  const placed = placeAll([message(1), message(2), message(3)]);
  expect(placed.map((each) => [each.joinsPrevious, each.joinsNext, each.showsMeta])).toEqual([
    [false, true, false],
    [true, true, false],
    [true, false, true],
  ]);
});

test.each([
  ['another author', mine(2, 'sent'), undefined],
  ['a long pause', message(2, { at: NOON + 600_000 }), undefined],
  ['a clock set back', message(2, { at: NOON - 7_200_000 }), undefined],
  ['a notice', message(2, { kind: 'notice' }), undefined],
  ['the unread line', message(2), 'm2'],
])('%s ends a group', (_, second, firstUnread) => {
  expect(placeAll([message(1), second], firstUnread)).toMatchObject([{ joinsNext: false }, { joinsPrevious: false }]);
});

test('local midnight starts a day and a group', () => {
  const midnight = new Date(2030, 5, 13).getTime();
  const placed = placeAll([-2, -1, 0].map((offset, index) => message(index, { at: midnight + offset })));
  expect(placed.map((each) => each.startsDay)).toEqual([true, false, true]);
  expect(placed[2].joinsPrevious).toBe(false);
});

test('a group never hides a state that differs from the next one’s', () => {
  const placed = placeAll([mine(1, 'delivered'), mine(2, 'delivered'), mine(3, 'waiting')]);
  expect(placed.map((each) => each.showsMeta)).toEqual([false, true, true]);
});

test('the unread line goes before the first incoming message not yet seen', () => {
  const messages = [message(1), mine(2, 'sent'), message(5), message(6)];
  expect(findFirstUnread(messages, 1).id).toBe('m5');
  expect(findFirstUnread(messages, null)).toBeUndefined();
});

test('the unread line passes over a group’s notices', () => {
  const [notice, text] = [1, 2].map((position) => ({ position, chat: `group:${'0'.repeat(64)}`, direction: 'in' }));
  expect(
    findFirstUnread(
      [
        { ...notice, kind: 'notice' },
        { ...text, kind: 'text' },
      ],
      0,
    ).position,
  ).toBe(2);
});

import { expect, test } from 'vitest';
import { Overview } from './overview';

test('the unread count follows unmuted chats and unanswered requests', () => {
  const overview = new Overview();
  overview.apply([
    ...['a', 'c'].map((address) => ({ type: 'contact', contact: { address, state: 'accepted' } })),
    { type: 'chat', chat: { id: 'a', unread: 2 } },
    { type: 'chat', chat: { id: 'a', unread: 3 } },
    { type: 'chat', chat: { id: 'c', unread: 7, muted: true } },
    { type: 'contact', contact: { address: 'b', name: 'B', state: 'pending' } },
  ]);
  expect(overview.unread).toBe(4);
  overview.apply([
    { type: 'chat-removed', id: 'a' },
    { type: 'contact', contact: { address: 'b', name: 'B', state: 'blocked' } },
  ]);
  expect(overview.unread).toBe(0);
});

test('messages that no row of the list shows are not counted', () => {
  const overview = new Overview();
  overview.apply([
    { type: 'chat', chat: { id: 'nobody', unread: 2 } },
    { type: 'chat', chat: { id: 'asker', unread: 5 } },
    { type: 'contact', contact: { address: 'asker', state: 'pending' } },
  ]);
  expect(overview.unread).toBe(1);
});

test('an invitation counts as one, whatever its chat holds, until it is answered', () => {
  const overview = new Overview();
  overview.apply([{ type: 'chat', chat: { id: 'group:1', unread: 3 } }]);
  const counts = ['invited', 'joining'].map((state) => {
    overview.apply([{ type: 'group', group: { id: 'group:1', state } }]);
    return overview.unread;
  });
  expect(counts).toEqual([1, 3]);
});

test('a mention counts only if it is of the user, and in a group', () => {
  const overview = new Overview();
  overview.apply([{ type: 'status', status: { address: 'me', connection: {} } }]);
  const counts = (chat, mentions) => overview.mentionsUser({ type: 'message', message: { chat, mentions } });
  expect([counts('group:1', ['me']), counts('group:1', ['b']), counts('a', ['me'])]).toEqual([true, false, false]);
});

test('progress covers the transfers that are moving, and no others', () => {
  const overview = new Overview();
  const set = (id, state, bytes, size) => overview.apply([{ type: 'transfer', transfer: { id, state, bytes, size } }]);
  set('a', 'active', 10, 100);
  set('b', 'active', 90, 300);
  set('c', 'offered', 0, 5000);
  expect([overview.moving, overview.progress]).toEqual([2, 0.25]);
  set('a', 'done', 100, 100);
  set('b', 'paused', 90, 300);
  expect([overview.moving, overview.progress]).toEqual([0, undefined]);
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { FRIEND, holdBridge, message } from '../testing/samples';

let bridge, composing;
const [first, second] = [message(1, { direction: 'out' }), message(2, { direction: 'out' })];
const saved = () => bridge.calls.filter(({ method }) => method === 'chat.saveComposer').map(({ params }) => params);

async function load(state) {
  const loading = composing.loadComposing(FRIEND);
  bridge.calls.at(-1).answer({ edits: [], messages: [], ...state });
  await loading;
}

beforeEach(async () => {
  vi.resetModules();
  bridge = holdBridge();
  composing = await import('./composing');
  composing.followComposedMessages();
  vi.useFakeTimers();
});
afterEach(() => {
  vi.useRealTimers();
});

test('what is begun before the saved state arrives loses no saved edit', async () => {
  composing.startReply(second);
  expect(saved()).toEqual([]);
  await load({ editing: first.id, edits: [{ id: first.id, text: 'kept' }], messages: [first] });
  expect(saved()).toEqual([{ chat: FRIEND, replyTo: second.id, edits: [{ id: first.id, text: 'kept' }] }]);
});

test('a refused edit comes back, and was never unsaved', async () => {
  await load({ editing: first.id, edits: [{ id: first.id, text: 'new' }], messages: [first] });
  await expect(composing.finishComposing(FRIEND, () => Promise.reject(new Error('full')))).rejects.toThrow('full');
  expect(saved()).toEqual([{ chat: FRIEND, editing: first.id, edits: [{ id: first.id, text: 'new' }] }]);
});

test('an unfinished edit goes with its message', async () => {
  await load({});
  composing.startEdit(first);
  composing.setEditText(first, 'secret');
  bridge.emit({ type: 'message-removed', chat: FRIEND, id: first.id });
  vi.runAllTimers();
  expect(saved().at(-1)).toEqual({ chat: FRIEND, edits: [] });
});

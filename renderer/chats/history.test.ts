import { expect, test } from 'vitest';
import { FRIEND, holdBridge, message } from '../testing/samples';
import { History, PAGE } from './history';
import { MAX_LIVE_SPAN } from './span';

const run = (from, count) => Array.from({ length: count }, (_, index) => message(from + index));

function setUp() {
  const bridge = holdBridge();
  const history = new History(FRIEND);
  history.listen();
  const span = () => history.store.getState().span;
  async function answer(work, ...pages) {
    bridge.calls.splice(0).forEach((call, index) => call.answer(pages[index]));
    await work;
  }
  return { ...bridge, history, span, answer, positions: () => span().messages.map((each) => each.position) };
}

test('messages heard while a page loads appear once, in their newest state', async () => {
  const { history, emit, answer, span } = setUp();
  const opened = history.open(undefined);
  emit({ type: 'message', message: message(2) });
  emit({ type: 'message', message: message(3) });
  emit({ type: 'message', message: message(4, { chat: 'another' }) });
  emit({ type: 'message-changed', message: message(1, { state: 'delivered' }) });
  await answer(opened, [message(1, { state: 'sent' }), message(2)]);
  expect(span().messages).toEqual(run(1, 3));
});

test('an older page leaves every message at its index', async () => {
  const { history, answer, span, calls } = setUp();
  await answer(history.open(undefined), run(31, PAGE));
  const indexOf = (id) => span().firstIndex + span().messages.findIndex((each) => each.id === id);
  const before = indexOf('m50');
  const loading = Promise.all([history.loadOlder(), history.loadOlder()]);
  expect(calls.map((call) => call.params.before)).toEqual([31]);
  await answer(loading, run(1, 30));
  expect(indexOf('m50')).toBe(before);
  expect(span()).toMatchObject({ hasOlder: false, messages: run(1, PAGE + 30) });
});

test('with many unread it opens at the first, and a new message leaves no gap', async () => {
  const { history, answer, emit, positions } = setUp();
  await answer(history.open({ unread: 150, readUpTo: 5 }), run(1, 5), run(6, PAGE));
  emit({ type: 'message', message: message(156) });
  expect(positions().at(-1)).toBe(105);
  const loading = history.loadNewer();
  emit({ type: 'message', message: message(157) });
  await answer(loading, run(106, 51));
  expect(positions()).toEqual(run(1, 157).map((each) => each.position));
});

test('a change to a message before the span is left for its page', async () => {
  const { history, answer, emit, positions } = setUp();
  await answer(history.open(undefined), run(500, PAGE));
  emit({ type: 'message-changed', message: message(7) });
  expect(positions()[0]).toBe(500);
});

test('a jump wins over a page that was asked for earlier and comes later', async () => {
  const { history, answer, calls, positions } = setUp();
  await answer(history.open(undefined), run(500, PAGE));
  const older = history.loadOlder();
  const [slow] = calls.splice(0);
  await answer(history.jumpToEnd(), run(900, 2));
  slow.answer(run(400, PAGE));
  await older;
  expect(positions()).toEqual([900, 901]);
});

test('a flood of messages fills the span only so far, and the rest are left to page in', async () => {
  const { history, answer, emit, span } = setUp();
  await answer(history.open(undefined), []);
  for (const each of run(1, MAX_LIVE_SPAN + 10)) emit({ type: 'message', message: each });
  expect([span().messages.length, span().hasNewer]).toEqual([MAX_LIVE_SPAN, true]);
});

test('trimming keeps the newest messages at their indexes, and the rest within reach', async () => {
  const { history, answer, emit, span, positions } = setUp();
  await answer(history.open(undefined), []);
  for (const each of run(1, 1000)) emit({ type: 'message', message: each });
  const end = span().firstIndex + 1000;
  history.trim();
  expect(positions().length).toBeLessThan(1000);
  expect([span().firstIndex + positions().length, positions().at(-1), span().hasOlder]).toEqual([end, 1000, true]);
});

test('a quote follows its original through an edit and a deletion, even from outside the span', async () => {
  const { history, answer, emit, span } = setUp();
  const reply = message(600, { replyTo: 'm7', quote: { from: FRIEND, text: 'text 7', position: 7 } });
  await answer(history.open(undefined), [...run(500, PAGE - 1), reply]);
  emit({ type: 'message-changed', message: message(7, { text: 'better', edited: true }) });
  expect(span().messages.at(-1).quote.text).toBe('better');
  emit({ type: 'message-changed', message: message(7, { text: '', deleted: true }) });
  expect(span().messages.at(-1).quote).toBeUndefined();
});

test('a message removed while its page loads does not come back', async () => {
  const { history, answer, emit, positions } = setUp();
  const opened = history.open(undefined);
  emit({ type: 'message-removed', chat: FRIEND, id: 'm2' });
  await answer(opened, run(1, 3));
  expect(positions()).toEqual([1, 3]);
});

test('a message that belongs before others is put in its place', async () => {
  const { history, answer, emit, positions } = setUp();
  await answer(history.open(undefined), [message(1), message(5)]);
  emit({ type: 'message', message: message(3) });
  expect(positions()).toEqual([1, 3, 5]);
});

test('a span that expiry empties is filled from what is left', async () => {
  const { history, answer, emit, positions } = setUp();
  await answer(history.open(undefined), run(500, PAGE));
  for (const { id } of run(500, PAGE)) emit({ type: 'message-removed', chat: FRIEND, id });
  await answer(undefined, run(1, 3));
  await expect.poll(positions).toEqual([1, 2, 3]);
});

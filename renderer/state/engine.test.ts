import { beforeEach, expect, test } from 'vitest';
import { addressOf, contact, FRIEND, holdBridge, ME } from '../testing/samples';
import { startMirror, useEngine } from './engine';

beforeEach(() => {
  useEngine.setState({ mirror: null, failure: null });
});

const names = () => [...useEngine.getState().mirror.contacts.values()].map((each) => each.name);

function start(contacts) {
  const bridge = holdBridge();
  const started = startMirror();
  function finish() {
    for (const { method, answer } of bridge.calls) answer(method === 'contacts.list' ? contacts : []);
    return started;
  }
  return { ...bridge, started, finish };
}

test('changes heard during the first load win over an older snapshot', async () => {
  const { emit, finish } = start([contact('a'), contact('b')]);
  emit({ type: 'contact', contact: contact('a', { name: 'renamed' }) });
  emit({ type: 'contact-removed', address: addressOf('b') });
  emit({ type: 'contact', contact: contact('c') });
  await finish();
  expect(names()).toEqual(['renamed', 'c']);
});

test('a change that the snapshot already shows is not doubled', async () => {
  const { emit, finish } = start([contact('a')]);
  emit({ type: 'contact', contact: contact('a') });
  await finish();
  expect(names()).toEqual(['a']);
});

test('a chat shows typing until the last typist stops', async () => {
  const { emit, finish } = start([]);
  await finish();
  const typing = (from, on) => emit({ type: 'typing', chat: 'chat', from, typing: on });
  typing(FRIEND, true);
  typing(FRIEND, true);
  typing(ME, true);
  typing(FRIEND, false);
  expect(useEngine.getState().mirror.typing.get('chat')).toEqual([ME]);
  typing(ME, false);
  expect(useEngine.getState().mirror.typing.has('chat')).toBe(false);
});

test('a refused first load gives its cause', async () => {
  const { calls, started } = start([]);
  calls[0].refuse('The profile is damaged.');
  await started;
  expect(useEngine.getState()).toEqual({ mirror: null, failure: 'The profile is damaged.' });
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { holdBridge } from '../testing/samples';
import { draftOf, loadDraft, sendDraft, setDraft, useDrafts } from './drafts';

let calls;
const saved = () => calls.filter((call) => call.method === 'chat.saveDraft').map((call) => call.params.text);

beforeEach(() => {
  vi.useFakeTimers();
  ({ calls } = holdBridge());
  useDrafts.setState({}, true);
});
afterEach(() => {
  vi.useRealTimers();
});

test('a burst of typing is saved once', () => {
  for (const text of ['h', 'he', 'hey']) setDraft('chat', text);
  vi.runAllTimers();
  expect(saved()).toEqual(['hey']);
});

test('the saved draft is cleared only once the message is saved', async () => {
  setDraft('chat', 'hello');
  const sending = sendDraft('chat');
  vi.runAllTimers();
  expect([draftOf('chat'), saved()]).toEqual(['', []]);
  calls[0].answer({});
  await sending;
  expect(saved()).toEqual(['']);
});

test('a refusal puts the text back, before whatever was typed since', async () => {
  setDraft('chat', 'first');
  const sending = sendDraft('chat');
  setDraft('chat', 'second');
  calls[0].refuse('The disk is full.');
  await expect(sending).rejects.toThrow('The disk is full.');
  expect([draftOf('chat'), saved()]).toEqual(['first\nsecond', ['first\nsecond']]);
});

test('typing before the saved draft arrives loses neither', async () => {
  const loading = loadDraft('chat');
  setDraft('chat', 'new');
  calls[0].answer('old ');
  await loading;
  expect(draftOf('chat')).toBe('old new');
});

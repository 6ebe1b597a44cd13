import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { systemClock } from '../base/clock';
import { alertFor, BURST_GAP_MS, Bursts, MAX_BURST_MS, notificationBody } from './alerts';

const alert = (event) => alertFor(event, (address) => `Name of ${address}`);
const message = (fields) => ({
  type: 'message',
  message: { chat: 'a', direction: 'in', kind: 'text', text: 'hello', ...fields },
});
const transfer = (type, fields) => ({
  type,
  transfer: { chat: 'a', name: 'x.zip', direction: 'in', problem: null, failureCount: 0, ...fields },
});

test.each([
  [message({ text: 'two\nlines\u202e' }), 'two lines'],
  [message({ text: '🧄'.repeat(500) }), `${'🧄'.repeat(240)}…`],
  [transfer('offer', { state: 'offered' }), 'Wants to send you x.zip'],
  [transfer('offer', { state: 'active' }), 'Is sending you x.zip'],
  [transfer('transfer-ended', { state: 'done' }), 'x.zip was received and verified.'],
  [transfer('transfer-ended', { state: 'done', failureCount: 1 }), 'x.zip was received, but some of its files failed.'],
  [
    transfer('transfer-ended', { state: 'failed', direction: 'out', problem: 'It changed.' }),
    'x.zip could not be sent. It changed.',
  ],
])('event %# is announced under its contact’s name', (event, body) => {
  expect(alert(event)).toEqual({ chat: 'a', title: 'Name of a', body });
});

test.each([
  message({ direction: 'out' }),
  message({ kind: 'file' }),
  transfer('transfer', { state: 'done' }),
  transfer('transfer-ended', { state: 'declined' }),
])('event %# is not announced', (event) => expect(alert(event)).toBeUndefined());

test('a group’s message names its author and the group, and an invitation says only what is allowed', () => {
  expect(alert(message({ chat: 'group:1', from: 'b' })).title).toBe('Name of b in Name of group:1');
  const invitation = { type: 'invitation', group: { id: 'group:1', name: 'Hike', creator: 'b' } };
  expect(alert(invitation).body).toBe('Name of b invites you to “Hike”.');
  expect(alertFor(invitation, () => 'Ann', 'none')).toEqual({
    chat: 'group:1',
    title: 'Clove',
    body: 'You are invited to a group.',
  });
});

test('a stranger cannot put a name of their choice in the title', () => {
  expect(alert({ type: 'request', contact: { address: 'b', name: 'Mum', note: 'hi' } })).toEqual({
    chat: 'b',
    title: 'Contact request',
    body: 'Mum would like to add you. “hi”',
  });
});

test.each([
  ['sender', message({}), 'Ann', 'New message'],
  ['none', message({}), 'Clove', 'New message'],
  ['sender', transfer('offer', { state: 'offered' }), 'Ann', 'New message'],
  ['none', transfer('transfer-ended', { state: 'done' }), 'Clove', 'A transfer has ended'],
  [
    'none',
    { type: 'request', contact: { address: 'a', name: 'Ann', note: 'hi' } },
    'Clove',
    'Someone would like to add you.',
  ],
])('with content "%s", alert %# keeps the rest back', (content, event, title, body) => {
  expect(alertFor(event, () => 'Ann', content)).toEqual({ chat: 'a', title, body });
});

test('a body is escaped only where it is markup', () => {
  expect(notificationBody('<b>&amp;', 'linux')).toBe('&lt;b&gt;&amp;amp;');
  expect(notificationBody('<b>&amp;', 'win32')).toBe('<b>&amp;');
});

describe('bursts', () => {
  let shown, bursts;
  const add = (chat, body = 'x') => bursts.add({ chat, title: chat, body });
  beforeEach(() => {
    vi.useFakeTimers();
    shown = [];
    bursts = new Bursts(systemClock, ({ chat, body }) => shown.push([chat, body]));
  });
  afterEach(() => vi.useRealTimers());

  test('each chat gets one notification, unless it was looked at meanwhile', () => {
    for (let n = 1; n <= 1000; n++) add('a', `m${n}`);
    add('b');
    add('c');
    bursts.forget('c');
    vi.runAllTimers();
    expect(shown).toEqual([
      ['a', 'm1000\nand 999 more'],
      ['b', 'x'],
    ]);
  });

  test('what is deleted during a burst is left out of it', () => {
    for (const [chat, subject] of ['a1', 'a2', 'b3']) bursts.add({ chat, title: chat, body: subject, subject });
    bursts.forgetSubject('2');
    bursts.forgetSubject('3');
    vi.runAllTimers();
    expect(shown).toEqual([['a', '1']]);
  });

  test('many chats share one', () => {
    for (const chat of 'abcde') add(chat);
    vi.runAllTimers();
    expect(shown).toEqual([['e', 'There is something new in 5 chats.']]);
  });

  test('a burst that never pauses is still announced', () => {
    for (let at = 0; at < MAX_BURST_MS; at += BURST_GAP_MS / 2) {
      add('a');
      vi.advanceTimersByTime(BURST_GAP_MS / 2);
    }
    expect(shown).toHaveLength(1);
  });
});

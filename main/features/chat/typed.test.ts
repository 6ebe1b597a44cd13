import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import emoji from 'emojibase-data/en/compact.json';
import { nameSchema } from '../contacts/contract';
import { startPair } from '../../testing/engines';
import { chatContract } from './contract';
import { fold } from '../../base/fold';

it.each(['\u3164', '\u2800\u2800', '\u115f\u1160', '\uffa0', '\u200d\ufe0f', '\u00ad', '\u{e0041}'])(
  'the name %j is refused as empty',
  (name) => {
    expect(nameSchema.safeParse(name).error?.message).toMatch(/contacts.nameEmpty/);
  },
);

it.each([
  ['كتاب', 'کتاب'],
  ['علي', 'علی'],
  ['۱۴۰۳', '1403'],
  ['٢٠', '20'],
])('search takes %s for %s', (one, other) => expect(fold(one)).toBe(fold(other)));

it('a reaction is exactly one emoji, and may be any of them', () => {
  const refused = (texts: string[]) =>
    texts.filter((text) => !chatContract['chat.react'].params.shape.emoji.safeParse(text).success);
  const several = ['👍123', '👍👍', '1👍', '#', '🇫🇮🇸🇪', '🇫', '👍\u200d', '👍 '];
  expect(refused(several)).toEqual(several);
  // Those without a group are the letters of flags, and group 2 holds skin tones and hair.
  const whole = emoji.filter(({ group }) => group !== undefined && group !== 2);
  expect(refused(whole.flatMap((each) => [each, ...(each.skins ?? [])]).map(({ unicode }) => unicode))).toEqual([]);
});

it('an exported page is in UTC unless asked, and says what it leaves out', async () => {
  const { alice, bob } = await startPair();
  const { at } = await alice.tell(bob, 'lasting');
  await alice.call('chat.setTimer', { chat: 'Bob', seconds: 3600 });
  await alice.tell(bob, 'fleeting');
  const page = async (choice = {}) =>
    readFile(await alice.call('chat.export', { chat: 'Bob', format: 'html', ...choice }), 'utf8');
  const utc = `${new Date(at).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
  expect(await page()).toContain(utc);
  expect(await page()).toContain('One disappearing message was left out.');
  expect(await page()).not.toContain('not delivered');
  await alice.call('chat.setTimer', { chat: 'Bob', seconds: 0 });
  await bob.stop();
  await alice.call('chat.send', { chat: 'Bob', text: 'waiting' });
  expect(await page()).toContain('not delivered');
  expect(await page({ timeZone: 'local' })).not.toContain(utc);
});

import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestnet } from '../../scripts/testnet';
import { startBridge } from '../sam/testing/bridge';
import { connectApi } from '../api/socket-client';
import { befriend, until, User } from './testing/driver';

let net, alice, bob;

beforeAll(async () => {
  net = await startTestnet();
  [alice, bob] = [3, 4].map((index) => new User(net.router(index).sam, ['--hops', '1']));
  await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
  await befriend(alice, 'Alice', bob, 'Bob');
});

afterAll(async () => {
  await Promise.all([alice, bob].map((user) => user?.dispose()));
  await net?.stop();
});

const send = (text) => alice.json(['send', 'Bob', text, '--wait']);
/** Events arrive in order, so once this is delivered, so is all that Alice did before it. */
async function settle() {
  const { id } = await alice.call('chat.send', { chat: 'Bob', text: '.' });
  await alice.call('chat.waitDelivered', { chat: 'Bob', id });
}
const bobs = async ({ id }) =>
  (await bob.call('chat.history', { chat: 'Alice', limit: 1000 })).find((each) => each.id === id);

test('a reply quotes its original as that is edited and deleted', async () => {
  const original = await send('Lunch at noon?');
  const reply = await alice.json(['reply', 'Bob', original.id.slice(0, 8), 'Or later']);
  await alice.json(['edit', 'Bob', original.id, 'Lunch at one?']);
  await settle();
  expect(await bobs(original)).toMatchObject({ text: 'Lunch at one?', edited: true });
  expect(await bobs(reply)).toMatchObject({ text: 'Or later', quote: { text: 'Lunch at one?' } });

  await alice.json(['delete', 'Bob', original.id, '--everyone']);
  await settle();
  expect(await bobs(original)).toMatchObject({ text: '', deleted: true });
  expect((await bobs(reply)).quote).toBeUndefined();
  expect((await bob.json(['history', 'Alice'])).map(({ id }) => id)).not.toContain(original.id);
});

test('a reaction and a forward cross, and a deletion for one side does not', async () => {
  const news = await send('Good news');
  await alice.json(['react', 'Bob', 'last', '🎉']);
  const forwarded = await alice.json(['forward', 'Bob', news.id, 'Bob']);
  await alice.json(['delete', 'Bob', news.id]);
  await settle();
  expect(await bobs(news)).toMatchObject({ text: 'Good news', reactions: [{ from: alice.address, emoji: '🎉' }] });
  expect(await bobs(forwarded)).toMatchObject({ text: 'Good news', forwarded: true });
  expect((await alice.json(['search', 'good', 'NEWS'])).map(({ id }) => id)).toEqual([forwarded.id]);
  const refused = await bob.run(['edit', 'Alice', news.id, 'Bad news']);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('Only your own') });
});

test('typing and a read receipt cross', async () => {
  const watcher = await alice.watch();
  await until('typing', async () => {
    await bob.call('chat.typing', { chat: 'Alice', typing: true });
    return watcher.events.some((event) => event.type === 'typing' && event.typing);
  });
  const { position } = await send('Seen?');
  await bob.call('chat.markRead', { chat: 'Alice' });
  await until('the receipt', async () => (await alice.call('chat.list', {}))[0].theyReadUpTo > 0);
  expect((await alice.call('chat.list', {}))[0].theyReadUpTo).toBe(position);
});

test('both see one safety number, and each verifies for themselves', async () => {
  const number = await alice.json(['safety-number', 'Bob']);
  expect(number.safetyNumber).toMatch(/^\d{60}$/);
  expect((await bob.run(['safety-number', 'Alice'])).stdout.replace(/\s/g, '')).toBe(number.safetyNumber);
  expect(await alice.json(['verify', 'Bob'])).toMatchObject({ verified: true });
  expect(await bob.call('contacts.list', {})).toMatchObject([{ verified: false }]);
});

test('a timed message disappears on both sides', async () => {
  await alice.json(['timer', 'Bob', '1s']);
  const secret = await send('Gone soon');
  await alice.json(['timer', 'Bob', 'off']);
  await until('the expiry', async () => !(await bobs(secret)));
  await until('our own', async () => (await alice.call('chat.search', { words: 'gone soon' })).length === 0);
  expect(await bob.json(['search', 'gone soon'])).toEqual([]);
});

test('search gives every match, shaped as in history, and an export holds them', async () => {
  const lines = Array.from({ length: 450 }, (_, n) => `Café ${n} 北京`);
  await alice.json(['send', 'Bob', '-', '--lines', '--wait'], { input: lines.join('\n') });
  const history = await bob.json(['history', 'Alice']);
  expect((await bob.json(['search', 'cafe', '京'])).reverse()).toEqual(history.slice(-450));
  const { path } = await bob.json(['export', 'Alice', '--format', 'json']);
  expect(readFileSync(path, 'utf8')).toContain('Café 449 北京');
});

test('what is done to messages while offline survives a restart and then arrives', async () => {
  const [kept, dropped] = [await send('Draft'), await send('Mistake')];
  await alice.stop();
  // With a bridge that has closed, nothing of Alice's can leave.
  const bridge = await startBridge({ dialect: 'i2pd' });
  await bridge.close();
  const offline = alice.start(['--json', 'serve', '--sam', `${bridge.host}:${bridge.port}`]);
  await offline.prints(/"ready":true/);
  await alice.json(['edit', 'Bob', kept.id, 'Final']);
  await alice.json(['react', 'Bob', kept.id, '👍']);
  await alice.json(['delete', 'Bob', dropped.id, '--everyone']);
  const reply = await alice.json(['reply', 'Bob', kept.id, 'As said']);
  const cancelled = await alice.json(['send', 'Bob', 'Never mind']);
  const api = await connectApi(alice.profile);
  await api.call('chat.cancel', { chat: 'Bob', id: cancelled.id }).finally(() => api.close());
  await offline.signal('SIGKILL');

  await alice.serve();
  await settle();
  expect(await bobs(kept)).toMatchObject({ text: 'Final', reactions: [{ emoji: '👍' }] });
  expect(await bobs(dropped)).toMatchObject({ deleted: true });
  expect(await bobs(reply)).toMatchObject({ quote: { text: 'Final' } });
  expect(await bobs(cancelled)).toBeUndefined();
});

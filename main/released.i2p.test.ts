import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { releasedCommand } from '../scripts/setup/released';
import { startTestnet } from '../scripts/testnet';
import { befriend, until, User } from './cli/testing/driver';
import { ReleasedUser } from './testing/released';

const env = { CLOVE_BACKUP_PASSPHRASE: 'for the backup' };
const users: User[] = [];
let net;

beforeAll(async () => {
  releasedCommand();
  net = await startTestnet();
});

afterAll(async () => {
  await Promise.all(users.map((user) => user.dispose()));
  await net?.stop();
});

function userOn<T extends User>(Build: new (sam: string, flags: string[]) => T, router: number, ...flags: string[]): T {
  const user = new Build(net.router(router).sam, ['--hops', '0', '--accept-files', ...flags]);
  users.push(user);
  return user;
}

/** One person on the release and one on today's build, who are contacts. */
async function startPair() {
  const [old, current] = await Promise.all([userOn(ReleasedUser, 3).serve(), userOn(User, 4).serve()]);
  await befriend(old, 'Olga', current, 'Nina');
  return { old, current };
}

const history = (user: User, chat: string) => user.call('chat.history', { chat, limit: 1000 });
const texts = async (user: User, chat: string) =>
  (await history(user, chat)).filter(({ kind, deleted }) => kind === 'text' && !deleted).map(({ text }) => text);
const transferOf = async (user: User, id: string) =>
  (await user.call('transfers.list', {})).find((transfer) => transfer.id === id);

/** Offers a folder with one file. `lands` waits until a user has all of it, and checks the content. */
async function sendFolder(from: User, chat: string, name: string, size = 200_000) {
  const content = randomBytes(size);
  mkdirSync(join(from.home, name));
  writeFileSync(join(from.home, name, 'één.bin'), content);
  const { id } = await from.call('transfers.send', { chat, paths: [join(from.home, name)] });
  const lands = async (to: User) => {
    await until(`${name} to land`, async () => (await transferOf(to, id))?.state === 'done');
    expect(readFileSync(join(to.downloads, name, 'één.bin')).equals(content)).toBe(true);
  };
  const isDone = () => until(`${name} to show as done`, async () => (await transferOf(from, id))?.state === 'done');
  return { id, lands, isDone };
}

async function converse(from: User, to: User, chat: { from: string; to: string }, word: string) {
  const { id } = await from.json<{ id: string }>(['send', chat.from, `${word} 1`, '--wait']);
  await to.call('chat.send', { chat: chat.to, text: `${word} 2`, replyTo: id });
  await to.call('chat.react', { chat: chat.to, id, emoji: '👍' });
  await from.call('chat.edit', { chat: chat.from, id, text: `${word} 1, edited` });
  for (const [user, where] of [[from, chat.from] as const, [to, chat.to] as const]) {
    await until(`the ${word} conversation`, async () => {
      const messages = await history(user, where);
      const first = messages.find((message) => message.id === id);
      return first?.edited && first.reactions?.length && messages.some(({ replyTo }) => replyTo === id);
    });
    expect((await texts(user, where)).slice(-2)).toEqual([`${word} 1, edited`, `${word} 2`]);
  }
  const drop = await sendFolder(from, chat.from, word);
  await drop.lands(to);
  await drop.isDone();
}

test.concurrent('the release and today’s build share chats, groups, files and mailboxes, both ways', async () => {
  const { old, current } = await startPair();
  // Each uses a mailbox of the other's build.
  const mailboxes = [
    userOn(User, 2, '--mailbox-for', old.address),
    userOn(ReleasedUser, 2, '--mailbox-for', current.address),
  ];
  await Promise.all(mailboxes.map((mailbox) => mailbox.serve()));
  await old.json(['mailbox', 'use', mailboxes[0].address]);
  await current.json(['mailbox', 'use', mailboxes[1].address]);
  const directions = [[old, current, 'forth'] as const, [current, old, 'back'] as const];

  for (const [from, to, word] of directions) {
    await converse(from, to, { from: to.address, to: from.address }, word);
    const { id: group } = await from.call('groups.create', { name: word, members: [to.address] });
    const stateAt = async () => (await to.call('groups.list', {})).find(({ id }) => id === group)?.state;
    await until('the invitation', stateAt);
    await to.call('groups.join', { group });
    await until('to be let in', async () => (await stateAt()) === 'member');
    await converse(from, to, { from: group, to: group }, `${word} in their own group`);
    await converse(to, from, { from: group, to: group }, `${word} in the other’s group`);
  }

  for (const [from, to] of directions) {
    await until('the mailbox', async () => (await from.call('mailbox.status', {})).state === 'online');
    await from.json(['send', to.address, 'I have a mailbox now', '--wait']);
  }
  await current.stop();
  for (const [from, to, word] of directions) {
    await from.json(['send', to.address, `left ${word}`]);
    const drop = await sendFolder(from, to.address, `file left ${word}`);
    await until(`both to be left ${word}`, async () => {
      const left = (await history(from, to.address)).filter(({ text }) => text.endsWith(`left ${word}`));
      return left.filter(({ state }) => state === 'mailbox').length === 2;
    });
    await from.stop();
    await to.serve();
    await drop.lands(to);
    expect((await texts(to, from.address)).at(-1)).toBe(`left ${word}`);
  }
});

test.concurrent('today’s build takes up the release’s profile in mid-transfer, and restores its backup', async () => {
  const { old, current } = await startPair();
  await old.json(['send', 'Nina', 'before', '--wait']);
  await old.json(['group', 'create', 'Walkers', 'Nina']);
  await old.json(['backup', 'backup'], { env });

  for (const user of [old, current]) await user.call('transfers.configure', { speedCap: 64 * 1024 });
  const size = 8_000_000;
  const [incoming, outgoing] = [
    await sendFolder(current, 'Olga', 'in', size),
    await sendFolder(old, 'Nina', 'out', size),
  ];
  await until('the download', async () => (await transferOf(old, incoming.id))?.bytes);
  await until('the upload', async () => (await transferOf(current, outgoing.id))?.bytes);
  const snapshot = async () => ({
    contacts: (await old.call('contacts.list', {})).map(({ address, name, state }) => ({ address, name, state })),
    groups: await old.call('groups.list', {}),
    history: await history(old, 'Nina'),
  });
  const [before, { address }] = [await snapshot(), old];
  await old.stop();

  old.upgrade();
  await old.serve();
  expect(old.address).toBe(address);
  expect(await snapshot()).toMatchObject(before);
  const { bytes } = (await transferOf(old, incoming.id))!;
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(size);
  for (const user of [old, current]) await user.call('transfers.configure', { speedCap: null });
  await Promise.all([incoming.lands(old), outgoing.lands(current), incoming.isDone(), outgoing.isDone()]);
  await old.stop();

  const restored = userOn(User, 2);
  expect(await restored.json(['restore', join(old.home, 'backup')], { env })).toMatchObject({ address });
  await restored.serve();
  expect(await restored.call('groups.list', {})).toMatchObject([{ name: 'Walkers' }]);
  await restored.json(['send', 'Nina', 'after', '--wait']);
  expect(await texts(restored, 'Nina')).toEqual(['before', 'after']);
  expect(await texts(current, address)).toEqual(['before', 'after']);
});

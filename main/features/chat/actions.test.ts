import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startPair, startUser, befriend, until } from '../../testing/engines';
import type { TestUser } from '../../testing/engines';
import { storedText } from '../../testing/stored-text';
import { MINUTE, SECOND, World } from '../../testing/sim/world';
import { changeFrame } from './frames';
import type { Action } from './frames';

const shape = async (user: TestUser, other: TestUser) =>
  (await user.history(other)).map(({ text, edited, deleted, reactions, quote }) => ({
    text,
    edited,
    deleted,
    emoji: reactions?.map(({ emoji }) => emoji),
    quote: quote?.text,
  }));

describe('replies, edits, reactions and deletions', () => {
  it('wait for an absent contact, survive a restart, and leave both sides alike', async () => {
    const { alice, bob } = await startPair();
    const question = await bob.tell(alice, 'Lunch?');
    const [typo, regret] = [await alice.tell(bob, 'at none'), await alice.tell(bob, 'you pay')];
    await bob.stop();
    const chat = 'Bob';
    await alice.call('chat.send', { chat, text: 'Yes', replyTo: question.id });
    await alice.call('chat.edit', { chat, id: typo.id, text: 'at non' });
    await alice.call('chat.edit', { chat, id: typo.id, text: 'at noon' });
    for (const emoji of ['👍', null, '👩🏽‍🍳']) await alice.call('chat.react', { chat, id: question.id, emoji });
    await alice.call('chat.delete', { chat, id: regret.id, forEveryone: true });
    await alice.restart();
    await bob.start();
    await alice.tell(bob, 'end');
    const expected = [
      { text: 'Lunch?', emoji: ['👩🏽‍🍳'] },
      { text: 'at noon', edited: true },
      { text: '', deleted: true },
      { text: 'Yes', quote: 'Lunch?' },
      { text: 'end' },
    ];
    expect([await shape(alice, bob), await shape(bob, alice)]).toEqual([expected, expected]);
  });

  it("are refused for another's message, and a reaction must be an emoji", async () => {
    const { alice, bob } = await startPair();
    const { id } = await bob.tell(alice, 'mine');
    await expect(alice.call('chat.edit', { chat: 'Bob', id, text: 'x' })).rejects.toThrow(/your own/);
    await expect(alice.call('chat.delete', { chat: 'Bob', id, forEveryone: true })).rejects.toThrow(/your own/);
    for (const emoji of ['<b>', '1', ''])
      await expect(alice.call('chat.react', { chat: 'Bob', id, emoji })).rejects.toThrow(/emoji/);
    for (const emoji of ['1️⃣', '🇫🇮', '❤️']) await alice.call('chat.react', { chat: 'Bob', id, emoji });
  });

  it('do nothing when a contact aims them at our message', async () => {
    const world = new World(1);
    const [a, b] = [await world.add('A'), await world.add('B')];
    await world.befriend(a, b);
    const [ours] = await a.send(b, 'my words');
    await world.time.run(SECOND);
    for (const change of [
      { action: 'edit', id: ours!.id, text: 'forged' },
      { action: 'delete', id: ours!.id },
    ] as const) {
      await world.time.wait(b.running.store.write((tx) => b.running.link.send(tx, a.address, changeFrame, change)));
    }
    await b.tell(a, 'after');
    expect(await a.texts(b)).toEqual(['my words', 'after']);
  });

  it('forward words without their author', async () => {
    const { bridge, alice, bob } = await startPair();
    const carol = await startUser(bridge, 'Carol');
    await befriend(alice, carol);
    const { id } = await bob.tell(alice, 'pass it on');
    await alice.call('chat.forward', { chat: 'Bob', id, to: 'Carol' });
    await alice.tell(carol, 'end');
    expect((await carol.history(alice))[0]).toMatchObject({ text: 'pass it on', forwarded: true, from: alice.address });
  });
});

describe('a cancelled message', () => {
  it('is never seen, and holds up no later one; one that has left cannot be cancelled', async () => {
    const { alice, bob } = await startPair();
    await bob.stop();
    await until(async () => (await alice.contact(bob))?.presence === 'unreachable');
    const { id } = await alice.call('chat.send', { chat: 'Bob', text: 'second thoughts' });
    await alice.call('chat.edit', { chat: 'Bob', id, text: 'second thoughts, edited' });
    await alice.call('chat.cancel', { chat: 'Bob', id });
    expect(await storedText(alice)).not.toContain('second thoughts');
    await bob.start();
    const later = await alice.tell(bob, 'later');
    expect([await alice.texts(bob), await bob.texts(alice)]).toEqual([['later'], ['later']]);
    await expect(alice.call('chat.cancel', { chat: 'Bob', id: later.id })).rejects.toThrow(/already left/);
  });

  it('holds up no later one even if half of it had arrived', async () => {
    const world = new World(1);
    const [a, b] = [await world.add('A'), await world.add('B')];
    await world.befriend(a, b);
    let passed = 0;
    world.network.cut = ({ payload }) => payload.length > 2000 && passed++ > 3;
    const [long] = await a.send(b, 'x'.repeat(50_000));
    await world.time.run(SECOND);
    const { chats } = a.running;
    await world.time.wait(
      chats.withMessage(b.address, long!.id, (tx, chat, row) => chats.actions.erase(tx, chat, [row])),
    );
    world.network.cut = () => true;
    await world.time.run(2 * MINUTE);
    world.network.cut = () => false;
    await a.tell(b, 'next');
    expect(await b.texts(a)).toEqual(['next']);
  });
});

describe('what is deleted or has expired', () => {
  it('is gone from the database, its log, the search, the preview and quotes', async () => {
    const { alice, bob } = await startPair();
    const { id } = await alice.tell(bob, 'the first secret');
    await bob.call('chat.delete', { chat: 'Alice', id });
    expect(await bob.call('chat.list', {})).toMatchObject([{ last: null, unread: 0 }]);
    expect(await storedText(alice)).toContain('first secret');
    await alice.call('chat.send', { chat: 'Bob', text: 'about that', replyTo: id });
    await alice.call('chat.warmSearch', {});
    await alice.call('chat.delete', { chat: 'Bob', id, forEveryone: true });
    expect((await alice.history(bob)).at(-1)?.quote).toBeUndefined();

    await alice.call('chat.setTimer', { chat: 'Bob', seconds: 1 });
    const file = join(alice.root, 'third secret.txt');
    await writeFile(file, 'x');
    await alice.call('transfers.send', { chat: 'Bob', paths: [file] });
    await alice.call('chat.send', { chat: 'Bob', text: 'the second secret' });
    for (const user of [alice, bob]) {
      await until(
        () =>
          user.events.some(({ type }) => type === 'transfer-removed') &&
          user.events.filter(({ type }) => type === 'message-removed').length === (user === bob ? 3 : 2),
      );
      expect(await user.call('chat.search', { words: 'secret' })).toEqual([]);
      expect(JSON.stringify(await user.call('chat.list', {}))).not.toContain('secret');
      await until(async () => !/(first|second|third) secret/.test(await storedText(user)));
    }
    expect((await bob.history(alice)).at(-1)?.text).toBe('Alice set messages to disappear 1 second after delivery.');
  });

  it('is timed from delivery, and goes at the next start if Clove was closed', async () => {
    const world = new World(1);
    const [a, b] = [await world.add('A'), await world.add('B')];
    await world.befriend(a, b);
    b.kill();
    const { chats, store } = a.running;
    await world.time.wait(
      store.write((tx) => chats.act(tx, chats.conversations.resolve('B'), { action: 'timer', seconds: 60 })),
    );
    const [message] = await a.send(b, 'fleeting');
    await world.time.run(10 * MINUTE);
    await world.time.wait(b.boot());
    await world.time.wait(a.delivery(message?.id));
    await world.time.run(58 * SECOND);
    expect([await a.texts(b), await b.texts(a)]).toEqual([['fleeting'], ['fleeting']]);
    b.kill();
    await world.time.run(3 * SECOND);
    await world.time.wait(b.boot());
    expect([await a.texts(b), await b.texts(a)]).toEqual([[], []]);
  });

  it('leaves no mark for ever if it was deleted for everyone before it arrived', async () => {
    const world = new World(1);
    const [a, b] = [await world.add('A'), await world.add('B')];
    await world.befriend(a, b);
    b.kill();
    const { chats, store } = a.running;
    const act = (action: Action) =>
      world.time.wait(store.write((tx) => chats.act(tx, chats.conversations.resolve('B'), action)));
    await act({ action: 'timer', seconds: 60 });
    const [message] = await a.send(b, 'regretted');
    await act({ action: 'delete', id: message!.id });
    expect((await a.history(b)).at(-1)).toMatchObject({ deleted: true });
    await world.time.run(61 * SECOND);
    expect((await a.history(b)).map(({ kind }) => kind)).toEqual(['notice']);
  });

  it('can be a whole chat, whose contact stays and keeps their copy', async () => {
    const { alice, bob } = await startPair();
    const texts = Array.from({ length: 250 }, (_, index) => `secret ${index}`);
    await bob.call('chat.sendMany', { chat: 'Alice', texts });
    await bob.tell(alice, 'last secret');
    await bob.stop();
    await alice.call('chat.send', { chat: 'Bob', text: 'unsent secret' });
    await alice.call('chat.clear', { chat: 'Bob' });
    expect(await alice.call('chat.list', {})).toMatchObject([{ last: null, unread: 0 }]);
    expect(await storedText(alice)).not.toMatch(/secret \d|(last|unsent) secret/);
    await bob.start();
    await alice.tell(bob, 'afresh');
    expect((await alice.history(bob)).map(({ text }) => text)).toEqual(['afresh']);
    expect((await bob.history(alice)).slice(-2).map(({ text }) => text)).toEqual(['last secret', 'afresh']);
  });
});

describe('what contacts learn', () => {
  it('includes a read receipt and a timer that waited for them through a restart', async () => {
    const { alice, bob } = await startPair();
    await alice.tell(bob, 'one');
    await alice.stop();
    await bob.call('chat.markRead', { chat: 'Alice' });
    await bob.call('chat.setTimer', { chat: 'Alice', seconds: 3600 });
    await bob.restart();
    await alice.start();
    await bob.tell(alice, 'end');
    expect(await alice.call('chat.list', {})).toMatchObject([{ theyReadUpTo: 1, timer: 3600, last: { timer: 3600 } }]);
  });

  it('includes read receipts, typing and presence, until each is turned off', async () => {
    const { alice, bob } = await startPair();
    const readUpTo = async () => (await alice.call('chat.list', {}))[0]?.theyReadUpTo;
    await alice.tell(bob, 'one');
    await bob.call('chat.markRead', { chat: 'Alice' });
    await until(async () => (await readUpTo()) === 1);
    await bob.call('settings.set', { readReceipts: false, shareTyping: false, sharePresence: false });
    await alice.tell(bob, 'two');
    await bob.call('chat.markRead', { chat: 'Alice' });
    await bob.call('chat.typing', { chat: 'Alice', typing: true });
    await bob.tell(alice, 'end');
    expect(await readUpTo()).toBe(1);
    expect(alice.events.filter(({ type }) => type === 'typing')).toEqual([]);
    expect(await alice.contact(bob)).toMatchObject({ presence: 'unknown', lastSeen: null });
  });
});

it('both sides see one safety number, which differs for another contact, and the verified mark lasts', async () => {
  const { bridge, alice, bob } = await startPair();
  await befriend(alice, await startUser(bridge, 'Carol'));
  const number = await alice.call('contacts.safetyNumber', { contact: 'Bob' });
  expect(number).toMatch(/^\d{60}$/);
  expect(await bob.call('contacts.safetyNumber', { contact: 'Alice' })).toBe(number);
  expect(await alice.call('contacts.safetyNumber', { contact: 'Carol' })).not.toBe(number);
  await alice.call('contacts.verify', { contact: 'Bob', verified: true });
  await alice.restart();
  expect((await alice.call('contacts.list', {})).map(({ verified }) => verified)).toEqual([true, false]);
});

it('a new message brings back an archived chat, unless it is muted', async () => {
  const { alice, bob } = await startPair();
  for (const muted of [false, true]) {
    await alice.call('chat.mark', { chat: 'Bob', archived: true, pinned: true, muted });
    await bob.tell(alice, 'knock');
    expect(await alice.call('chat.list', {})).toMatchObject([{ archived: muted, pinned: true }]);
  }
});

it('search ignores case and accents, needs no spaces, and follows edits', async () => {
  const { alice } = await startPair();
  const texts = [
    'Crème BRÛLÉE',
    '明天去北京吗',
    'ｶﾞｲﾄﾞブックを読む',
    'かき',
    'Straße in Łódź',
    'ΟΔΟΣ Ёлка İzmir',
    '100% (a.*b)',
  ];
  const sent = await alice.call('chat.sendMany', { chat: 'Bob', texts });
  const found = async (words: string) =>
    (await alice.call('chat.search', { words })).map(({ id }) => sent.findIndex((message) => message.id === id));
  const queries = ['brulee creme', '北京', 'ガイド', 'かき', 'STRASSE lodz', 'οδός елка izmir', '.*'];
  for (const [index, words] of queries.entries()) expect(await found(words), words).toEqual([index]);
  expect([await found('がき'), await found(' '), await found('r')]).toEqual([[], [], [5, 4, 0]]);
  await alice.call('chat.edit', { chat: 'Bob', id: sent[0]!.id, text: 'Tiramisù' });
  expect([await found('creme'), await found('tiramisu')]).toEqual([[], [0]]);
});

it('an export keeps text as text, overwrites nothing, and leaves out disappearing messages', async () => {
  const { alice, bob } = await startPair();
  const markup = '<b>x</b> & <img src=y>';
  await bob.call('profile.setName', { name: markup });
  await bob.tell(alice, markup);
  await bob.call('chat.setTimer', { chat: 'Alice', seconds: 3600 });
  await bob.tell(alice, 'fleeting');
  const exported = async (format: 'html' | 'json') =>
    readFile(await alice.call('chat.export', { chat: bob.address, format }), 'utf8');
  const html = await exported('html');
  expect(html).toContain('&#60;b&#62;x&#60;/b&#62; &#38; &#60;img src=y&#62;');
  expect(html).not.toMatch(/<b>|<img|fleeting/);
  expect(JSON.parse(await exported('json'))).toMatchObject({
    name: markup,
    messages: [{ kind: 'notice' }, { text: markup, author: markup }, { kind: 'notice' }],
    leftOut: 1,
  });
  await exported('json');
  expect(await readdir(alice.downloads)).toEqual(['Clove chat (2).json', 'Clove chat.html', 'Clove chat.json']);
});

it('an export leaves out what a lasting reply quotes of a disappearing message', async () => {
  const { alice, bob } = await startPair();
  const lasting = await alice.tell(bob, 'lasting');
  await alice.call('chat.setTimer', { chat: 'Bob', seconds: 3600 });
  const fleeting = await alice.tell(bob, 'fleeting');
  await alice.call('chat.setTimer', { chat: 'Bob', seconds: 0 });
  for (const { id } of [lasting, fleeting])
    await alice.call('chat.send', { chat: 'Bob', text: 'a reply', replyTo: id });
  for (const format of ['html', 'json'] as const) {
    const text = await readFile(await alice.call('chat.export', { chat: 'Bob', format }), 'utf8');
    expect(text.match(/lasting|fleeting|a reply/g)?.sort()).toEqual(['a reply', 'a reply', 'lasting', 'lasting']);
  }
});

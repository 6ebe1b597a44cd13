import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { profileSchema } from './schema';
import { saveBackup } from './features/backup/save';
import { marks, pair } from './features/chat/testing/people';
import { gathered } from './features/groups/testing/circle';
import { deliver, makeTree, offer } from './features/transfers/testing/drops';
import { flipBit, sql } from './store/testing/damage';
import { scratchFolder, startPair, TestUser, until } from './testing/engines';
import type { Machine } from './testing/sim/machine';
import { DAY, MINUTE } from './testing/sim/world';
import type { World } from './testing/sim/world';

const idsIn = (machine: Machine, table: string) => [...machine.disk.table(table).rows.keys()];

async function restartDamaged(world: World, machine: Machine, rows: Record<string, number[]>) {
  machine.kill();
  for (const [table, ids] of Object.entries(rows)) for (const id of ids) machine.disk.damage(table, id);
  await world.time.wait(machine.boot());
}

/** A's `before` has been delivered, and three more wait for B, who is away. */
async function withWaiting() {
  const { world, a, b, call } = await pair();
  await a.tell(b, 'before');
  await b.tell(a, 'reply');
  await world.time.run(MINUTE);
  b.kill();
  await world.time.run(10 * MINUTE);
  await a.send(b, 'one', 'two', 'three');
  const meet = async () => {
    await world.time.wait(b.boot());
    await world.time.run(20 * MINUTE);
  };
  return { world, a, b, call, meet };
}

describe('between contacts', () => {
  it.each([[[0]], [[1]], [[2]], [[0, 1, 2]]])(
    'damaged outbox rows %j are made again, in their order',
    async (places) => {
      const { world, a, b, meet } = await withWaiting();
      const ids = idsIn(a, 'link_outbox').slice(-3);
      await restartDamaged(world, a, { link_outbox: places.map((place) => ids[place]!) });
      await meet();
      expect(await b.texts(a)).toEqual(['before', 'reply', 'one', 'two', 'three']);
      expect(await marks(a, b)).toEqual(Array(4).fill('delivered'));
      expect(await a.notices(b)).toEqual([expect.stringMatching(/waiting to go.*damaged/)]);
      expect(await b.notices(a)).toEqual([]);
    },
  );

  it('a damaged outbox row that the contact already has arrives once, and is marked delivered', async () => {
    const { world, a, b } = await pair();
    world.network.cut = ({ from }) => from === b.destination;
    await a.send(b, 'one', 'two', 'three');
    await world.time.run(MINUTE);
    expect(await b.texts(a)).toHaveLength(3);
    await restartDamaged(world, a, { link_outbox: idsIn(a, 'link_outbox').slice(-2, -1) });
    world.network.cut = () => false;
    await world.time.run(20 * MINUTE);
    expect(await b.texts(a)).toEqual(['one', 'two', 'three']);
    expect(await marks(a, b)).toEqual(Array(3).fill('delivered'));
  });

  it('a damaged position is agreed again, and nothing is lost or repeated either way', async () => {
    const { world, a, b, meet } = await withWaiting();
    await restartDamaged(world, a, { link_positions: idsIn(a, 'link_positions') });
    await meet();
    await b.tell(a, 'after');
    for (const [from, to] of [
      [a, b],
      [b, a],
    ] as const)
      expect(await from.texts(to)).toEqual(['before', 'reply', 'one', 'two', 'three', 'after']);
    expect(await a.notices(b)).toEqual([expect.stringMatching(/how far this chat had come/)]);
    expect(await b.notices(a)).toEqual([]);
  });

  it.each([['link_keys'], ['link_peers'], ['contacts'], ['link_seen']])('damage to %s costs nothing', async (table) => {
    const { world, a, b, call, meet } = await withWaiting();
    await call(a, 'contacts.rename', { contact: b.address, name: 'Bea' });
    await call(a, 'contacts.verify', { contact: b.address, verified: true });
    await restartDamaged(world, a, { [table]: idsIn(a, table).slice(0, 1) });
    await meet();
    expect(await b.texts(a)).toEqual(['before', 'reply', 'one', 'two', 'three']);
    expect(await call(a, 'contacts.list')).toMatchObject([{ name: 'Bea', verified: true }]);
    expect(await a.notices(b)).toEqual([]);
  });

  it.each([
    ['contacts', /record was damaged/],
    ['link_peers', /Compare safety numbers/],
  ])('with both copies of %s lost, the two still talk, and the chat says what went', async (table, notice) => {
    const { world, a, b, meet } = await withWaiting();
    await restartDamaged(world, a, { [table]: idsIn(a, table), [`${table}_spare`]: idsIn(a, `${table}_spare`) });
    await meet();
    expect((await b.texts(a)).slice(2)).toEqual(['one', 'two', 'three']);
    expect(await a.notices(b)).toEqual([expect.stringMatching(notice)]);
  });

  it('a chat whose summary is damaged keeps its history and its timer', async () => {
    const { world, a, b, call } = await pair();
    await a.tell(b, 'stays');
    await call(b, 'chat.setTimer', { chat: a.address, seconds: 86_400 });
    await world.time.run(MINUTE);
    await restartDamaged(world, a, { chats: idsIn(a, 'chats') });
    await world.time.run(5 * MINUTE);
    expect(await a.texts(b)).toEqual(['stays']);
    expect(await call(a, 'chat.list')).toMatchObject([{ timer: 86_400 }]);
  });

  it('a message whose deadline is damaged still disappears', async () => {
    const { world, a, b, call } = await pair();
    await call(a, 'chat.setTimer', { chat: b.address, seconds: 3600 });
    await a.tell(b, 'goes');
    await restartDamaged(world, a, { deadlines: idsIn(a, 'deadlines') });
    await world.time.run(50 * MINUTE);
    expect(await a.texts(b)).toEqual(['goes']);
    await world.time.run(11 * MINUTE);
    expect(await a.texts(b)).toEqual([]);
  });

  it('a damaged message leaves a notice in its place', async () => {
    const { world, a, b } = await pair();
    await a.tell(b, 'one', 'two', 'three');
    await restartDamaged(world, a, { messages: idsIn(a, 'messages').slice(1, 2) });
    await a.history(b);
    await world.time.run(MINUTE);
    expect((await a.history(b)).map(({ text }) => text)).toEqual(['one', expect.stringMatching(/damaged/), 'three']);
  });
});

describe('in a group', () => {
  it.each(['groups', 'group_tips', 'group_events', 'group_headers', 'group_feeds', 'group_usage', 'chats'])(
    'members go on talking, and a removal voids nothing old, after damage to every row of %s',
    async (table) => {
      const { world, group, creator, b, c, ask } = await gathered();
      for (const member of [creator, b, c]) await member.tell(group, `from ${member.name}`);
      await world.time.run(MINUTE);
      await restartDamaged(world, b, { [table]: idsIn(b, table) });
      await world.time.run(5 * MINUTE);
      await b.tell(group, 'after');
      await world.time.run(MINUTE);
      await ask(creator, 'groups.remove', { member: c.address });
      await creator.tell(group, 'last');
      await world.time.run(MINUTE);
      for (const member of [creator, b])
        expect(await member.texts(group)).toEqual(['from M0', 'from M1', 'from M2', 'after', 'last']);
    },
  );

  it('an event that nobody else had yet does not hold up later ones, and is not called delivered', async () => {
    const { world, group, creator, b, isolate } = await gathered();
    isolate(b);
    await world.time.run(DAY);
    await b.send(group, 'lost', 'kept');
    await restartDamaged(world, b, { group_events: idsIn(b, 'group_events').slice(-2, -1) });
    isolate();
    await world.time.run(60 * MINUTE);
    expect(await creator.texts(group)).toEqual(['kept']);
    expect((await b.history(group)).filter(({ kind }) => kind === 'text')).toMatchObject([
      { withdrawn: true, state: 'waiting' },
      { state: 'delivered' },
    ]);
    expect((await b.notices(group)).at(-1)).toMatch(/Send it again/);
  });
});

it('starts, shows its history, sends and backs up with a flipped bit in any table', async () => {
  const { alice, bob } = await startPair();
  const chat = bob.address;
  const group = await alice.call('groups.create', { name: 'G', members: [chat] });
  await until(async () => (await bob.call('groups.list', {})).length > 0);
  await bob.call('groups.join', { group: 'G' });
  await bob.tell({ address: group.id }, 'to the group');
  const { id } = await alice.tell({ address: group.id }, 'an answer');
  await alice.call('chat.react', { chat: 'G', id, emoji: '👍' });
  const root = await makeTree({ 'a.txt': 'a', 'b.txt': 'b' });
  await deliver(alice, bob, [join(root, 'a.txt')]);
  await offer(bob, alice, [join(root, 'b.txt')]);
  await alice.call('chat.sendMany', { chat, texts: Array.from({ length: 300 }, (_, index) => `number ${index}`) });
  await alice.call('chat.warmSearch', {});
  await alice.call('chat.setTimer', { chat, seconds: 86_400 });
  const last = await alice.tell(bob, 'under a timer');
  await alice.call('chat.saveDraft', { chat, text: 'a draft' });
  await alice.call('chat.saveComposer', { chat, replyTo: last.id });
  await bob.stop();
  await alice.call('chat.send', { chat, text: 'waiting' });
  await alice.stop();

  const tried: string[] = [];
  for (const { name } of profileSchema.tables) {
    if ((await sql(alice.dir, `SELECT id FROM ${name} LIMIT 1`)).length === 0) continue;
    tried.push(name);
    const copy = new TestUser(await scratchFolder(), alice.options);
    onTestFinished(() => copy.stop());
    await cp(alice.dir, copy.dir, { recursive: true });
    await flipBit(copy.dir, name);
    await copy.start();
    expect(await copy.call('status', {}), name).toMatchObject({ address: alice.address, name: 'Alice' });
    await copy.call('chat.send', { chat: 'Bob', text: 'after' });
    expect(await copy.texts(bob), name).toHaveLength(303);
    expect(await copy.texts({ address: group.id }), name).toEqual(['to the group', 'an answer']);
    expect(await copy.call('chat.search', { words: 'number 7', limit: 100 }), name).toHaveLength(57);
    await saveBackup(copy.engine.vault, join(copy.root, 'backup'), 'correct horse');
    if (name === 'messages') {
      const { message } = await until(async () => (await copy.call('status', {})).damage);
      expect(message).toMatch(/damaged on disk: 1 message\./);
      await copy.call('profile.dismissDamage', {});
      expect((await copy.call('status', {})).damage).toBeNull();
    }
    await copy.stop();
    expect(
      copy.logLines.filter((line) => /not (mended|saved|rebuilt|told)|failed/.test(line)),
      name,
    ).toEqual([]);
  }
  expect(tried.length).toBeGreaterThan(24);
});

import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { shortAddress } from '../../base/text';
import type { Message } from '../chat/contract';
import { befriend, startUser, testBridge, until } from '../../testing/engines';
import type { TestUser } from '../../testing/engines';
import { runGroupScenario } from '../../testing/sim/group-scenario';
import { MINUTE, NEVER, SECOND } from '../../testing/sim/world';
import { storedText } from '../../testing/stored-text';
import { signCard } from './card';
import { EventLog } from './log';
import { gathered, stripped, text } from './testing/circle';

const chat = 'Walkers';
const groupOf = async (user: TestUser) => (await user.call('groups.list', {}))[0];
const messages = async (user: TestUser) =>
  (await user.call('chat.history', { chat, limit: 1000 })).filter(({ kind }) => kind === 'text');
const has = (user: TestUser, text: string) =>
  until(async () => (await messages(user)).some((message) => message.text === text));

/** Alice has made a group. Bob and Carol are her contacts, and not each other's. */
async function trio() {
  const bridge = await testBridge();
  const [alice, bob, carol] = [
    await startUser(bridge, 'Alice'),
    await startUser(bridge, 'Bob'),
    await startUser(bridge, 'Carol'),
  ];
  await Promise.all([befriend(alice, bob), befriend(alice, carol)]);
  await alice.call('groups.create', { name: chat, members: ['Bob', 'Carol'] });
  for (const user of [bob, carol]) await until(() => groupOf(user));
  return { alice, bob, carol };
}

async function joinedTrio() {
  const users = await trio();
  for (const user of [users.bob, users.carol]) await user.call('groups.join', { group: 'walkers' });
  await until(async () => (await groupOf(users.bob))?.members.length === 3);
  return users;
}

describe('a group', () => {
  it('adds nobody without their agreeing, and only its creator changes it', async () => {
    const { alice, bob, carol } = await trio();
    expect(await groupOf(bob)).toMatchObject({
      state: 'invited',
      creator: alice.address,
      members: [{ name: 'Alice' }],
    });
    await expect(bob.call('chat.send', { chat, text: 'early' })).rejects.toThrow(/Join the group first/);
    await alice.call('chat.send', { chat, text: 'before anyone came' });
    expect((await bob.call('groups.join', { group: chat })).state).toBe('member');
    await has(bob, 'before anyone came');
    await carol.call('groups.delete', { group: chat });
    await until(async () => (await groupOf(alice))?.invited.length === 0);
    expect((await groupOf(alice))?.members.map(({ name }) => name)).toEqual(['Alice', 'Bob']);
    await expect(bob.call('groups.rename', { group: chat, name: 'Mine' })).rejects.toThrow(/Only the creator/);
    await alice.call('groups.rename', { group: chat, name: 'Hikers' });
    await until(async () => (await groupOf(bob))?.name === 'Hikers');
    expect(await carol.call('groups.list', {})).toEqual([]);
  });

  it('carries replies, mentions, edits, reactions and deletions through a third member, across restarts', async () => {
    const { alice, bob, carol } = await joinedTrio();
    await carol.stop();
    const send = (text: string, more = {}) => bob.call('chat.send', { chat, text, ...more });
    const [question, regret] = [await send('Sundy?'), await send('a deleted secret')];
    await bob.call('chat.waitDelivered', { chat, id: regret.id });
    await bob.call('chat.edit', { chat, id: question.id, text: 'Sunday?' });
    await bob.call('chat.delete', { chat, id: regret.id, forEveryone: true });
    await alice.call('chat.react', { chat, id: question.id, emoji: '👍' });
    await send('@Carol you too', { replyTo: question.id, mentions: [carol.address] });
    await has(alice, '@Carol you too');
    await bob.stop();
    await alice.restart();
    await carol.start();
    const shape = ({ text, from, edited, deleted, reactions, mentions, quote }: Message) => ({
      text,
      from,
      edited,
      deleted,
      reactions,
      mentions,
      quote: quote?.text,
    });
    await vi.waitFor(
      async () => expect((await messages(carol)).map(shape)).toEqual((await messages(alice)).map(shape)),
      { timeout: 60_000 },
    );
    expect(await messages(carol)).toMatchObject([
      { text: 'Sunday?', from: bob.address, edited: true, reactions: [{ emoji: '👍' }] },
      { deleted: true },
      { mentions: [carol.address], quote: { text: 'Sunday?' } },
    ]);
    expect(await carol.call('chat.search', { words: 'sunday' })).toHaveLength(1);
    for (const user of [alice, bob, carol]) expect(await storedText(user)).not.toContain('deleted secret');
  });

  it("can be cleared on one member's device, for good, while the others keep theirs", async () => {
    const { alice, bob, carol } = await joinedTrio();
    await bob.call('chat.send', { chat, text: 'a cleared secret' });
    await carol.call('chat.send', { chat, text: 'another cleared secret' });
    for (const user of [alice, bob]) await until(async () => (await messages(user)).length === 2);
    await bob.call('chat.clear', { chat });
    await bob.restart();
    await alice.call('chat.send', { chat, text: 'afresh' });
    await has(bob, 'afresh');
    expect((await bob.call('chat.history', { chat })).map(({ text }) => text)).toEqual(['afresh']);
    expect(await storedText(bob)).not.toContain('cleared secret');
    expect(await messages(alice)).toHaveLength(3);
  });

  it('lets messages disappear', async () => {
    const { alice, bob } = await joinedTrio();
    await bob.call('chat.setTimer', { chat, seconds: 1 });
    await bob.call('chat.send', { chat, text: 'a fleeting secret' });
    for (const user of [alice, bob]) {
      await until(() => user.events.some(({ type }) => type === 'message-removed'));
      expect(await storedText(user)).not.toContain('fleeting secret');
    }
  });

  it('does not let a member pass for a contact in a notice', async () => {
    const { alice, bob, carol } = await trio();
    await bob.call('groups.join', { group: chat });
    await carol.call('profile.setName', { name: 'ALICE' });
    await carol.call('groups.join', { group: chat });
    await until(async () => (await groupOf(carol))?.state === 'member');
    await carol.call('chat.setTimer', { chat, seconds: 60 });
    await until(async () => (await bob.call('chat.list', {})).some(({ timer }) => timer === 60));
    const notices = (await bob.call('chat.history', { chat })).filter(({ text }) => text.startsWith('ALICE'));
    const name = `ALICE (${shortAddress(carol.address)})`;
    expect(notices.map(({ from, text }) => [from, text])).toEqual([
      [alice.address, `${name} joined the group.`],
      [carol.address, `${name} set messages to disappear 1 minute after delivery.`],
    ]);
  });

  it('can be left, and joined again only by a new invitation', async () => {
    const { alice, bob, carol } = await joinedTrio();
    await bob.call('groups.leave', { group: chat });
    await until(async () => (await groupOf(bob))?.state === 'left' && (await groupOf(carol))?.members.length === 2);
    await expect(bob.call('groups.join', { group: chat })).rejects.toThrow(/new invitation/);
    await until(async () => (await groupOf(alice))?.members.length === 2);
    await alice.call('groups.invite', { group: chat, members: ['Bob'] });
    await until(async () => (await groupOf(bob))?.state === 'invited');
    await bob.call('groups.join', { group: chat });
    await bob.call('chat.send', { chat, text: 'back again' });
    await has(carol, 'back again');
  });

  it("lets members become contacts, and keeps what one wrote before the other's acceptance", async () => {
    const { bob, carol } = await joinedTrio();
    await bob.call('contacts.add', { address: carol.address, note: 'from the group' });
    const { id } = await bob.call('chat.send', { chat: carol.address, text: 'just between us' });
    await until(() => carol.contact(bob));
    expect(await carol.contact(bob)).toMatchObject({ state: 'pending', name: 'Bob', note: 'from the group' });
    expect(await carol.texts(bob)).toEqual([]);
    await carol.call('contacts.accept', { contact: bob.address });
    await until(async () => (await bob.contact(carol))?.state === 'accepted');
    await bob.call('chat.waitDelivered', { chat: carol.address, id });
    expect(await carol.texts(bob)).toEqual(['just between us']);
  });
});

describe('in the simulation', () => {
  it('a message reaches five online members in half a round trip', async () => {
    const { world, group, b } = await gathered(6);
    await b.send(group, 'quick');
    await world.time.run(0.6 * world.network.weather.roundTripMs);
    for (const machine of world.machines) expect(await machine.texts(group)).toEqual(['quick']);
  });

  it("a member can neither forge nor alter nor edit another's message, nor change the roster", async () => {
    const { world, group, creator, b, c, craft, hand } = await gathered();
    const [real] = await creator.send(group, 'real');
    await world.time.run(SECOND);
    const honest = await craft(b, b, 'text', text('honest'));
    const swapped = {
      ...honest,
      signed: { ...honest.signed, body: (await craft(b, b, 'text', text('swapped'))).signed.body },
    };
    await hand(
      b,
      c,
      await craft(b, creator, 'text', text('forged')),
      swapped,
      await craft(b, b, 'edit', { action: 'edit', id: real!.id, text: 'edited' }, real!.id),
      await craft(b, b, 'delete', { action: 'delete', id: real!.id }, real!.id),
      await craft(b, b, 'roster', { change: 'rename', name: 'Seized' }),
      honest,
    );
    expect([await c.texts(group), c.running.groups.list()[0]?.name]).toEqual([['real', 'honest'], 'G']);
  });

  it('the creator cannot add someone with a card that they did not sign', async () => {
    const { world, group, creator, c, craft, hand } = await gathered();
    const victim = await world.add('V');
    const card = {
      ...signCard(creator.self, group.address, 'V', world.dice.bytes(16)),
      destination: victim.destination,
    };
    await hand(creator, c, await craft(creator, creator, 'roster', { change: 'add', card }));
    expect(c.running.groups.list()[0]?.members).toHaveLength(3);
  });

  it('an author who tells two members different things, or a member who strips a body, splits no history', async () => {
    const { group, creator, b, c, craft, hand } = await gathered();
    const [one, two] = [await craft(b, b, 'text', text('one')), await craft(b, b, 'text', text('two'))];
    await hand(b, c, stripped(one), two);
    await hand(b, creator, one);
    expect((await c.texts(group)).sort()).toEqual(['one', 'two']);
    expect(await creator.texts(group)).toEqual(await c.texts(group));
  });

  it('one who is removed is told, is then sent nothing by a member who is no contact, and has no later word', async () => {
    const { world, group, creator, b, c } = await gathered();
    await b.send(group, 'in time');
    await world.time.run(SECOND);
    world.network.cut = ({ from, to }) => from === creator.destination || to === creator.destination;
    await world.call(creator.running.groupsApi['groups.remove']({ group: 'G', member: 'M1' }, NEVER));
    await b.send(group, 'too late');
    await world.time.run(SECOND);
    expect(await c.texts(group)).toEqual(['in time', 'too late']);
    world.network.cut = () => false;
    await world.time.run(3 * MINUTE);
    let sent = 0;
    world.network.sent.on(({ from, to }) => (sent += Number(from === c.destination && to === b.destination)));
    await c.send(group, 'after');
    await world.time.run(10 * MINUTE);
    expect([await c.texts(group), await creator.texts(group)]).toEqual([
      ['in time', 'after'],
      ['in time', 'after'],
    ]);
    expect([sent, await b.texts(group), b.running.groups.list()[0]?.state]).toEqual([
      0,
      ['in time', 'too late'],
      'removed',
    ]);
  });

  it('a blocked member is sent nothing, and the group goes on around the block', async () => {
    const { world, group, b, c } = await gathered();
    await world.time.wait(c.running.contacts.block(b.address));
    let sent = 0;
    world.network.sent.on(({ from, to }) => (sent += Number(from === c.destination && to === b.destination)));
    await c.send(group, 'to all');
    await world.time.run(2 * MINUTE);
    expect([sent, await b.texts(group)]).toEqual([0, ['to all']]);
  });

  it('five members end with one history, through partitions and churn', async () => {
    for (let seed = 1; seed <= 12; seed++)
      expect((await runGroupScenario(seed, 5)).violations, `seed ${seed}`).toEqual([]);
  });

  it('it is noticed if a removal voids nothing', async () => {
    const spy = vi.spyOn(EventLog.prototype, 'concurrentWith').mockResolvedValue([]);
    onTestFinished(() => spy.mockRestore());
    let caught = false;
    for (let seed = 1; seed <= 40 && !caught; seed++)
      caught = (await runGroupScenario(seed, 5)).violations.join().includes('histories differ');
    expect(caught).toBe(true);
  });
});

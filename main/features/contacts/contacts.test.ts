import { describe, expect, it } from 'vitest';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import { systemRandom } from '../../base/clock';
import { startPair, startUser, testBridge, until } from '../../testing/engines';
import type { TestUser } from '../../testing/engines';

async function strangers() {
  const bridge = await testBridge();
  const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob')];
  await Promise.all([alice.online(), bob.online()]);
  const sent = new Map<string, number>();
  bridge.dropDatagrams(({ from, to }) => {
    if (from !== to) sent.set(addressOf(from), (sent.get(addressOf(from)) ?? 0) + 1);
    return false;
  });
  return { bridge, alice, bob, sentBy: (user: TestUser) => sent.get(user.address) ?? 0 };
}

const stateIs = (user: TestUser, other: TestUser, state: string | undefined) =>
  until(async () => (await user.contact(other))?.state === state);

describe('a request', () => {
  it('shows the name and note, gets no reply until it is accepted, and then releases waiting messages', async () => {
    const { alice, bob, sentBy } = await strangers();
    await alice.call('contacts.add', { address: bob.address, note: 'We met on Friday' });
    const early = await alice.call('chat.send', { chat: bob.address, text: 'written early' });
    await stateIs(bob, alice, 'pending');
    expect(await bob.contact(alice)).toMatchObject({ name: 'Alice', note: 'We met on Friday' });
    expect(await alice.history(bob)).toMatchObject([{ state: 'waiting' }]);
    await expect(bob.call('chat.send', { chat: 'Alice', text: 'hi' })).rejects.toThrow(/Accept the request/);
    expect(sentBy(bob)).toBe(0);

    await bob.call('contacts.accept', { contact: 'alice' });
    await alice.call('chat.waitDelivered', { chat: bob.address, id: early.id });
    await stateIs(alice, bob, 'accepted');
    expect(await bob.texts(alice)).toEqual(['written early']);
    expect((await alice.contact(bob))?.name).toBe('Bob');
    expect(bob.events.filter(({ type }) => type === 'request')).toHaveLength(1);
  });

  it('and its acceptance each wait for an absent friend, across restarts', async () => {
    const { alice, bob } = await strangers();
    await bob.stop();
    await alice.call('contacts.add', { address: bob.address });
    await alice.restart();
    await bob.start();
    await stateIs(bob, alice, 'pending');
    await alice.stop();
    await bob.restart();
    await bob.call('contacts.add', { address: alice.address });
    await bob.restart();
    await alice.start();
    await stateIs(alice, bob, 'accepted');
    expect((await bob.tell(alice, 'at last')).state).toBe('delivered');
  });

  it('with the longest name and note still fits a datagram', async () => {
    const { alice, bob } = await strangers();
    const [name, note] = ['名'.repeat(64), '語'.repeat(280)];
    await alice.call('profile.setName', { name });
    await alice.call('contacts.add', { address: bob.address, note });
    await stateIs(bob, alice, 'pending');
    expect(await bob.contact(alice)).toMatchObject({ name, note });
  });

  it('disappears on the other side when it is withdrawn', async () => {
    const { alice, bob } = await strangers();
    await alice.call('contacts.add', { address: bob.address });
    await stateIs(bob, alice, 'pending');
    await alice.call('contacts.remove', { contact: bob.address });
    await stateIs(bob, alice, undefined);
    expect(await alice.call('contacts.list', {})).toEqual([]);
  });

  it.each(['contacts.decline', 'contacts.block'] as const)('never prompts or gets a reply after %s', async (method) => {
    const { alice, bob, sentBy } = await strangers();
    await alice.call('contacts.add', { address: bob.address });
    await stateIs(bob, alice, 'pending');
    await bob.call(method, { contact: 'Alice' });
    await bob.restart();
    await bob.online();
    await alice.call('contacts.remove', { contact: bob.address });
    const before = sentBy(alice);
    await alice.call('contacts.add', { address: bob.address });
    await until(() => sentBy(alice) >= before + 4);
    expect((await bob.contact(alice))?.state).toBe(method === 'contacts.block' ? 'blocked' : undefined);
    expect(bob.events.filter(({ type }) => type === 'request')).toHaveLength(1);
    expect(sentBy(bob)).toBe(0);
  });

  it('to oneself is refused', async () => {
    const { alice } = await strangers();
    await expect(alice.call('contacts.add', { address: alice.address.toUpperCase() })).rejects.toThrow(
      /your own address/,
    );
  });
});

describe('a contact', () => {
  it('is one contact however the address is written, an address-book name included', async () => {
    const destination = destinationOf(createKeys(systemRandom));
    const address = addressOf(destination);
    const alice = await startUser(
      await testBridge({ dialect: 'i2pd', addressBook: { 'friend.i2p': destination } }),
      'Alice',
    );
    await alice.online();
    for (const form of [` ${address.toUpperCase()}\r\n`, address.slice(0, 52), destination, 'http://Friend.i2p/']) {
      await alice.call('contacts.add', { address: form });
    }
    expect(await alice.call('contacts.list', {})).toMatchObject([{ address, state: 'requested' }]);
    await expect(alice.call('contacts.add', { address: 'nobody.i2p' })).rejects.toThrow(
      /address book has no nobody.i2p/,
    );
  });

  it('learns of a new name, which never replaces one that the user gave', async () => {
    const { alice, bob } = await startPair();
    await alice.call('contacts.rename', { contact: bob.address, name: 'Robert' });
    await bob.call('profile.setName', { name: 'Bobby' });
    await alice.call('profile.setName', { name: 'Ali\u202ece\n' });
    await Promise.all([bob.tell(alice, 'renamed'), alice.tell(bob, 'renamed')]);
    expect((await bob.contact(alice))?.name).toBe('Alice');
    expect((await alice.contact(bob))?.name).toBe('Robert');
  });

  it('cannot be displaced by a stranger who takes the same name', async () => {
    const { bridge, alice, bob } = await startPair();
    const impostor = await startUser(bridge, 'Bob');
    await impostor.call('contacts.add', { address: alice.address });
    await stateIs(alice, impostor, 'pending');
    expect((await alice.call('chat.send', { chat: 'bob', text: 'for the real one' })).chat).toBe(bob.address);
    await alice.call('contacts.add', { address: impostor.address });
    expect((await alice.call('chat.send', { chat: 'bob', text: 'still his' })).chat).toBe(bob.address);
    expect((await alice.contact(impostor))?.name).toMatch(`(${impostor.address.slice(0, 8)}…)`);
  });

  it('who is unblocked picks up where they left off', async () => {
    const { alice, bob } = await startPair();
    await alice.call('contacts.block', { contact: 'Bob' });
    const { id } = await bob.call('chat.send', { chat: 'Alice', text: 'while blocked' });
    await expect(alice.call('chat.send', { chat: 'Bob', text: 'no' })).rejects.toThrow(/blocked/);
    await alice.call('contacts.unblock', { contact: 'Bob' });
    await bob.call('chat.waitDelivered', { chat: 'Alice', id });
    expect(await alice.texts(bob)).toEqual(['while blocked']);
  });

  it('who is unblocked learns of the name and the hidden presence that were set meanwhile', async () => {
    const { alice, bob } = await startPair();
    await alice.call('contacts.block', { contact: 'Bob' });
    await alice.call('profile.setName', { name: 'Alicia' });
    await alice.call('settings.set', { sharePresence: false });
    await alice.call('contacts.unblock', { contact: 'Bob' });
    await alice.tell(bob, 'back');
    expect(await bob.contact(alice)).toMatchObject({ name: 'Alicia', presence: 'unknown', lastSeen: null });
  });

  it('cannot be made of oneself by a block', async () => {
    const { alice } = await startPair();
    await expect(alice.call('contacts.block', { contact: alice.address })).rejects.toThrow('your own address');
  });

  it('who is removed takes the chat along, and can be added again', async () => {
    const { alice, bob } = await startPair();
    await bob.tell(alice, 'old');
    await alice.call('contacts.remove', { contact: 'Bob' });
    expect(await alice.call('chat.list', {})).toEqual([]);
    await alice.call('contacts.add', { address: bob.address });
    await stateIs(alice, bob, 'accepted');
    await bob.tell(alice, 'new');
    await alice.tell(bob, 'hello again');
    expect((await alice.history(bob)).map(({ text }) => text)).toEqual(['new', 'hello again']);
    expect((await bob.history(alice)).map(({ text }) => text)).toEqual(['old', 'new', 'hello again']);
  });
});

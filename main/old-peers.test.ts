import { expect, it, vi } from 'vitest';
import { befriend, startUser, testBridge, until } from './testing/engines';
import { startReleased } from './testing/released';
import { storedText } from './testing/stored-text';

async function withOldMember() {
  const bridge = await testBridge();
  const [alice, olga] = [await startUser(bridge, 'Alice'), await startReleased(bridge, 'Olga')];
  await befriend(alice, olga);
  const { id } = await alice.call('groups.create', { name: 'G', members: ['Olga'] });
  await until(async () => (await olga.call('groups.list', {})).length > 0);
  await olga.call('groups.join', { group: id });
  return { bridge, alice, olga, group: { address: id } };
}

it('a member on the first release sees a message that was edited while they were away, and its first wording then goes', async () => {
  const { alice, olga, group } = await withOldMember();
  await olga.stop();
  const { id } = await alice.call('chat.send', { chat: 'G', text: 'first wording' });
  await alice.call('chat.edit', { chat: 'G', id, text: 'at noon' });
  await olga.serve();
  await until(async () => (await olga.texts(group)).includes('at noon'));
  await alice.tell(group, 'end');
  expect(await olga.texts(group)).toEqual(['at noon', 'end']);
  expect(await storedText(alice)).not.toContain('first wording');
});

it('no port is shared with the first release, or asked of it, and the user is told why', async () => {
  const { alice } = await withOldMember();
  const asked = { contact: 'Olga', port: 8080 };
  await expect(alice.call('ports.share', asked)).rejects.toThrow('too old');
  await expect(alice.call('ports.connect', { ...asked, listen: 0 })).rejects.toThrow('too old');
});

it('another member passes an edited message on to one on the first release', async () => {
  const { bridge, alice, olga, group } = await withOldMember();
  const bob = await startUser(bridge, 'Bob');
  await befriend(alice, bob);
  await alice.call('groups.invite', { group: 'G', members: ['Bob'] });
  await until(async () => (await bob.call('groups.list', {})).length > 0);
  await bob.call('groups.join', { group: 'G' });
  await olga.tell(group, 'hello');
  await until(async () => (await bob.texts(group)).length > 0);
  for (const user of [olga, bob]) await user.stop();
  const { id } = await alice.call('chat.send', { chat: 'G', text: 'first wording' });
  await alice.call('chat.edit', { chat: 'G', id, text: 'at noon' });
  await bob.start();
  await alice.call('chat.waitDelivered', { chat: 'G', id });
  await alice.stop();
  await olga.serve();
  await until(async () => (await olga.texts(group)).includes('at noon'));
  expect(await olga.texts(group)).toEqual(['hello', 'at noon']);
});

it('someone on the first release who joins later sees an edited message once, and its later changes', async () => {
  const bridge = await testBridge();
  const [alice, bob, olga] = [
    await startUser(bridge, 'Alice'),
    await startUser(bridge, 'Bob'),
    await startReleased(bridge, 'Olga'),
  ];
  for (const other of [bob, olga]) await befriend(alice, other);
  const group = { address: (await alice.call('groups.create', { name: 'G', members: [] })).id };
  const invite = async (user: typeof bob | typeof olga) => {
    await alice.call('groups.invite', { group: 'G', members: [user.address] });
    await until(async () => (await user.call('groups.list', {})).length > 0);
    await user.call('groups.join', { group: 'G' });
  };
  const allSee = (...texts: string[]) =>
    vi.waitFor(async () => {
      for (const user of [alice, bob, olga]) expect((await user.texts(group)).filter(Boolean)).toEqual(texts);
    }, 60_000);
  await invite(bob);
  const { id } = await alice.tell(group, 'first wording');
  await alice.call('chat.edit', { chat: 'G', id, text: 'second wording' });
  await invite(olga);
  await allSee('second wording');
  await alice.call('chat.edit', { chat: 'G', id, text: 'third wording' });
  await allSee('third wording');
  await alice.call('chat.delete', { chat: 'G', id, forEveryone: true });
  await allSee();
  for (const user of [alice, bob]) expect(await storedText(user)).not.toContain(' wording');
});

it('the first wording of what a member on the first release has edited is erased too', async () => {
  const { alice, olga, group } = await withOldMember();
  const { id } = await olga.tell(group, 'first wording');
  await olga.call('chat.edit', { chat: 'G', id, text: 'at noon' });
  await olga.tell(group, 'end');
  expect(await alice.texts(group)).toEqual(['at noon', 'end']);
  expect(await storedText(alice)).not.toContain('first wording');
});

it('what a contact on the first release wrote while blocked can be discarded', async () => {
  const { alice, olga } = await withOldMember();
  await alice.call('contacts.block', { contact: 'Olga' });
  // The clock that dates the unblock moves in steps of 10 ms.
  const wellAfter = (time: number) => until(() => Date.now() > time + 50);
  await wellAfter((await olga.call('chat.send', { chat: 'Alice', text: 'meanwhile' })).at);
  await alice.call('contacts.unblock', { contact: 'Olga', discard: true });
  await wellAfter(Date.now());
  await olga.tell(alice, 'after');
  expect(await alice.texts(olga)).toEqual(['after']);
});

it('a mailbox on the first release is used once it has said whom it serves', async () => {
  const bridge = await testBridge();
  const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob')];
  const mailbox = await startReleased(bridge, 'Mailbox', '--mailbox-for', alice.address);
  await befriend(alice, bob);
  await alice.call('mailbox.use', { address: mailbox.address });
  await until(async () => {
    const { state, untold } = await alice.call('mailbox.status', {});
    return state === 'online' && untold.length === 0;
  });
  await alice.stop();
  await bob.call('chat.send', { chat: 'Alice', text: 'left for you' });
  await until(async () => (await bob.history(alice)).at(-1)?.state === 'mailbox');
  await bob.stop();
  await alice.start();
  expect(await until(async () => (await alice.texts(bob))[0])).toBe('left for you');
});

it("a profile of the first release loses its false unread count and its groups' first wordings, and nothing else", async () => {
  const { alice, olga, group } = await withOldMember();
  const [gone] = [await alice.tell(olga, 'gone'), await alice.tell(olga, 'kept')];
  await alice.call('chat.delete', { chat: 'Olga', id: gone.id, forEveryone: true });
  const { id } = await alice.tell(group, 'first wording');
  await alice.call('chat.edit', { chat: 'G', id, text: 'at noon' });
  await until(async () => (await olga.texts(group)).includes('at noon') && (await olga.texts(alice))[0] === '');
  const unread = async () => (await olga.call('chat.list', {})).find((chat) => chat.id === alice.address)?.unread;
  const histories = async () => [await olga.history(alice), await olga.history(group)];
  const [before, stored] = [await histories(), () => storedText({ dir: olga.profile })];
  expect([await unread(), (await stored()).includes('first wording')]).toEqual([2, true]);

  await olga.stop();
  olga.upgrade();
  await olga.serve();
  expect([await unread(), await histories()]).toEqual([1, before]);
  await olga.tell(group, 'upgraded');
  expect(await stored()).not.toContain('first wording');
});

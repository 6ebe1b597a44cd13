import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { ScriptedBridge } from '../../sam/testing/bridge';
import { startPair, startUser, testBridge, type TestUser, until } from '../../testing/engines';
import { drop, gather } from '../groups/drops/testing/circle';
import { bothEnd, hashTree, KIB, makeTree, MIB, offer, reaches } from './testing/drops';

// A sender's speed cap looks like a narrow relay to the receiver.
const NARROW = { speedCap: 128 * KIB };
const FILM = randomBytes(24 * MIB);

const created = (bridge: ScriptedBridge) => bridge.commands.filter((command) => command.startsWith('SESSION CREATE'));

async function slowTransfer(from: TestUser, to: TestUser) {
  const root = await makeTree({ 'film.bin': FILM });
  await from.call('transfers.configure', NARROW);
  const id = await offer(from, to, [join(root, 'film.bin')]);
  await to.call('transfers.accept', { id });
  return { id, root };
}

test('a slow transfer spreads over sixteen paths with the profile’s tunnel length, and arrives whole', async () => {
  const { bridge, alice, bob } = await startPair({ hops: 2 });
  const before = created(bridge).length;
  const { id, root } = await slowTransfer(alice, bob);
  expect((await reaches(bob, id, ({ paths }) => paths === 16)).pathSpeeds).toHaveLength(16);
  await reaches(alice, id, ({ paths }) => paths === 16);
  const extra = created(bridge).slice(before);
  expect(extra).toHaveLength(6);
  for (const option of ['inbound.length=2', 'outbound.length=2', 'inbound.quantity=2', 'outbound.quantity=2'])
    for (const command of extra) expect(command).toContain(option);
  expect(extra.filter((command) => command.includes('dontPublishLeaseSet'))).toHaveLength(3);

  await alice.call('transfers.configure', { speedCap: null });
  for (const side of await bothEnd(alice, bob, id)) expect(side).toMatchObject({ state: 'done', paths: 0 });
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
});

test('turning paths off in mid-transfer closes them, and the transfer goes on', async () => {
  const { bridge, alice, bob } = await startPair();
  const { id, root } = await slowTransfer(alice, bob);
  await reaches(bob, id, ({ paths }) => paths === 16);
  for (const user of [alice, bob]) await user.call('transfers.configure', { extraPaths: false });
  await until(() => bridge.router.sessions.size === 2);
  await reaches(bob, id, ({ paths }) => paths === 1);
  await alice.call('transfers.configure', { speedCap: null });
  await bothEnd(alice, bob, id);
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
});

test('a block closes the destinations that were for that contact, and stopping closes the rest', async () => {
  const { bridge, alice, bob } = await startPair();
  const { id } = await slowTransfer(alice, bob);
  await reaches(bob, id, ({ paths }) => paths === 16);
  await alice.call('contacts.block', { contact: bob.address });
  await bob.stop();
  // Sooner than they would lapse by themselves.
  await until(() => bridge.router.sessions.size === 1, 10_000);
});

test('two members fetch a group’s drop from the same extra destinations of its author', async () => {
  const bridge = await testBridge();
  const [alice, bob, carol] = await Promise.all(['Alice', 'Bob', 'Carol'].map((name) => startUser(bridge, name)));
  await gather(alice, [bob, carol]);
  await alice.call('transfers.configure', NARROW);
  const { id, root } = await drop(alice, [bob, carol], FILM);
  const before = created(bridge).length;
  // In turn, or one member's three destinations may go to serving the other.
  for (const member of [bob, carol]) {
    await member.call('transfers.accept', { id });
    await reaches(member, id, ({ paths }) => paths >= 16);
  }
  const extra = created(bridge).slice(before);
  expect(extra.filter((command) => !command.includes('dontPublishLeaseSet'))).toHaveLength(3);
  await alice.call('transfers.configure', { speedCap: null });
  for (const member of [bob, carol]) {
    await member.call('transfers.wait', { id });
    expect(await hashTree(member.downloads)).toEqual(await hashTree(root));
  }
});

test('a file comes from a mailbox over several paths', async () => {
  const { bridge, alice, bob } = await startPair();
  const mailbox = await startUser(bridge, 'Mailbox', { mailboxFor: bob.address });
  await mailbox.online();
  await bob.call('mailbox.use', { address: mailbox.address });
  await until(async () => (await bob.call('mailbox.status', {})).state === 'online');
  await bob.tell(alice, 'I have a mailbox');
  await alice.tell(bob, 'good');
  await bob.stop();
  const root = await makeTree({ 'film.bin': FILM });
  const { id } = await alice.call('transfers.send', { chat: 'Bob', paths: [join(root, 'film.bin')] });
  await until(async () => (await mailbox.call('mailbox.status', {})).serving?.files === 1);
  await until(async () => (await alice.history(bob)).at(-1)?.state === 'mailbox');
  await alice.stop();
  await mailbox.call('transfers.configure', NARROW);
  await bob.start();
  await reaches(bob, id, 'offered');
  await bob.call('transfers.accept', { id });
  await reaches(bob, id, ({ paths }) => paths === 16);
  await mailbox.call('transfers.configure', { speedCap: null });
  await reaches(bob, id, 'done');
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
});

import { randomBytes } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from '../../../base/clock';
import { befriend, startUser, testBridge, type TestUser, until } from '../../../testing/engines';
import { startReleased } from '../../../testing/released';
import { storedText } from '../../../testing/stored-text';
import { MIN_SPEED_CAP } from '../../transfers/contract';
import { makeTree, MIB, reaches, transferOf } from '../../transfers/testing/drops';
import { GroupDrops } from './drops';
import { chat, drop, fetchAll, gather } from './testing/circle';

async function circle() {
  const bridge = await testBridge();
  const [alice, bob, carol] = await Promise.all(['Alice', 'Bob', 'Carol'].map((name) => startUser(bridge, name)));
  const group = await gather(alice, [bob, carol]);
  return { bridge, group, alice, bob, carol };
}

test('the sender’s cancel ends a member’s download, and reaches one who was away through another member', async () => {
  const { alice, bob, carol } = await circle();
  await alice.call('transfers.configure', { speedCap: MIN_SPEED_CAP });
  const { id } = await drop(alice, [bob, carol], randomBytes(4 * MIB));
  await bob.call('transfers.accept', { id });
  await reaches(bob, id, ({ bytes }) => bytes > 0);
  await carol.stop();
  await alice.call('transfers.cancel', { id });
  const ending = { state: 'cancelled', problem: 'The sender cancelled it.' };
  expect(await bob.call('transfers.wait', { id })).toMatchObject(ending);
  expect(await readdir(bob.downloads)).toEqual([]);
  await alice.stop();
  await carol.start();
  expect(await carol.call('transfers.wait', { id })).toMatchObject(ending);
});

test('a download fails once its sender has left, and the last member who might have the rest has not', async () => {
  const { group, alice, bob, carol } = await circle();
  const { id } = await drop(bob, [alice, carol], randomBytes(10));
  await carol.stop();
  await bob.call('groups.leave', { group });
  await until(async () => (await alice.call('groups.list', {}))[0].members.length === 2);
  await alice.call('transfers.accept', { id });
  await reaches(alice, id, ({ problem }) => /No member who is online/.test(problem ?? ''));
  await carol.start();
  expect(await alice.call('transfers.wait', { id })).toMatchObject({
    state: 'failed',
    problem: expect.stringContaining('Neither the sender nor any other member'),
  });
});

test('a download does not wait for a member who is blocked', async () => {
  const { group, alice, bob, carol } = await circle();
  const { id } = await drop(bob, [alice], randomBytes(10));
  await alice.call('contacts.block', { contact: carol.address });
  await bob.call('groups.leave', { group });
  await until(async () => (await alice.call('groups.list', {}))[0].members.length === 2);
  expect(await fetchAll(alice, id)).toMatchObject({ state: 'failed' });
});

test('a sender learns, once unblocked, that blocking them made a download fail', async () => {
  const { alice, bob, carol } = await circle();
  await alice.call('transfers.configure', { speedCap: MIN_SPEED_CAP });
  const { id } = await drop(alice, [bob, carol], randomBytes(4 * MIB));
  await carol.call('transfers.decline', { id });
  await bob.call('transfers.accept', { id });
  await reaches(alice, id, 'active');
  await bob.call('contacts.block', { contact: alice.address });
  await reaches(bob, id, 'failed');
  await bob.call('contacts.unblock', { contact: alice.address });
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'failed' });
});

test('an offer that is cancelled while every member is away never reaches them', async () => {
  const { alice, bob, carol } = await circle();
  await Promise.all([bob.stop(), carol.stop()]);
  const { id } = await alice.call('transfers.sendBytes', { chat, name: 'secret plan', bytes: btoa('hello') });
  await reaches(alice, id, 'offered');
  await alice.call('transfers.cancel', { id });
  expect((await alice.call('chat.history', { chat })).at(-1)).toMatchObject({ withdrawn: true });
  const sent = await alice.call('chat.send', { chat, text: 'never mind' });
  await bob.start();
  await alice.call('chat.waitDelivered', { chat, id: sent.id });
  expect(await storedText(bob)).not.toContain('secret plan');
});

test('a drop that its sender has cleared from the list is still served', async () => {
  const { alice, bob, carol } = await circle();
  const { id } = await drop(alice, [bob, carol], randomBytes(10));
  await fetchAll(bob, id);
  await alice.call('transfers.wait', { id });
  await bob.stop();
  await alice.call('transfers.remove', {});
  expect(await fetchAll(carol, id)).toMatchObject({ state: 'done' });
});

test('whether we keep a drop does not show in the answer to someone outside its group', async () => {
  const { group, alice, bob, carol } = await circle();
  const started = vi.spyOn(GroupDrops.prototype, 'start');
  onTestFinished(() => void vi.restoreAllMocks());
  const { id: apart } = await alice.call('groups.create', { name: 'Apart', members: [] });
  const { id: known } = await alice.call('transfers.sendBytes', { chat: apart, name: 'a', bytes: btoa('hello') });
  await reaches(alice, known, 'offered');
  await Promise.all([carol.stop(), alice.restart()]);
  const { sharing } = started.mock.contexts[0];
  const signal = vi.spyOn(sharing.deps.link, 'signal');
  const answersTo = async (id: string, claimed: string | undefined) => {
    signal.mockClear();
    await sharing.answer(bob.address, { id, group: claimed, sheet: 0 });
    return signal.mock.calls.map(([, , body]) => ({ ...body, id: undefined }));
  };
  for (const claimed of [undefined, apart, group])
    expect(await answersTo(known, claimed)).toEqual(await answersTo('0'.repeat(32), claimed));
  expect(await answersTo(known, apart)).toEqual([]);
});

test.each(['sender', 'members'])(
  'under a timer, the sender is told of a drop that did not finish, when it ends first for the %s',
  async (first) => {
    const { alice, bob, carol } = await circle();
    await alice.call('transfers.configure', { speedCap: MIN_SPEED_CAP });
    await bob.call('transfers.autoAccept', { contact: alice.address, maxBytes: 8 * MIB });
    await alice.call('chat.setTimer', { chat, seconds: 3600 });
    const { id } = await drop(alice, [bob, carol], randomBytes(8 * MIB));
    await until(async () => (await transferOf(alice, id))?.state === 'active');
    await until(async () => (await alice.call('chat.history', { chat })).at(-1)?.expiresAt);
    // Each is stopped for an hour, and finds the message overdue.
    const oversleep = async (user: TestUser) => {
      await user.stop();
      const clock = vi.spyOn(systemClock, 'wall').mockImplementation(() => Date.now() + 3_700_000);
      await user.start().finally(() => clock.mockRestore());
    };
    if (first === 'members') {
      for (const member of [bob, carol]) await oversleep(member);
      await reaches(alice, id, 'failed');
    }
    await oversleep(alice);
    await until(async () =>
      (await alice.call('chat.history', { chat })).some(({ text }) => text.includes('not sent in full')),
    );
  },
);

test('a member on the first release skips a cancel, and goes on with the group', async () => {
  const bridge = await testBridge();
  const [alice, old] = [await startUser(bridge, 'Alice'), await startReleased(bridge, 'Olga')];
  await gather(alice, [old]);
  const { id } = await drop(alice, [old], randomBytes(10));
  await alice.call('transfers.cancel', { id });
  await alice.call('chat.send', { chat, text: 'never mind' });
  const texts = async () =>
    (await old.call('chat.history', { chat })).filter(({ kind }) => kind !== 'notice').map(({ text }) => text);
  await until(async () => (await texts()).includes('never mind'));
  expect(await texts()).toEqual(['film.bin', 'never mind']);
});

test('a drop that all decline ends as declined, and someone who joins later can still take it', async () => {
  const { bridge, group, alice, bob, carol } = await circle();
  const { id } = await drop(alice, [bob, carol], randomBytes(10));
  for (const member of [bob, carol]) await member.call('transfers.decline', { id });
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'declined' });

  const dave = await startUser(bridge, 'Dave');
  await befriend(alice, dave);
  await alice.call('groups.invite', { group, members: [dave.address] });
  await until(async () => (await dave.call('groups.list', {})).length);
  await dave.call('groups.join', { group });
  await reaches(dave, id, 'offered');
  await fetchAll(dave, id);
  await reaches(alice, id, 'done');
});

test('a drop of which one member takes a part comes to rest when the last one who has not answered leaves', async () => {
  const { group, alice, bob, carol } = await circle();
  const root = await makeTree({ a: 'a', b: 'bbb' });
  const { id } = await alice.call('transfers.send', { chat, paths: [join(root, 'a'), join(root, 'b')] });
  await reaches(bob, id, 'offered');
  expect(await fetchAll(bob, id, [0])).toMatchObject({ name: 'b', kind: 'file' });
  // It follows the answer on their link.
  await bob.tell(alice, 'I took one');
  expect((await transferOf(alice, id))?.endedAt).toBeNull();
  await carol.call('groups.leave', { group });
  expect(await alice.call('transfers.wait', { id })).toMatchObject({
    ...{ state: 'done', bytes: 3, size: 3, files: 1 },
    problem: 'Members took only part of it.',
  });
});

test('under a timer, the sender is told of a drop that no member answered', async () => {
  const { alice, bob } = await circle();
  await alice.call('chat.setTimer', { chat, seconds: 1 });
  await alice.call('transfers.sendBytes', { chat, name: 'note.txt', bytes: btoa('hello') });
  const isTold = async (user: typeof alice) =>
    (await user.call('chat.history', { chat })).some(({ text }) => text.includes('was not sent'));
  await until(() => isTold(alice));
  expect(await isTold(bob)).toBe(false);
});

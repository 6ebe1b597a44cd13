import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BARE } from '../../media/testing/samples';
import { befriend, startPair, startUser, testBridge, type TestUser, until } from '../../testing/engines';
import { startReleased } from '../../testing/released';
import { storedText } from '../../testing/stored-text';
import { chat, gather } from '../groups/drops/testing/circle';
import { LIMITS } from './receive/quotas';
import { bothEnd, deliver, KIB, makeTree, MIB, offer, reaches, transferOf } from './testing/drops';

const paste = (from: TestUser, to: TestUser, name = 'note.txt') =>
  from.call('transfers.sendBytes', { chat: to.address, name, bytes: btoa('hello') });
const fileMessages = async (user: TestUser, other: TestUser) =>
  (await user.history(other)).filter(({ kind }) => kind === 'file');

/** An offer that waits in the outbox, since its recipient has stopped. */
async function waitingOffer() {
  const { alice, bob } = await startPair();
  await bob.stop();
  const { id } = await paste(alice, bob, 'secret plan.txt');
  await reaches(alice, id, 'offered');
  return { alice, bob, id };
}

describe('an offer that still waits', () => {
  test.each<[string, (alice: TestUser, bob: TestUser, id: string) => Promise<unknown>]>([
    ['it is cancelled', (alice, _bob, id) => alice.call('transfers.cancel', { id })],
    [
      'its message is deleted',
      async (alice, bob) => {
        const [{ id }] = await fileMessages(alice, bob);
        await alice.call('chat.delete', { chat: bob.address, id, forEveryone: false });
      },
    ],
    [
      'the contact is blocked and unblocked',
      async (alice, bob, id) => {
        await alice.call('contacts.block', { contact: bob.address });
        await reaches(alice, id, 'cancelled');
        await alice.call('contacts.unblock', { contact: bob.address });
      },
    ],
  ])('never arrives if %s', async (_, takeBack) => {
    const { alice, bob, id } = await waitingOffer();
    await takeBack(alice, bob, id);
    await bob.start();
    await alice.tell(bob, 'and now');
    expect(await bob.call('transfers.list', {})).toEqual([]);
    expect(await storedText(bob)).not.toContain('secret plan');
  });

  test('never arrives if the contact is removed, though a group keeps the two linked', async () => {
    const { alice, bob } = await startPair();
    await gather(alice, [bob]);
    await bob.stop();
    const { id } = await paste(alice, bob, 'secret plan.txt');
    await reaches(alice, id, 'offered');
    await alice.call('contacts.remove', { contact: bob.address });
    const sent = await alice.call('chat.send', { chat, text: 'to the group' });
    await bob.start();
    await alice.call('chat.waitDelivered', { chat, id: sent.id });
    expect(await storedText(bob)).not.toContain('secret plan');
  });

  test('shows as withdrawn once cancelled, and then its timer runs', async () => {
    const { alice, bob } = await startPair();
    await bob.stop();
    await alice.call('chat.setTimer', { chat: bob.address, seconds: 3600 });
    const { id } = await paste(alice, bob);
    await reaches(alice, id, 'offered');
    await alice.call('transfers.cancel', { id });
    const [message] = await fileMessages(alice, bob);
    expect(message).toMatchObject({ withdrawn: true, expiresAt: expect.any(Number) });
    await expect(alice.call('chat.waitDelivered', { chat: bob.address, id: message.id })).rejects.toThrow('cancelled');
  });

  test('is dated when it was made, on both sides', async () => {
    const { alice, bob, id } = await waitingOffer();
    const [{ at }] = await fileMessages(alice, bob);
    await until(() => Date.now() > at + 50);
    await bob.start();
    expect(await reaches(bob, id, 'offered')).toMatchObject({ at });
    expect(await fileMessages(bob, alice)).toMatchObject([{ at }]);
  });
});

test('a download that was cut off by a block ends for the sender after the unblock', async () => {
  const { alice, bob } = await startPair({ acceptFiles: true });
  await bob.call('transfers.configure', { speedCap: 64 * KIB });
  const id = await offer(alice, bob, [join(await makeTree({ big: randomBytes(8 * MIB) }), 'big')]);
  await reaches(alice, id, 'active');
  await bob.call('contacts.block', { contact: alice.address });
  await reaches(bob, id, 'cancelled');
  await bob.call('contacts.unblock', { contact: alice.address });
  await reaches(alice, id, 'cancelled');
});

describe('under a timer', () => {
  const notices = async (user: TestUser, other: TestUser) =>
    (await user.history(other)).filter(({ text }) => text.includes('was not sent'));

  test.each(['today’s build', 'the first release'])(
    'the sender is told of an offer that %s left unanswered',
    async (build) => {
      const bridge = await testBridge();
      const alice = await startUser(bridge, 'Alice');
      const bob = await (build === 'the first release' ? startReleased(bridge, 'Bob') : startUser(bridge, 'Bob'));
      await befriend(alice, bob);
      await alice.call('chat.setTimer', { chat: bob.address, seconds: 1 });
      const { id } = await paste(alice, bob, 'secret plan.txt');
      expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'cancelled' });
      await until(async () => !(await transferOf(alice, id)));
      expect(await notices(alice, bob)).toHaveLength(1);
      expect(await storedText(alice)).not.toContain('secret plan');
    },
  );

  test('the sender is told nothing of an offer that was taken', async () => {
    const { alice, bob } = await startPair({ acceptFiles: true });
    await alice.call('chat.setTimer', { chat: bob.address, seconds: 2 });
    const { id } = await paste(alice, bob);
    const { state } = await alice.call('transfers.wait', { id });
    await until(async () => !(await transferOf(alice, id)));
    // On a starved machine the timer can beat the acceptance.
    expect(await notices(alice, bob)).toHaveLength(state === 'done' ? 0 : 1);
  });
});

test('a sender that restarts shows the share that has arrived, though nothing moves', async () => {
  const { alice, bob } = await startPair({ acceptFiles: true });
  await bob.call('transfers.configure', { speedCap: 256 * KIB });
  const id = await offer(alice, bob, [join(await makeTree({ big: randomBytes(32 * MIB) }), 'big')]);
  const seen = await reaches(alice, id, ({ state, bytes }) => state === 'active' && bytes > 0);
  await bob.stop();
  await alice.restart();
  expect((await transferOf(alice, id))?.bytes).toBeGreaterThanOrEqual(seen.bytes);

  await alice.stop();
  await bob.start();
  await bob.call('transfers.pause', { id });
  const { bytes } = (await transferOf(bob, id))!;
  await alice.start();
  await reaches(alice, id, (transfer) => transfer.state === 'paused' && transfer.bytes === bytes);
});

test.each([
  [[0], { name: 'b.exe', kind: 'many', files: 2 }, ''],
  [[0, 2], { name: 'b.exe', kind: 'file', files: 1, program: true }, 'b.exe'],
  [[0, 1], { name: 'c', kind: 'folder', files: 1 }, 'c'],
])('a drop without the entries %j is named for the rest, on both sides', async (skip, heading, landed) => {
  const { alice, bob } = await startPair();
  const root = await makeTree({ 'a.txt': 'a', 'b.exe': 'b', 'c/d': 'd' });
  const id = await offer(
    alice,
    bob,
    ['a.txt', 'b.exe', 'c'].map((name) => join(root, name)),
  );
  await bob.call('transfers.accept', { id, skip });
  expect(await bothEnd(alice, bob, id)).toMatchObject([
    { ...heading, state: 'done', path: join(root, heading.name) },
    { ...heading, state: 'done', path: join(bob.downloads, landed) },
  ]);
  for (const [user, other] of [
    [alice, bob],
    [bob, alice],
  ])
    expect(await fileMessages(user, other)).toMatchObject([{ text: heading.name }]);
});

describe('what one person’s offers can add to a profile', () => {
  test('stops at 1,000 unanswered ones, and the sender reads why', async () => {
    const { alice, bob } = await startPair();
    const sent = await Promise.all(Array.from({ length: LIMITS.unanswered + 1 }, () => paste(alice, bob)));
    const failed = async () => (await alice.call('transfers.list', {})).filter(({ state }) => state === 'failed');
    await until(() => alice.events.some(({ type }) => type === 'transfer-ended'), 240_000);
    expect(await failed()).toMatchObject([{ problem: expect.stringContaining('1,000 of your offers are waiting') }]);
    expect(await bob.call('transfers.list', {})).toHaveLength(sent.length);
  });

  test('leaves only the newest of those that were never taken, and spares those that were', async () => {
    const limit = vi.spyOn(LIMITS, 'untaken', 'get').mockReturnValue(2);
    onTestFinished(() => limit.mockRestore());
    const { alice, bob } = await startPair();
    const [taken] = await deliver(alice, bob, [join(await makeTree({ a: 'a' }), 'a')]);
    const ids = [];
    for (let round = 0; round < 6; round++) {
      const { id } = await paste(alice, bob);
      await reaches(bob, id, 'offered');
      await alice.call('transfers.cancel', { id });
      ids.push((await reaches(bob, id, 'cancelled')).id);
    }
    expect((await bob.call('transfers.list', {})).map(({ id }) => id)).toEqual([taken.id, ...ids.slice(-3)]);
  });
});

test('a cleared transfer leaves the list, and its card keeps its file until the message is deleted', async () => {
  const { alice, bob } = await startPair({ acceptFiles: true });
  const [{ id }] = await deliver(alice, bob, [join(await makeTree({ 'report/inner name': 'a' }), 'report')]);
  const picture = await alice.call('transfers.sendBytes', {
    chat: bob.address,
    name: 'a.png',
    bytes: BARE.png.toString('base64'),
  });
  await alice.call('transfers.wait', { id: picture.id });
  for (const user of [alice, bob]) await user.call('transfers.remove', {});
  const kept = { id, state: 'done', cleared: true, path: join(bob.downloads, 'report') };
  expect(bob.events).toContainEqual({ type: 'transfer-removed', id, kept: expect.objectContaining(kept) });

  await bob.restart();
  expect(await bob.call('transfers.list', {})).toEqual([]);
  expect((await bob.call('transfers.list', { cleared: true }))[0]).toMatchObject(kept);
  expect(await alice.call('transfers.image', { id: picture.id })).toMatchObject({ bytes: BARE.png.toString('base64') });
  await expect(bob.call('transfers.entries', { id })).rejects.toThrow('cleared');
  await bob.call('chat.clear', { chat: alice.address });
  await until(async () => (await bob.call('transfers.list', { cleared: true })).length === 0);
});

test('a download ends once its sender, who had removed the contact, adds them again', async () => {
  const { alice, bob } = await startPair();
  const { id } = await paste(alice, bob);
  await reaches(bob, id, 'offered');
  await alice.stop();
  await bob.call('transfers.accept', { id });
  await bob.call('transfers.pause', { id });
  await alice.start();
  await bob.tell(alice, 'one moment');
  await alice.call('contacts.remove', { contact: bob.address });
  await befriend(alice, bob);
  expect(await bob.call('transfers.wait', { id })).toMatchObject({
    state: 'failed',
    problem: expect.stringContaining('deleted the chat'),
  });
});

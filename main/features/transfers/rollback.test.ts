import { randomBytes } from 'node:crypto';
import { cp, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { DiskContent } from '../../files/reading/content';
import { startPair, type TestUser } from '../../testing/engines';
import { bothEnd, hashTree, KIB, makeTree, MIB, offer, reaches } from './testing/drops';

const OUT_OF_STEP = { state: 'failed', problem: expect.stringContaining('older copy') };

/** Copies a profile as it is now, and gives a function that puts the copy back. */
async function snapshot(user: TestUser) {
  const copy = join(user.root, 'copy');
  await user.stop();
  await cp(user.dir, copy, { recursive: true });
  await user.start();
  await user.online();
  return async () => {
    await user.stop();
    await rm(user.dir, { recursive: true });
    await rename(copy, user.dir);
    await user.start();
  };
}

/** A file that takes long enough to be caught on its way. */
async function slowPair() {
  const { alice, bob } = await startPair();
  await bob.call('transfers.configure', { speedCap: 64 * KIB });
  const root = await makeTree({ big: randomBytes(4 * MIB) });
  const unleash = () => bob.call('transfers.configure', { speedCap: null });
  return { alice, bob, root, paths: [join(root, 'big')], unleash };
}

test('an offer that the receiver has lost fails at the sender, who can send it again', async () => {
  const { alice, bob, paths } = await slowPair();
  const rollBack = await snapshot(bob);
  const id = await offer(alice, bob, paths);
  await alice.tell(bob, 'confirmed');
  await rollBack();
  expect(await alice.call('transfers.wait', { id })).toMatchObject(OUT_OF_STEP);
  await reaches(bob, (await alice.call('transfers.retry', { id })).id, 'offered');
});

test('a download that the sender has lost fails, and its partial files go', async () => {
  const { alice, bob, paths } = await slowPair();
  const rollBack = await snapshot(alice);
  const id = await offer(alice, bob, paths);
  await bob.call('transfers.accept', { id });
  await reaches(bob, id, ({ bytes }) => bytes > 0);
  await bob.tell(alice, 'confirmed');
  await rollBack();
  expect(await bob.call('transfers.wait', { id })).toMatchObject(OUT_OF_STEP);
  expect(await readdir(bob.downloads)).toEqual([]);
});

test.each([
  ['accept', 'done'],
  ['decline', 'declined'],
  ['cancel', 'cancelled'],
] as const)('a sender that has lost the outcome of %s learns it again', async (answer, state) => {
  const { alice, bob, paths, unleash } = await slowPair();
  const id = await offer(alice, bob, paths);
  const rollBack = await snapshot(alice);
  await unleash();
  await bob.call(`transfers.${answer}`, { id });
  await bothEnd(alice, bob, id);
  await bob.tell(alice, 'confirmed');
  await rollBack();
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state });
});

test.each(['sender', 'receiver'])('a pause that the %s has forgotten is lifted, and the drop ends', async (who) => {
  const { alice, bob, root, paths, unleash } = await slowPair();
  const [forgetful, other] = who === 'sender' ? [alice, bob] : [bob, alice];
  const id = await offer(alice, bob, paths);
  await bob.call('transfers.accept', { id });
  await reaches(alice, id, 'active');
  const rollBack = await snapshot(forgetful);
  await forgetful.call('transfers.pause', { id });
  await reaches(other, id, 'paused');
  await rollBack();
  await unleash();
  for (const side of await bothEnd(alice, bob, id)) expect(side.state).toBe('done');
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
});

test('a drop that is prepared a second time, under another key, fails on both sides', async () => {
  const { alice, bob, paths } = await slowPair();
  const stuck = vi.spyOn(DiskContent.prototype, 'read').mockRejectedValue(new Error('Not yet'));
  const { id } = await alice.call('transfers.send', { chat: bob.address, paths });
  const rollBack = await snapshot(alice);
  stuck.mockRestore();
  await alice.restart();
  await reaches(bob, id, 'offered');
  await rollBack();
  for (const side of await bothEnd(alice, bob, id)) expect(side).toMatchObject(OUT_OF_STEP);
});

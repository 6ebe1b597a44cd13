import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { flipBit } from '../../../store/testing/damage';
import { startUser, testBridge, type TestUser } from '../../../testing/engines';
import { reaches } from '../../transfers/testing/drops';
import { drop, fetchAll, gather } from './testing/circle';

const DAMAGED = { state: 'failed', canRetry: false, problem: expect.stringContaining('was damaged') };

/** A drop of Alice's that is offered to Bob and Carol. */
async function offered() {
  const bridge = await testBridge();
  const [alice, bob, carol] = await Promise.all(['Alice', 'Bob', 'Carol'].map((name) => startUser(bridge, name)));
  await gather(alice, [bob, carol]);
  const { id } = await drop(alice, [bob, carol], randomBytes(10));
  return { alice, bob, carol, id };
}

/** Spoils the record of the user's only transfer. They are left stopped. */
async function spoilRecord(user: TestUser) {
  await user.stop();
  expect(await flipBit(user.dir, 'transfers')).toBe(true);
}

test('a member whose record is damaged answers that it failed, and not that they declined', async () => {
  const { alice, bob, carol, id } = await offered();
  await carol.call('transfers.decline', { id });
  await spoilRecord(bob);
  await bob.start();
  expect(await reaches(bob, id, 'failed')).toMatchObject(DAMAGED);
  expect(await alice.call('transfers.wait', { id })).toMatchObject({
    state: 'failed',
    problem: 'It did not arrive whole for any member.',
  });
});

test('a download does not wait for ever for an author whose record is damaged', async () => {
  const { alice, carol, id } = await offered();
  await spoilRecord(alice);
  await alice.start();
  expect(await reaches(alice, id, 'failed')).toMatchObject(DAMAGED);
  expect(await fetchAll(carol, id)).toMatchObject({
    state: 'failed',
    problem: expect.stringContaining('Neither the sender nor any other member'),
  });
});

test('a drop that its author has lost to damage still passes from one member to another', async () => {
  const { alice, bob, carol, id } = await offered();
  await fetchAll(bob, id);
  await alice.call('transfers.wait', { id });
  await spoilRecord(alice);
  await alice.start();
  expect(await fetchAll(carol, id)).toMatchObject({ state: 'done' });
});

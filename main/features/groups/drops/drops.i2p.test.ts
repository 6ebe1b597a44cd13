import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { startTestnet } from '../../../../scripts/testnet';
import { befriend, startUser, type TestUser, until } from '../../../testing/engines';
import { hashTree, MIB, reaches } from '../../transfers/testing/drops';
import { chat, drop, fetchAll, gather } from './testing/circle';

const PATIENCE_MS = 200_000;

const hears = (user: TestUser, text: string) =>
  until(
    async () => (await user.call('chat.history', { chat, limit: 100 })).find((message) => message.text === text),
    PATIENCE_MS,
  );

test('a message and a file pass through a third member between two who are never online together', async () => {
  const net = await startTestnet({ delayMs: 10 });
  onTestFinished(() => net.stop());
  const [alice, bob] = [await startUser(net.router(3).sam, 'Alice'), await startUser(net.router(4).sam, 'Bob')];
  const group = await gather(bob, [alice], PATIENCE_MS);
  await alice.call('chat.send', { chat, text: 'for Carol' });
  const { id, root } = await drop(alice, [bob], randomBytes(2 * MIB), PATIENCE_MS);
  await fetchAll(bob, id);
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'done' });
  await alice.stop();

  const carol = await startUser(net.router(3).sam, 'Carol');
  await befriend(bob, carol, PATIENCE_MS);
  await bob.call('groups.invite', { group, members: [carol.address] });
  await until(async () => (await carol.call('groups.list', {})).length > 0, PATIENCE_MS);
  await carol.call('groups.join', { group });
  expect(await hears(carol, 'for Carol')).toMatchObject({ from: alice.address });
  await reaches(carol, id, 'offered', PATIENCE_MS);
  expect(await fetchAll(carol, id)).toMatchObject({ state: 'done', chat: group, peer: alice.address });
  expect(await hashTree(carol.downloads)).toEqual(await hashTree(root));
});

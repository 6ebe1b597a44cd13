import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startTestnet } from '../../../scripts/testnet';
import { befriend, startUser } from '../../testing/engines';
import { bothEnd, hashTree, KIB, makeTree, MIB, offer, reaches } from './testing/drops';

const PATIENCE_MS = 200_000;

test('a folder crosses real routers over several streams while chat goes on, and a slow file over several paths', async () => {
  const net = await startTestnet({ delayMs: 10 });
  onTestFinished(() => net.stop());
  const [alice, bob] = [await startUser(net.router(3).sam, 'Alice'), await startUser(net.router(4).sam, 'Bob')];
  await befriend(alice, bob, PATIENCE_MS);
  const small = Array.from({ length: 200 }, (_, n) => [`trip/notes/${n}.bin`, randomBytes(8 * KIB)]);
  const root = await makeTree({
    'trip/film.mp4': randomBytes(16 * MIB),
    'trip/diary.txt': 'Another fine day. '.repeat(100_000),
    'trip/empty': null,
    ...Object.fromEntries(small),
  });

  const id = await offer(alice, bob, [join(root, 'trip')], PATIENCE_MS);
  await bob.call('transfers.accept', { id });
  await alice.tell(bob, 'on its way');
  for (const side of await bothEnd(alice, bob, id)) expect(side).toMatchObject({ state: 'done', files: 202 });
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
  expect(bob.events.some((event) => event.type === 'transfer' && event.transfer.streams > 1)).toBe(true);

  const [film] = Object.keys(await hashTree(root)).filter((path) => path.endsWith('.mp4'));
  await alice.call('transfers.configure', { speedCap: 64 * KIB });
  const slow = await offer(alice, bob, [join(root, film)], PATIENCE_MS);
  await bob.call('transfers.accept', { id: slow });
  // More than one side's extra destinations could make alone.
  await reaches(bob, slow, ({ paths }) => paths > 4, PATIENCE_MS);
  await alice.call('transfers.configure', { speedCap: null });
  await bothEnd(alice, bob, slow);
  expect((await hashTree(bob.downloads))['film.mp4']).toBe((await hashTree(root))[film]);
});

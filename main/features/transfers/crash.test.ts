import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { befriend, until, User } from '../../cli/testing/driver';
import { testBridge } from '../../testing/engines';
import { hashTree, KIB, makeTree, MIB } from './testing/drops';

// The command is built first, and after a crash Clove rests its keys for 10 s.
test('after kill -9 of both sides a drop goes on from where it was', async () => {
  const { host, port } = await testBridge();
  const [alice, bob] = [new User(`${host}:${port}`), new User(`${host}:${port}`, ['--hops', '1', '--accept-files'])];
  for (const user of [alice, bob]) onTestFinished(() => user.dispose());
  await Promise.all([alice.serve(), bob.serve()]);
  await befriend(alice, 'Alice', bob, 'Bob');
  const small = Array.from({ length: 100 }, (_, n) => [`d/${n}`, randomBytes(5 * KIB)]);
  const root = await makeTree({ ...Object.fromEntries(small), 'd/big': randomBytes(16 * MIB) });
  await bob.call('transfers.configure', { speedCap: 256 * KIB });
  const { id } = await alice.call('transfers.send', { chat: bob.address, paths: [join(root, 'd')] });
  const received = async () => (await bob.call('transfers.list', {}))[0]?.bytes ?? 0;
  await until('a few checkpoints', async () => (await received()) > 1.5 * MIB);

  await Promise.all([alice.kill(), bob.kill()]);
  await Promise.all([alice.serve(), bob.serve()]);
  expect(await received()).toBeGreaterThan(0);
  await bob.call('transfers.configure', { speedCap: null });
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'done' });
  expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
});

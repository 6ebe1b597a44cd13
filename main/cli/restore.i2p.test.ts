import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startTestnet } from '../../scripts/testnet';
import { befriend, until, User } from './testing/driver';

test('contacts follow a restored copy, and the old one, still running, goes offline and says why', async () => {
  const net = await startTestnet({ delayMs: 25 });
  const [old, bob, moved] = [2, 3, 4].map((router) => new User(net.router(router).sam, ['--hops', '0']));
  onTestFinished(async () => {
    await Promise.all([old, bob, moved].map((user) => user.dispose()));
    await net.stop();
  });
  await Promise.all([old, bob].map(async (user) => (await user.serve()).online()));
  await befriend(old, 'Alice', bob, 'Bob');
  await old.json(['send', 'Bob', 'before', '--wait']);
  const [file, env] = [join(old.home, 'backup'), { CLOVE_BACKUP_PASSPHRASE: 'correct horse' }];
  await old.json(['backup', file], { env });
  await bob.json(['send', 'Alice', 'between', '--wait']);

  await moved.json(['restore', file], { env });
  expect((await moved.serve()).address).toBe(old.address);
  await until('the old copy to step down', async () => (await old.call('status', {})).superseded);
  await old.server.prints(/restored copy of this profile is in use/);
  await moved.json(['send', 'Bob', 'after', '--wait']);
  await bob.json(['send', 'Alice', 'welcome back', '--wait']);

  const texts = async (user: User) => (await user.json<{ text: string }[]>(['history', 'Bob'])).map(({ text }) => text);
  expect(await texts(moved)).toEqual(['before', 'after', 'welcome back']);
  expect(await texts(old)).toEqual(['before', 'between']);
  expect((await old.call('status', {})).online).toBe(false);
});

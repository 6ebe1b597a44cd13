import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startTestnet } from '../../../scripts/testnet';
import { silentLog } from '../../base/log';
import { profileSchema } from '../../schema';
import { befriend, scratchFolder, startUser, TestUser, until } from '../../testing/engines';
import { withBackup } from './format';
import { restoreBackup } from './restore';
import { saveBackup } from './save';

const PATIENCE_MS = 360_000;

test('chat goes on after an old backup is restored on another router, whether or not the old copy stops', async () => {
  const net = await startTestnet({ delayMs: 25 });
  onTestFinished(() => net.stop());

  async function move(oldCopy: 'stops' | 'runs') {
    const old = await startUser(net.router(2).sam, 'Alice', { hops: 0 });
    const bob = await startUser(net.router(3).sam, 'Bob', { hops: 0 });
    await befriend(old, bob, PATIENCE_MS);
    await old.tell(bob, 'before');
    const file = join(old.root, 'backup');
    await saveBackup(old.engine.vault, file, 'secret');
    await bob.tell(old, 'between');
    if (oldCopy === 'stops') await old.stop();

    const moved = new TestUser(await scratchFolder(), { sam: net.router(4).sam, hops: 0 });
    onTestFinished(() => moved.stop());
    const options = { dir: moved.dir, schema: profileSchema, log: silentLog };
    await withBackup(file, 'secret', (backup) => restoreBackup(options, backup));
    await moved.start();
    if (oldCopy === 'runs') await until(async () => (await old.call('status', {})).superseded, PATIENCE_MS);
    await moved.tell(bob, 'after');
    await bob.tell(moved, 'welcome back');
    expect(await moved.texts(bob)).toEqual(['before', 'after', 'welcome back']);
  }
  await Promise.all([move('stops'), move('runs')]);
});

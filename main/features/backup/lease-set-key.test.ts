import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { silentLog } from '../../base/log';
import { profileSchema } from '../../schema';
import { scratchFolder, testBridge, TestUser } from '../../testing/engines';
import { withBackup } from './format';
import { restoreBackup } from './restore';
import { saveBackup } from './save';

const FIXTURES = join(import.meta.dirname, '../../testing/fixtures');
const PASSPHRASE = 'correct horse';

const restoreTo = (dir: string, file: string) =>
  withBackup(file, PASSPHRASE, (backup) => restoreBackup({ dir, schema: profileSchema, log: silentLog }, backup));

/** Starts on a bridge of its own, and gives the lease set key that the router was handed. */
async function keyOf(user: TestUser) {
  const bridge = await testBridge();
  Object.assign(user.options, { sam: `${bridge.host}:${bridge.port}`, keyRestMs: 0 });
  await user.start();
  await user.online();
  return /leaseSetPrivateKey=4:(\S+)/.exec(bridge.commands.join(' '))?.[1];
}

async function newUser() {
  const user = new TestUser(await scratchFolder(), {});
  onTestFinished(() => user.stop());
  return user;
}

test.each([
  ['a new profile', async () => {}],
  ['a profile of format 1', (dir: string) => cp(join(FIXTURES, 'format-1/alice'), dir, { recursive: true })],
  ['a backup of format 1', (dir: string) => restoreTo(dir, join(FIXTURES, 'format-1.clovebackup'))],
])('%s gets a lease set key of its own, and keeps it through a restart and a restore', async (_, prepare) => {
  const [user, moved, other] = [await newUser(), await newUser(), await newUser()];
  await prepare(user.dir);
  const key = await keyOf(user);
  expect(key).toHaveLength(44);
  await user.stop();
  expect(await keyOf(user)).toBe(key);

  const file = join(user.root, 'backup');
  await saveBackup(user.engine.vault, file, PASSPHRASE);
  await restoreTo(moved.dir, file);
  expect(await keyOf(moved)).toBe(key);
  expect(await keyOf(other)).not.toBe(key);
});

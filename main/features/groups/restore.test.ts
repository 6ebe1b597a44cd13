import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { withBackup } from '../backup/format';
import { restoreBackup } from '../backup/restore';
import { saveBackup } from '../backup/save';
import { silentLog } from '../../base/log';
import { profileSchema } from '../../schema';
import { scratchFolder, startUser, testBridge, TestUser, until } from '../../testing/engines';
import { chat, gather } from './drops/testing/circle';

const PASSPHRASE = 'correct horse';

it('a backup file carries a group and a mailbox to a new profile, and both go on', async () => {
  const bridge = await testBridge();
  const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob')];
  const mailbox = await startUser(bridge, 'Mailbox', { mailboxFor: bob.address });
  await gather(alice, [bob]);
  await mailbox.online();
  await bob.call('mailbox.use', { address: mailbox.address });
  await until(async () => (await bob.call('mailbox.status', {})).state === 'online');
  await bob.tell(alice, 'I have a mailbox');
  const group = { address: chat as never };
  await bob.tell(group, 'in the backup');
  const file = join(bob.root, 'backup');
  await saveBackup(bob.engine.vault, file, PASSPHRASE);
  await bob.tell(group, 'after the backup');
  await bob.stop();

  const moved = new TestUser(await scratchFolder(), bob.options);
  onTestFinished(() => moved.stop());
  await withBackup(file, PASSPHRASE, (backup) =>
    restoreBackup({ dir: moved.dir, schema: profileSchema, log: silentLog }, backup),
  );
  await moved.start();
  await until(async () => (await moved.texts(group)).length === 2);
  await moved.tell(group, 'restored');
  for (const user of [alice, moved])
    expect(await user.texts(group)).toEqual(['in the backup', 'after the backup', 'restored']);

  await alice.tell(moved, 'welcome back');
  await moved.stop();
  await alice.call('chat.send', { chat: 'Bob', text: 'by mailbox' });
  await until(async () => (await alice.history(moved)).at(-1)?.state === 'mailbox');
  await alice.stop();
  await moved.start();
  await until(async () => (await moved.texts(alice)).includes('by mailbox'));
  expect(await moved.texts(alice)).toEqual(['I have a mailbox', 'welcome back', 'by mailbox']);
});

import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { databasePath } from '../store/database-file';
import { flipBit, overwrite } from '../store/testing/damage';
import { startUser, testBridge } from '../testing/engines';
import { FORMAT_1 } from '../testing/fixtures/content';
import { User } from './testing/driver';

async function newUser(bridge?: { host: string; port: number }) {
  const { host, port } = bridge ?? (await testBridge());
  const user = new User(`${host}:${port}`);
  onTestFinished(() => user.dispose());
  return user;
}

const zeroFirstPage = (user: User) => overwrite(databasePath(user.profile), 0, Buffer.alloc(4096));

it('repairs a profile that will not start, and the chat goes on in a new session', async () => {
  const bridge = await testBridge();
  const [alice, bob] = [await (await newUser(bridge)).serve(), await startUser(bridge, 'Bob')];
  await Promise.all([alice.online(), bob.online()]);
  await alice.call('contacts.add', { address: bob.address });
  await bob.call('contacts.add', { address: alice.address });
  await alice.tell(bob, 'kept');
  const { id } = await alice.tell(bob, 'deleted');
  await alice.call('chat.delete', { chat: bob.address, id });
  expect(await alice.run(['repair', '--yes'])).toMatchObject({ code: 1, stderr: expect.stringContaining('Quit it') });
  await alice.stop();

  await zeroFirstPage(alice);
  expect(await alice.startServe().ended).toMatchObject({ code: 1, stderr: expect.stringContaining('clove repair') });
  expect(await alice.run(['repair'])).toMatchObject({ code: 1, stderr: expect.stringContaining('--yes') });
  const { original, ...rest } = await alice.json<{ original: string }>(['repair', '--yes']);
  expect([rest, existsSync(original)]).toEqual([{ repaired: true, lost: [] }, true]);
  expect(await alice.json(['repair'])).toEqual({ repaired: false, original: null, lost: [] });

  await alice.serve();
  await alice.tell(bob, 'after');
  await bob.tell(alice, 'reply');
  expect(await alice.texts(bob)).toEqual(['kept', 'after', 'reply']);
});

it('repairs a profile of the first format, and backs one up without its damaged row', async () => {
  const user = await newUser();
  cpSync(join(FORMAT_1, 'alice'), user.profile, { recursive: true });
  await zeroFirstPage(user);
  expect(await user.json(['repair', '--yes'])).toMatchObject({ repaired: true, lost: [] });
  await flipBit(user.profile, 'messages');
  const env = { CLOVE_BACKUP_PASSPHRASE: 'correct horse' };
  expect(await user.json(['backup', 'saved'], { env })).toMatchObject({ skipped: 1 });

  const restored = await newUser();
  await restored.json(['restore', join(user.home, 'saved')], { env });
  await restored.serve();
  expect(await restored.call('status', {})).toMatchObject({ name: 'Alice', damage: expect.anything() });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { systemRandom } from '../base/clock';
import { addressOf, createKeys, destinationOf } from '../sam/destination';
import { startUser, testBridge } from '../testing/engines';
import { builtCommand } from './testing/build';
import { clove, until, User } from './testing/driver';

const env = { CLOVE_BACKUP_PASSPHRASE: 'for the backup' };

beforeAll(() => void builtCommand(), 120_000);

async function newUser() {
  const bridge = await testBridge();
  const user = new User(`${bridge.host}:${bridge.port}`);
  onTestFinished(() => user.dispose());
  writeFileSync(join(user.home, 'secret'), '\ufeffopen sesame\r\n', 'utf16le');
  writeFileSync(join(user.home, 'wrong'), 'open barley');
  return { user, bridge };
}

it('refuses commands and events behind a lock, and receives only behind the screen lock', async () => {
  const { user, bridge } = await newUser();
  const { address } = await user.serve();
  const bob = await startUser(bridge, 'Bob');
  await Promise.all([user.online(), bob.online()]);
  await user.call('contacts.add', { address: bob.address });
  await bob.call('contacts.add', { address: user.address });
  await expect(user.call('lock.lock', {})).rejects.toThrow('needs a passphrase');
  expect(await user.json(['passphrase', '--new-passphrase-file', 'secret'])).toEqual({ protection: 'passphrase' });
  await until('contact', async () => (await bob.contact(user))?.state === 'accepted');

  const watcher = await user.watch();
  expect((await user.run(['lock'])).stdout).toContain('key stays in memory');
  await bob.tell(user, 'behind the screen');
  await expect(user.call('chat.history', { chat: bob.address })).rejects.toThrow('locked');
  await expect(user.call('backup.save', { path: join(user.home, 'b'), passphrase: 'x' })).rejects.toThrow('locked');
  await expect(user.call('lock.unlock', { passphrase: 'open barley' })).rejects.toThrow('not this profile');

  expect(await user.json(['lock', '--full'])).toEqual({ lock: 'full' });
  await until('the session to end', () => ![...bridge.router.sessions.keys()].map(addressOf).includes(address));
  expect((await user.run(['unlock', '--passphrase-file', 'wrong'])).stderr).toContain('not this profile');
  expect((await user.startServe().ended).stderr).toContain('already in use');
  await user.json(['unlock', '--passphrase-file', 'secret']);
  expect(await user.call('chat.history', { chat: bob.address })).toMatchObject([{ text: 'behind the screen' }]);
  await watcher.prints(/"lock":"open"/);
  expect(watcher.stdout).not.toContain('behind the screen');
});

it('backs up a stopped profile that has a passphrase, and restores it under a name', async () => {
  const { user } = await newUser();
  const keys = createKeys(systemRandom);
  const address = addressOf(destinationOf(keys));
  writeFileSync(join(user.home, 'keys'), keys);
  expect(await user.json(['import-keys', 'keys'])).toEqual({ address });
  await user.json(['passphrase', '--new-passphrase-file', 'secret']);
  expect((await user.startServe().ended).stderr).toContain('--passphrase-file');
  await user.json(['backup', 'file', '--passphrase-file', 'secret'], { env });
  expect((await user.run(['restore', 'file'], { env })).stderr).toContain('already holds a profile');
  user.flags.push('--passphrase-file', 'secret');
  expect((await user.serve()).address).toBe(address);

  const options = {
    cwd: user.home,
    env: { ...env, HOME: user.home, XDG_DATA_HOME: user.home, LOCALAPPDATA: user.home },
  };
  const { stdout, stderr } = await clove(['--profile-name', 'Work', 'restore', 'file'], options);
  expect([stdout, stderr]).toEqual([expect.stringContaining(address), expect.stringContaining('old copy')]);
  expect(JSON.parse((await clove(['profiles', '--json'], options)).stdout)).toMatchObject([{ name: 'Work' }]);
  expect((await clove(['restore', 'file', '--profile-name', ' work'], options)).stderr).toContain('already holds');
  expect((await clove(['status', '--profile-name', '../x'], options)).stderr).toContain("A profile's name");
});

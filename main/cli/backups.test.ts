import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { silentLog } from '../base/log';
import { EngineHost } from '../api/engine-host';
import { testBridge } from '../testing/engines';
import { type Running, until, User } from './testing/driver';

const FIXTURE = join(import.meta.dirname, '../testing/fixtures/format-1.clovebackup');
const env = { CLOVE_BACKUP_PASSPHRASE: 'correct horse' };

async function newUser() {
  const bridge = await testBridge();
  const user = new User(`${bridge.host}:${bridge.port}`);
  onTestFinished(() => user.dispose());
  return user;
}

/** Kills a process as soon as a file of that ending appears in the folder. */
function killAt(folder: string, ending: string, victim: Running) {
  const watcher = watch(folder, (_event, name) => name?.endsWith(ending) && victim.child.kill('SIGKILL'));
  return victim.ended.finally(() => watcher.close());
}

it('names two profiles’ backups apart, and replaces another identity’s only with --yes', async () => {
  const [alice, bob] = await Promise.all([newUser(), newUser()]);
  await Promise.all([alice.serve(), bob.serve()]);
  await alice.call('profile.setName', { name: 'Alice' });
  const { path } = await alice.json<{ path: string }>(['backup', alice.home], { env });
  expect(path).toBe(join(alice.home, await alice.call('backup.defaultName', {})));
  expect(path).not.toContain(await bob.call('backup.defaultName', {}));
  await alice.json(['backup', path], { env });

  const hers = readFileSync(path);
  const refusal = { code: 1, stderr: expect.stringMatching(/another identity, Alice .* --yes/) };
  expect(await bob.run(['backup', path], { env })).toMatchObject(refusal);
  await bob.stop();
  expect(await bob.run(['backup', path], { env })).toMatchObject(refusal);
  expect(readFileSync(path).equals(hers)).toBe(true);
  await bob.json(['backup', path, '--yes'], { env });
  expect(await alice.json(['restore', path, '--check'], { env })).toMatchObject({ address: bob.address });
});

it('says that a killed restore did not finish, and makes no identity in its place', async () => {
  const user = await newUser();
  mkdirSync(user.profile);
  await killAt(user.profile, '.unfinished', user.start(['restore', FIXTURE], { env }));
  const refusal = { code: 1, stderr: expect.stringContaining('The restore did not finish') };
  expect(await user.startServe().ended).toMatchObject(refusal);
  expect(await user.run(['backup', 'file'], { env })).toMatchObject(refusal);
  expect((await user.run(['restore', FIXTURE], { env: { CLOVE_BACKUP_PASSPHRASE: 'wrong' } })).code).toBe(1);

  const options = { dir: user.profile, sam: user.sam, defaultDownloads: user.downloads, log: silentLog };
  const window = await EngineHost.start({ ...options, placeholder: true });
  const notice = await window.handlers['profile.unfinished']({}, new AbortController().signal);
  await window.stop();
  expect(notice).toContain('The restore did not finish');
  expect(await user.startServe().ended).toMatchObject(refusal);

  const { address } = await user.json<{ address: string }>(['restore', FIXTURE], { env });
  expect((await user.serve()).address).toBe(address);
  expect(await user.call('profile.unfinished', {})).toBeNull();
});

it('clears the partial file of a killed backup at the next start, and old ones at the next backup', async () => {
  const user = await (await newUser()).serve();
  const folder = join(user.home, 'backups');
  mkdirSync(folder);
  // Enough to write that the kill comes before the end.
  const { address } = await (await newUser()).serve();
  await user.call('contacts.add', { address });
  await user.call('chat.sendMany', { chat: address, texts: Array(200).fill('x'.repeat(100_000)) });
  const killed = killAt(folder, '.partial', user.server);
  await user.run(['backup', join(folder, 'file')], { env });
  await killed;
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/\.partial$/)]);
  await user.serve();
  await until('the partial file to go', () => readdirSync(folder).length === 0);

  const [old, inUse] = ['clove-00000000.partial', 'clove-11111111.partial'].map((name) => join(folder, name));
  for (const path of [old, inUse]) writeFileSync(path, 'CLOVEBAK');
  utimesSync(old, 0, 0);
  await user.json(['backup', join(folder, 'file')], { env });
  expect([existsSync(old), existsSync(inUse)]).toEqual([false, true]);
});

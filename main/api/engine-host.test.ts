import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import type { Method, Params } from './contract';
import { silentLog } from '../base/log';
import { scratchFolder, testBridge } from '../testing/engines';
import { EngineHost } from './engine-host';

async function startHost(passphrase?: string) {
  const [root, bridge] = [await scratchFolder(), await testBridge()];
  const sam = `${bridge.host}:${bridge.port}`;
  const host = await EngineHost.start({
    dir: join(root, 'profile'),
    sam,
    defaultDownloads: root,
    passphrase,
    log: silentLog,
  });
  onTestFinished(() => host.stop());
  const call = async <M extends Method>(method: M, params: Params<M>, signal = new AbortController().signal) =>
    host.handlers[method](params as never, signal);
  return { host, call, backup: { path: join(root, 'backup'), passphrase: 'for the backup' } };
}

it.each([false, true])('locks at once behind a backup, which still finishes (full: %s)', async (full) => {
  const { host, call, backup } = await startHost('secret');
  const saving = call('backup.save', backup);
  const locking = call('lock.lock', { full });
  expect(host.lock).toBe('screen');
  await expect(call('contacts.list', {})).rejects.toThrow('locked');
  expect(await saving).toMatchObject({ path: backup.path });
  expect(await locking).toBe(full ? 'full' : 'screen');
});

it('locks at once while the first passphrase is being set', async () => {
  const { host, call } = await startHost();
  const changing = call('passphrase.change', { next: 'secret' });
  const locking = call('lock.lock', {});
  expect(host.lock).toBe('screen');
  await Promise.all([changing, locking]);
  expect(host.lock).toBe('screen');
  expect(await call('lock.unlock', { passphrase: 'secret' })).toBe('open');
});

it('keeps the passphrase when a lock comes while it is being removed', async () => {
  const { call } = await startHost('secret');
  const removing = call('passphrase.change', { current: 'secret' });
  await call('lock.lock', {});
  await expect(removing).rejects.toThrow('has not been removed');
  await expect(call('lock.unlock', { passphrase: 'anything' })).rejects.toThrow('not this profile');
});

it('stays locked when a lock follows an unlock that is still being checked', async () => {
  const { host, call } = await startHost('secret');
  await call('lock.lock', {});
  const unlocking = call('lock.unlock', { passphrase: 'secret' });
  await call('lock.lock', {});
  await unlocking;
  await expect(call('lock.unlock', { passphrase: 'wrong' })).rejects.toThrow('not this profile');
  expect(host.lock).toBe('screen');
});

it('keeps the old passphrase when the call to change it is aborted', async () => {
  const { call } = await startHost('secret');
  const cancel = new AbortController();
  const changing = call('passphrase.change', { current: 'secret', next: 'another' }, cancel.signal);
  cancel.abort();
  await expect(changing).rejects.toThrow();
  await call('lock.lock', {});
  expect(await call('lock.unlock', { passphrase: 'secret' })).toBe('open');
});

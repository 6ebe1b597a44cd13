import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import type { ApiEvent, Method, Params } from './contract';
import { silentLog } from '../base/log';
import { addressOf, createKeys, destinationOf } from '../sam/destination';
import { systemRandom } from '../base/clock';
import { scratchFolder, testBridge, until } from '../testing/engines';
import { databasePath } from '../store/database-file';
import { overwrite } from '../store/testing/damage';
import { EngineHost, type HostOptions } from './engine-host';

async function startHost(passphrase?: string, options: Partial<HostOptions> = {}) {
  const [root, bridge] = [await scratchFolder(), await testBridge()];
  const sam = `${bridge.host}:${bridge.port}`;
  const host = await EngineHost.start({
    dir: join(root, 'profile'),
    sam,
    defaultDownloads: root,
    passphrase,
    log: silentLog,
    ...options,
  });
  onTestFinished(() => host.stop());
  const call = async <M extends Method>(method: M, params: Params<M>, signal = new AbortController().signal) =>
    host.handlers[method](params as never, signal);
  return {
    host,
    call,
    dir: join(root, 'profile'),
    backup: { path: join(root, 'backup'), passphrase: 'for the backup' },
  };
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

it.each([false, true])(
  'gives no byte of an attachment behind a lock, even of one that is open (full: %s)',
  async (full) => {
    const { host, call } = await startHost('secret');
    const { address: chat } = await call('contacts.add', {
      address: addressOf(destinationOf(createKeys(systemRandom))),
      note: '',
    });
    const { id } = await call('transfers.sendBytes', { chat, name: 'plan', bytes: btoa('words'), sealed: true });
    await until(async () => (await call('transfers.list', {}))[0]?.readable);
    const file = await host.files.open(id);
    await call('lock.lock', { full });
    for (const refused of [() => file.read(0, 5), () => host.files.open(id), () => host.files.picture(id, 0)])
      await expect(refused()).rejects.toThrow('locked');
    await call('lock.unlock', { passphrase: 'secret' });
    expect(String(await (await host.files.open(id)).read(0, 5))).toBe('words');
  },
);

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

it('tells of a backup’s progress, and repairs only a profile that is damaged', async () => {
  const { host, call, backup } = await startHost();
  const events: ApiEvent[] = [];
  host.events.on((event) => events.push(event));
  await call('backup.save', backup);
  expect(events).toContainEqual({ type: 'task-progress', task: 'backup', percent: 100 });
  await expect(call('repair.run', {})).rejects.toThrow('no damage');
});

it('offers the repair of a profile that will not open, to whoever has its passphrase', async () => {
  const first = await startHost('secret');
  const { address } = await first.call('status', {});
  await first.host.stop();
  await overwrite(databasePath(first.dir), 0, Buffer.alloc(4096));
  await expect(startHost(undefined, { dir: first.dir })).rejects.toThrow('clove repair');

  const { call } = await startHost(undefined, { dir: first.dir, offersRepair: true });
  expect(await call('repair.state', {})).toEqual({ needed: true, hasPassphrase: true });
  await expect(call('status', {})).rejects.toThrow('damaged');
  await expect(call('repair.run', { passphrase: 'wrong' })).rejects.toMatchObject({ code: 'passphrase' });
  expect(await call('repair.run', { passphrase: 'secret' })).toMatchObject({ lost: [] });
  expect([await call('status', {}), await call('repair.state', {})]).toMatchObject([{ address }, { needed: false }]);
});

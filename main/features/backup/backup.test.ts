import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { silentLog } from '../../base/log';
import { profileSchema } from '../../schema';
import type { EngineOptions } from '../../engine';
import { scratchFolder, startPair, startUser, testBridge, TestUser, until } from '../../testing/engines';
import { attachmentOf, attachmentsOf, deliverSealed, readAll } from '../transfers/testing/attachments';
import { transferOf } from '../transfers/testing/drops';
import { backupSize } from './attachments';
import { withBackup } from './format';
import { restoreBackup } from './restore';
import { saveBackup } from './save';

const FIXTURE = join(import.meta.dirname, '../../testing/fixtures/format-1.clovebackup');
const PASSPHRASE = 'correct horse';

const restoreTo = (dir: string, file: string, passphrase = PASSPHRASE) =>
  withBackup(file, passphrase, (backup) => restoreBackup({ dir, schema: profileSchema, log: silentLog }, backup));

async function restored(file: string, options: Partial<EngineOptions>) {
  const user = new TestUser(await scratchFolder(), options);
  onTestFinished(() => user.stop());
  await restoreTo(user.dir, file);
  await user.start();
  return user;
}

it.each([true, false])(
  'includes sealed attachments only if asked (%s), and says its size first',
  async (attachments) => {
    const { alice, bob } = await startPair();
    const film = randomBytes(2_500_000);
    const [id, lost] = [await deliverSealed(alice, bob, { film }), await deliverSealed(alice, bob, { lost: 'lost' })];
    rmSync((await attachmentOf(bob, lost)).path, { recursive: true });
    const size = await backupSize(bob.engine.vault);
    const { bytes, path, skipped } = await saveBackup(bob.engine.vault, join(bob.root, 'backup'), PASSPHRASE, {
      attachments,
    });
    expect([size.attachments, skipped]).toEqual([film.length + 4, attachments ? 1 : undefined]);
    expect(bytes).toBeGreaterThan(attachments ? size.attachments : 0);
    expect(bytes).toBeLessThan(size.history + (attachments ? size.attachments : 0));
    await bob.stop();

    const moved = await restored(path, bob.options);
    expect(await transferOf(moved, lost)).toMatchObject({ state: 'done', freed: true });
    expect(await attachmentsOf(moved)).toHaveLength(attachments ? 1 : 0);
    if (attachments) expect((await readAll(moved, id)).equals(film)).toBe(true);
    else await expect(readAll(moved, id)).rejects.toThrow('no longer holds');
  },
);

it('carries a profile to another machine, stops the old copy, and lets it take over again', async () => {
  const { alice, bob } = await startPair();
  await alice.call('settings.set', { theme: 'dark', downloads: alice.root, bridgeUser: 'here' });
  await alice.tell(bob, 'before');
  const [file, source] = [join(alice.root, 'backup'), join(alice.root, 'report.txt')];
  writeFileSync(source, 'report');
  await alice.call('transfers.send', { chat: bob.address, paths: [source] });
  const stateAt = async (user: TestUser) => (await user.call('transfers.list', {}))[0]?.state;
  await until(async () => (await stateAt(bob)) === 'offered');
  await saveBackup(alice.engine.vault, file, PASSPHRASE);
  const tables = await withBackup(file, PASSPHRASE, async (backup) => {
    const names = [];
    for await (const part of backup.parts()) if (part.type === 'table') names.push(part.name);
    return names;
  });
  expect(tables).toContain('link_peers');
  expect(tables).not.toContain('link_keys');
  await alice.stop();

  const moved = await restored(file, alice.options);
  expect(moved.address).toBe(alice.address);
  expect(await moved.call('settings.get', {})).toMatchObject({ theme: 'dark', downloads: '', bridgeUser: '' });
  await moved.tell(bob, 'after');
  expect(await moved.texts(bob)).toEqual(['before', 'after']);
  expect([await stateAt(moved), await stateAt(bob)]).toEqual(['cancelled', 'cancelled']);
  await moved.stop();

  await alice.start();
  await until(async () => (await alice.call('status', {})).superseded);
  await alice.restart();
  const { connection } = await alice.call('status', {});
  expect(connection).toMatchObject({ phase: 'stopped', message: expect.stringContaining('restored copy') });
  await alice.engine.takeOver();
  await alice.tell(bob, 'back');
  expect(await bob.texts(alice)).toEqual(['before', 'after', 'back']);
});

it('stops a running old copy that has no contact to tell it', async () => {
  const old = await startUser(await testBridge(), 'Alice');
  await old.online();
  const file = join(old.root, 'backup');
  await saveBackup(old.engine.vault, file, PASSPHRASE);
  const moved = await restored(file, old.options);
  await until(async () => (await old.call('status', {})).superseded);
  await moved.online();

  await old.engine.takeOver();
  await until(async () => (await moved.call('status', {})).superseded);
  await old.online();
});

it('restores the kept backup of format 1', async () => {
  const bridge = await testBridge();
  const user = await restored(FIXTURE, { sam: `${bridge.host}:${bridge.port}` });
  const [bob] = await user.call('contacts.list', {});
  expect([(await user.call('status', {})).name, bob.name]).toEqual(['Alice', 'Bobby']);
  expect((await user.texts(bob)).length).toBeGreaterThan(0);
});

it('changes nothing for a wrong passphrase or a damaged file, and says which it was', async () => {
  const root = await scratchFolder();
  const [dir, file, whole] = [join(root, 'profile'), join(root, 'backup'), readFileSync(FIXTURE)];
  const flipped = (at: number) => whole.map((byte, index) => (index === at ? byte ^ 1 : byte));
  await expect(restoreTo(dir, FIXTURE, 'wrong')).rejects.toThrow("not this backup's passphrase");
  await expect(restoreTo(dir, file)).rejects.toThrow('There is no file');
  await expect(restoreTo(dir, root)).rejects.toThrow('is not a file');
  // The closing record is 4 bytes of length, 10 of CBOR and 28 of seal.
  const cuts = [whole.subarray(0, 0), whole.subarray(0, 30), whole.subarray(0, -42), Buffer.concat([whole, whole])];
  for (const bytes of [...cuts, flipped(8), flipped(20), flipped(whole.length >> 1)]) {
    writeFileSync(file, bytes);
    await expect(restoreTo(dir, file)).rejects.toThrow('damaged');
  }
  expect(existsSync(dir)).toBe(false);
});

it('asks before it replaces a damaged backup, unless enough is left to show that it is this profile’s', async () => {
  const user = await startUser(await testBridge(), 'Carol');
  const file = join(user.root, 'backup');
  const save = () => saveBackup(user.engine.vault, file, PASSPHRASE);
  await save();
  writeFileSync(file, readFileSync(file).subarray(0, -10));
  await save();
  for (const [length, message] of [
    [-10, 'another identity, Alice'],
    [100, 'may be the backup of another'],
  ] as const) {
    writeFileSync(file, readFileSync(FIXTURE).subarray(0, length));
    await expect(save()).rejects.toThrow(message);
  }
});

it('overwrites neither a profile nor a file that is no backup', async () => {
  const user = await startUser(await testBridge(), 'Carol');
  const { address } = user;
  const file = join(user.root, 'thesis.txt');
  writeFileSync(file, 'years of work');
  await expect(saveBackup(user.engine.vault, file, PASSPHRASE)).rejects.toThrow('not a Clove backup');
  await expect(
    saveBackup(user.engine.vault, join(user.root, 'b'), PASSPHRASE, { signal: AbortSignal.abort() }),
  ).rejects.toThrow();
  expect(readdirSync(user.root).sort()).toEqual(['profile', 'thesis.txt']);
  await user.stop();
  await expect(restoreTo(user.dir, FIXTURE)).rejects.toThrow('already holds a profile');
  await user.start();
  expect(user.address).toBe(address);
});

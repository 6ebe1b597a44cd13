import { appendFile, cp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startUser, testBridge, until } from '../testing/engines';
import { FORMAT_1 } from '../testing/fixtures/content';
import { storedText } from '../testing/stored-text';
import { serveOnSmallDisk, smallDisk } from './testing/small-disk';

const DISK_BYTES = 8 * 1024 * 1024;

test('a full disk refuses to send, confirms nothing, and loses nothing', async ({ skip }) => {
  const bridge = await testBridge();
  const alice = await startUser(bridge, 'Alice');
  const { api: bob, disk } = await serveOnSmallDisk(DISK_BYTES, `${bridge.host}:${bridge.port}`, skip);
  const filler = join(disk, 'filler');
  const status = () => bob.call('status', {});
  const texts = async () => (await bob.call('chat.history', { chat: alice.address })).map(({ text }) => text);
  const { address } = await status();
  await Promise.all([alice.online(), until(async () => (await status()).online)]);
  await alice.call('contacts.add', { address });
  await bob.call('contacts.add', { address: alice.address });
  await alice.tell({ address }, 'before');

  await expect(writeFile(filler, Buffer.alloc(DISK_BYTES))).rejects.toMatchObject({ code: 'ENOSPC' });
  const { id } = await alice.call('chat.send', { chat: address, text: 'while full' });
  expect(await until(async () => (await status()).storageProblem)).toMatch(/disk .* is full/);
  await expect(bob.call('chat.send', { chat: alice.address, text: 'refused' })).rejects.toMatchObject({
    code: 'disk',
    message: expect.stringMatching(/disk .* is full/),
  });
  expect(await texts()).toEqual(['before']);
  expect((await alice.history({ address })).at(-1)).toMatchObject({
    id,
    state: expect.not.stringMatching('delivered'),
  });

  await rm(filler);
  await alice.call('chat.waitDelivered', { chat: address, id });
  const reply = await bob.call('chat.send', { chat: alice.address, text: 'after' });
  await bob.call('chat.waitDelivered', { chat: alice.address, id: reply.id });
  for (const history of [await texts(), await alice.texts({ address })]) {
    expect(history).toEqual(['before', 'while full', 'after']);
  }
  expect((await status()).storageProblem).toBeNull();
});

const fill = (disk: string) =>
  expect(appendFile(join(disk, 'filler'), Buffer.alloc(8 * DISK_BYTES))).rejects.toMatchObject({ code: 'ENOSPC' });

test('deleting works on a full disk, also after a start on it, and makes room', async ({ skip }) => {
  const bridge = await testBridge();
  const alice = await startUser(bridge, 'Alice');
  const { disk, serve } = await smallDisk(2 * DISK_BYTES, `${bridge.host}:${bridge.port}`, skip);
  const first = await serve();
  const chat = alice.address;
  const { address } = await first.api.call('status', {});
  await Promise.all([alice.online(), until(async () => (await first.api.call('status', {})).online)]);
  await alice.call('contacts.add', { address });
  await first.api.call('contacts.add', { address: chat });
  for (let count = 0; count < 12; count++) await alice.tell({ address }, `secret ${count} `.padEnd(30_000, 'x'));
  const ids = (await first.api.call('chat.history', { chat })).map(({ id }) => id);
  await alice.stop();

  await fill(disk);
  await first.api.call('chat.delete', { chat, id: ids[0] });
  await first.kill();
  await fill(disk);
  const { api } = await serve();
  await expect(api.call('chat.send', { chat, text: 'refused' })).rejects.toMatchObject({ code: 'disk' });
  await api.call('chat.delete', { chat, id: ids[1] });
  expect(await api.call('chat.history', { chat })).toHaveLength(10);
  await fill(disk);
  await api.call('chat.clear', { chat });
  expect(await storedText({ dir: join(disk, 'profile') })).not.toContain('secret');
  await api.call('chat.send', { chat, text: 'there is room again' });
});

test('a migration that meets a full disk loses nothing, and goes through once there is room', async ({ skip }) => {
  const bridge = await testBridge();
  const { disk, serve } = await smallDisk(DISK_BYTES, `${bridge.host}:${bridge.port}`, skip);
  const profile = join(disk, 'profile');
  await cp(join(FORMAT_1, 'alice'), profile, { recursive: true });
  await writeFile(join(disk, 'a little room'), Buffer.alloc(100_000));
  await fill(disk);
  await rm(join(disk, 'a little room'));
  await expect(serve()).rejects.toThrow(/disk .* is full/);
  expect(await readFile(join(profile, 'clove.db'), 'hex')).toBe(
    await readFile(join(FORMAT_1, 'alice/clove.db'), 'hex'),
  );
  await rm(join(disk, 'filler'));
  expect(await (await serve()).api.call('status', {})).toMatchObject({ name: 'Alice' });
});

test.for(['chat.clear', 'contacts.remove'] as const)(
  '%s works on a full disk for a chat that is larger than the reserve',
  async (method, { skip }) => {
    const bridge = await testBridge();
    const alice = await startUser(bridge, 'Alice');
    await alice.stop();
    const { api, disk } = await serveOnSmallDisk(8 * DISK_BYTES, `${bridge.host}:${bridge.port}`, skip);
    const chat = alice.address;
    await api.call('contacts.add', { address: chat });
    for (let count = 0; count < 130; count++) await api.call('chat.send', { chat, text: 'x'.repeat(100_000) });
    await api.call('chat.warmSearch', {});
    await fill(disk);
    await (method === 'chat.clear' ? api.call(method, { chat }) : api.call(method, { contact: chat }));
    expect(await api.call('chat.search', { words: 'x' })).toEqual([]);
  },
);

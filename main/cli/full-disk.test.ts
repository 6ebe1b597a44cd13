import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startUser, testBridge, until } from '../testing/engines';
import { serveOnSmallDisk } from './testing/small-disk';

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

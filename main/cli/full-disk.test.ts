import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectApi } from '../api/socket-client';
import { scratchFolder, startUser, testBridge, until } from '../testing/engines';
import { builtCommand } from './testing/build';

const DISK_BYTES = 8 * 1024 * 1024;
/** Runs a command with a small file system of its own on the folder before it, which takes no privileges. */
const ON_SMALL_DISK = ['-Urm', 'sh', '-c', `mount -t tmpfs -o size=${DISK_BYTES},mode=700 none "$0" && exec "$@"`];

async function serveOnSmallDisk(disk: string, sam: string) {
  const serve = [builtCommand(), '--profile', join(disk, 'profile'), '--json', 'serve', '--sam', sam];
  const child = spawn('unshare', [...ON_SMALL_DISK, disk, process.execPath, ...serve], { stdio: 'pipe' });
  const ended = once(child, 'close');
  onTestFinished(async () => void (child.kill('SIGKILL'), await ended));
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await Promise.race([once(child.stdout, 'data'), ended.then(() => Promise.reject(new Error(said)))]);
  const seenFromHere = join(`/proc/${child.pid}/root`, disk);
  const api = await connectApi(join(seenFromHere, 'profile'));
  onTestFinished(() => api.close());
  return { api, filler: join(seenFromHere, 'filler') };
}

test('a full disk refuses to send, confirms nothing, and loses nothing', { timeout: 120_000 }, async ({ skip }) => {
  const disk = await scratchFolder();
  const trial = spawnSync('unshare', [...ON_SMALL_DISK, disk, 'true'], { encoding: 'utf8' });
  skip(trial.status !== 0, `A small disk needs Linux's user namespaces: ${trial.error?.message ?? trial.stderr}`);

  const bridge = await testBridge();
  const alice = await startUser(bridge, 'Alice');
  const { api: bob, filler } = await serveOnSmallDisk(disk, `${bridge.host}:${bridge.port}`);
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

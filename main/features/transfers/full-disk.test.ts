import { randomBytes } from 'node:crypto';
import { rm, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serveOnSmallDisk } from '../../cli/testing/small-disk';
import { RESERVE_BYTES } from '../../files/saving/disk';
import { startUser, testBridge, until } from '../../testing/engines';
import { hashTree, KIB, makeTree, MIB, reaches } from './testing/drops';

const DISK_BYTES = 40 * MIB;
const FULL = { state: 'paused', pausedBy: 'problem', problem: expect.stringContaining('disk is full') };

test('a disk that the profile shares warns, pauses and resumes', async ({ skip }) => {
  const bridge = await testBridge();
  const alice = await startUser(bridge, 'Alice');
  const { api: bob, disk } = await serveOnSmallDisk(DISK_BYTES, `${bridge.host}:${bridge.port}`, skip);
  const { address } = await bob.call('status', {});
  await Promise.all([alice.online(), until(async () => (await bob.call('status', {})).online)]);
  await alice.call('contacts.add', { address });
  await bob.call('contacts.add', { address: alice.address });
  await alice.tell({ address }, 'before');
  await bob.call('transfers.configure', { speedCap: 256 * KIB });
  const root = await makeTree({ big: randomBytes(12 * MIB) });
  const { id } = await alice.call('transfers.send', { chat: address, paths: [join(root, 'big')] });
  const bobSees = (state: string) =>
    until(async () => (await bob.call('transfers.list', {})).find((transfer) => transfer.state === state));
  const filler = join(disk, 'filler');
  const leave = async (bytes: number) => {
    const { bavail, bsize } = await statfs(disk);
    await writeFile(filler, Buffer.alloc(bavail * bsize - bytes));
  };

  await bobSees('offered');
  await leave(RESERVE_BYTES + 4 * MIB);
  await expect(bob.call('transfers.accept', { id })).rejects.toThrow(/not enough free space .* Free [89] MiB/);
  await rm(filler);
  await bob.call('transfers.accept', { id });
  await bobSees('active');

  // With some room left the download stops, and chat does not.
  await leave(RESERVE_BYTES - MIB);
  expect(await bobSees('paused')).toMatchObject(FULL);
  expect((await reaches(alice, id, 'paused')).problem).toMatch('other side’s disk is full');
  await alice.tell({ address }, 'still heard');
  await rm(filler);
  await bobSees('active');

  // With none, not even the pause can be saved.
  await expect(writeFile(filler, Buffer.alloc(DISK_BYTES))).rejects.toMatchObject({ code: 'ENOSPC' });
  expect(await bobSees('paused')).toMatchObject(FULL);
  await rm(filler);
  await bob.call('transfers.configure', { speedCap: null });
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'done' });
  expect(await hashTree(join(disk, 'downloads'))).toEqual(await hashTree(root));
});

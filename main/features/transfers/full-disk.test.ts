import { randomBytes } from 'node:crypto';
import { readdir, rm, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, type TestContext } from 'vitest';
import { serveOnSmallDisk } from '../../cli/testing/small-disk';
import { RESERVE_BYTES } from '../../files/saving/disk';
import { startUser, testBridge, until } from '../../testing/engines';
import { hashTree, KIB, makeTree, MIB, reaches } from './testing/drops';

const DISK_BYTES = 40 * MIB;
const FULL = { state: 'paused', pausedBy: 'problem', problem: expect.stringContaining('disk is full') };

/** Bob, on a small disk, has an offer of 12 MiB from Alice. */
async function offeredOnSmallDisk(skip: TestContext['skip']) {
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
  return { alice, bob, address, disk, root, id, bobSees, filler, leave };
}

test('a disk that the profile shares warns, pauses and resumes', async ({ skip }) => {
  const { alice, bob, address, disk, root, id, bobSees, filler, leave } = await offeredOnSmallDisk(skip);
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

test.for(['cancelling it', 'deleting its message'])(
  'with no room at all, %s frees what a download took',
  async (how, { skip }) => {
    const { alice, bob, disk, id, bobSees, filler } = await offeredOnSmallDisk(skip);
    const chat = alice.address;
    await bob.call('transfers.accept', { id });
    await until(async () => (await bobSees('active')).bytes > 0);
    await bob.call('transfers.pause', { id });
    const message = (await bob.call('chat.history', { chat })).find(({ transfer }) => transfer === id);
    await expect(writeFile(filler, Buffer.alloc(DISK_BYTES))).rejects.toMatchObject({ code: 'ENOSPC' });

    if (how === 'cancelling it') {
      await bob.call('transfers.cancel', { id });
      await bob.call('transfers.remove', { id });
    } else {
      await bob.call('chat.delete', { chat, id: message.id });
    }
    await until(async () => (await bob.call('transfers.list', {})).length === 0);
    expect(await readdir(join(disk, 'downloads'))).toEqual([]);
  },
);

test('a sealed download warns, pauses and resumes too, and is freed on a disk with no room at all', async ({
  skip,
}) => {
  const { bob, id, bobSees, filler, leave } = await offeredOnSmallDisk(skip);
  await leave(RESERVE_BYTES + 4 * MIB);
  await expect(bob.call('transfers.accept', { id, sealed: true })).rejects.toThrow(/sealed copy\. Free [89] MiB/);
  await rm(filler);
  await bob.call('transfers.accept', { id, sealed: true });
  await leave(RESERVE_BYTES);
  expect(await bobSees('paused')).toMatchObject(FULL);
  await rm(filler);
  await bob.call('transfers.configure', { speedCap: null });
  await bobSees('done');
  await expect(writeFile(filler, Buffer.alloc(DISK_BYTES))).rejects.toThrow('ENOSPC');
  expect(await bob.call('transfers.free', { id })).toBe(12 * MIB);
});

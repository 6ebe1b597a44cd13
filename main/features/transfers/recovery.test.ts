import { randomBytes } from 'node:crypto';
import { appendFile, readdir, readFile, rename, rm, symlink, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { FileChunkReader } from '../../chunks/serve/readers';
import { Mark } from '../../files/marks';
import { DiskContent } from '../../files/reading/content';
import * as disk from '../../files/saving/disk';
import { Staging } from '../../files/saving/staging';
import { Link } from '../../link/link';
import { scratchFolder, startPair, until } from '../../testing/engines';
import { offerFrame } from './frames';
import { bothEnd, deliver, hashTree, KIB, makeTree, MIB, offer, reaches, transferOf, type Tree } from './testing/drops';

afterEach(() => void vi.restoreAllMocks());

/** A folder that is part of the way across, and held there by a speed cap until `finish`. */
async function underWay(tree: Tree = { 'd/big': randomBytes(8 * MIB) }) {
  const pair = await startPair({ acceptFiles: true });
  const { alice, bob } = pair;
  const root = await makeTree(tree);
  const expected = await hashTree(root);
  await bob.call('transfers.configure', { speedCap: 512 * KIB });
  const id = await offer(alice, bob, [join(root, 'd')]);
  await reaches(bob, id, ({ bytes }) => bytes >= 256 * KIB);
  const finish = async () => {
    await bob.call('transfers.configure', { speedCap: null });
    for (const side of await bothEnd(alice, bob, id)) expect(side.state).toBe('done');
    expect(await hashTree(bob.downloads)).toEqual(expected);
  };
  return { ...pair, root, id, finish };
}

describe('resuming', () => {
  test('it goes on after broken streams and a restart of the router', async () => {
    const { bridge, bob, id, finish } = await underWay();
    expect(bridge.breakStreams()).toBeGreaterThan(0);
    await reaches(bob, id, ({ bytes }) => bytes >= 768 * KIB);
    await bridge.restart();
    await finish();
  });

  test('after a restart of both sides no saved chunk is fetched again', async () => {
    const { alice, bob, id, finish } = await underWay();
    await bob.stop();
    await alice.stop();
    const served = vi.spyOn(FileChunkReader.prototype, 'read');
    await bob.start();
    const { bytes } = (await transferOf(bob, id))!;
    await alice.start();
    await finish();
    expect(bytes).toBeGreaterThanOrEqual(256 * KIB);
    expect(new Set(served.mock.calls.map(([index]) => index)).size).toBe((8 * MIB - bytes) / (64 * KIB));
  });

  test('small files that a power cut emptied, and partial files that were deleted, are fetched again', async () => {
    const small = Array.from({ length: 500 }, (_, n) => [`d/${n}`, randomBytes(8 * KIB)]);
    const { bob, id, finish } = await underWay(Object.fromEntries(small));
    await bob.stop();
    const staging = new Staging(bob.downloads, id);
    await truncate(staging.fileOf(2));
    await rm(staging.fileOf(12));
    await bob.start();
    await finish();
  });

  test('a partial file deleted while it is being written is not finished with holes', async () => {
    const { bob, id, finish } = await underWay();
    await rm(new Staging(bob.downloads, id).fileOf(1));
    await finish();
  });

  test.each(['source', 'destination'])('an unplugged %s drive is a pause, and then a resume', async (which) => {
    const { alice, bob, root, id, finish } = await underWay();
    const [drive, owner, other] = which === 'source' ? [root, alice, bob] : [bob.downloads, bob, alice];
    const away = join(await scratchFolder(), 'away');
    await rename(drive, away);
    expect(await reaches(owner, id, 'paused')).toMatchObject({
      pausedBy: 'problem',
      problem: expect.stringContaining('no longer there'),
    });
    expect((await reaches(other, id, 'paused')).problem).toMatch('other side’s drive');
    await rename(away, drive);
    await finish();
  });

  test('a disk that fills is a pause with the cause, and then a resume', async () => {
    const { alice, bob, id, finish } = await underWay();
    const full = vi.spyOn(Staging.prototype, 'write').mockRejectedValue(Object.assign(new Error(), { code: 'ENOSPC' }));
    expect((await reaches(bob, id, 'paused')).problem).toMatch('disk is full');
    expect((await reaches(alice, id, 'paused')).problem).toMatch('other side’s disk is full');
    full.mockRestore();
    await bob.call('transfers.resume', { id });
    await finish();
  });

  test('an offer that does not fit is not accepted, even unasked, and stays open', async () => {
    const { alice, bob } = await startPair({ acceptFiles: true });
    const { requireRoom } = disk;
    vi.spyOn(disk, 'requireRoom').mockImplementation((folder, bytes) => requireRoom(folder, bytes + 2 ** 52));
    const id = await offer(alice, bob, [join(await makeTree({ a: 'a' }), 'a')]);
    expect(await reaches(bob, id, ({ problem }) => problem !== null)).toMatchObject({ state: 'offered' });
    await expect(bob.call('transfers.accept', { id })).rejects.toThrow('not enough free space');
  });
});

describe('a source that changes', () => {
  const changes: [string, (path: string) => Promise<void>, string][] = [
    ['truncated', (path) => truncate(path, 100), 'changed'],
    ['added to', (path) => appendFile(path, 'more'), 'changed'],
    ['edited', (path) => writeFile(path, randomBytes(300 * KIB)), 'changed'],
    ['deleted', (path) => rm(path), 'deleted'],
  ];
  test.each(changes)('a file that is %s fails on both sides, and nothing is kept', async (_, change, cause) => {
    const { alice, bob } = await startPair();
    const path = join(await makeTree({ a: randomBytes(300 * KIB) }), 'a');
    const id = await offer(alice, bob, [path]);
    await change(path);
    await bob.call('transfers.accept', { id });
    for (const side of await bothEnd(alice, bob, id)) {
      expect(side).toMatchObject({ state: 'failed', problem: expect.stringContaining(cause) });
    }
    expect(await readdir(bob.downloads)).toEqual([]);
  });

  test('a file that cannot be read while preparing is listed on both sides, and the rest arrives', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'd/a': 'first', 'd/b': randomBytes(2 * MIB), 'd/c': randomBytes(100 * KIB) });
    const { read } = DiskContent.prototype;
    const failing = vi.spyOn(DiskContent.prototype, 'read').mockImplementation(function (this: DiskContent, ...args) {
      return args[0] === 2 && args[1] > 0 ? Promise.resolve(Mark.unreadable) : read.apply(this, args);
    });
    const [sent, received] = await deliver(alice, bob, [join(root, 'd')]);
    for (const side of [sent, received]) expect(side).toMatchObject({ state: 'failed', failures: [{ path: 'd/b' }] });
    failing.mockRestore();
    const { id } = await alice.call('transfers.retry', { id: sent.id });
    await reaches(bob, id, 'offered');
    await bob.call('transfers.accept', { id });
    await bothEnd(alice, bob, id);
    expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
  });

  async function folderWithFailure(spoil: (path: string) => Promise<void>) {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'd/a': 'first', 'd/sub/b': 'second', 'd/sub/c': 'third' });
    const id = await offer(alice, bob, [join(root, 'd')]);
    await spoil(join(root, 'd/sub/b'));
    await bob.call('transfers.accept', { id });
    for (const side of await bothEnd(alice, bob, id)) {
      expect(side).toMatchObject({ state: 'failed', canRetry: true, failures: [{ path: 'd/sub/b' }] });
    }
    expect(Object.keys(await hashTree(bob.downloads))).toEqual(['d', 'd/a', 'd/sub', 'd/sub/c']);
    return { alice, bob, root, id };
  }

  test('the rest of a folder arrives, and the sender’s retry sends only the changed file, into that folder', async () => {
    const { alice, bob, root, id } = await folderWithFailure((path) => writeFile(path, 'SECOND'));
    const again = await alice.call('transfers.retry', { id });
    expect(await reaches(bob, again.id, 'offered')).toMatchObject({ files: 1, size: 6 });
    await bob.call('transfers.accept', { id: again.id });
    await bothEnd(alice, bob, again.id);
    expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
  });

  test('the receiver’s retry gets an unreadable file once it is back, and never what it has become', async () => {
    const { alice, bob, root, id } = await folderWithFailure((path) => rm(path).then(() => symlink(path, path)));
    const path = join(root, 'd/sub/b');
    for (const [content, state] of [
      ['secret', 'failed'],
      ['second', 'done'],
    ]) {
      await rm(path);
      await writeFile(path, content);
      await bob.call('transfers.retry', { id });
      expect(await bob.call('transfers.wait', { id })).toMatchObject({ state, files: 3, size: 16 });
    }
    expect(await reaches(alice, id, 'done')).toMatchObject({ files: 3, size: 16, bytes: 16 });
    expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
  });
});

describe('a source that misbehaves', () => {
  function damage(times: number) {
    const { read } = FileChunkReader.prototype;
    vi.spyOn(FileChunkReader.prototype, 'read').mockImplementation(async function (
      this: FileChunkReader,
      index,
      codecs,
    ) {
      const reply = await read.call(this, index, codecs);
      if (reply.kind === 'chunk' && index === 2 && times-- > 0) reply.sealed[40] ^= 1;
      return reply;
    });
  }

  test.each([
    [2, 'done', ['a']],
    [Infinity, 'failed', []],
  ])('a chunk that is damaged %d times ends as %s', async (times, state, kept) => {
    const { alice, bob } = await startPair();
    const content = randomBytes(200 * KIB);
    damage(times);
    for (const side of await deliver(alice, bob, [join(await makeTree({ a: content }), 'a')])) {
      expect(side.state).toBe(state);
    }
    expect(await readdir(bob.downloads)).toEqual(kept);
    for (const name of kept) expect((await readFile(join(bob.downloads, name))).equals(content)).toBe(true);
  });

  test.each([
    ['past the limit', 1, { size: 2 ** 41 }, '1 TiB'],
    ['that lies about the size of one file', 1, { size: 1 }, 'not what it announced'],
    ['that lies about the size of many', 100, { size: 1 }, 'not what it announced'],
  ])('an offer %s is refused on both sides', async (_, files, lie, cause) => {
    const { alice, bob } = await startPair();
    const { send } = Link.prototype;
    vi.spyOn(Link.prototype, 'send').mockImplementation(function (this: Link, tx, to, frame, body) {
      return send.call(this, tx, to, frame, frame.kind === offerFrame.kind ? { ...body, ...lie } : body);
    });
    const root = await makeTree(Object.fromEntries(Array.from({ length: files }, (_, n) => [`d/${n}`, 'content'])));
    const [sent, received] = await bothEnd(alice, bob, await offer(alice, bob, [join(root, 'd')]));
    expect(sent).toMatchObject({ state: 'failed', problem: expect.stringContaining('refused') });
    expect(received).toMatchObject({ state: 'failed', problem: expect.stringContaining(cause) });
  });

  test('the sender is done only once the receiver has saved the last chunk', async () => {
    const { alice, bob } = await startPair({ acceptFiles: true });
    const { write } = Staging.prototype;
    let release = () => {};
    const slow = vi.spyOn(Staging.prototype, 'write').mockImplementation(async function (this: Staging, ...args) {
      await new Promise<void>((resolve) => (release = resolve));
      return write.apply(this, args);
    });
    const id = await offer(alice, bob, [join(await makeTree({ a: 'a' }), 'a')]);
    await until(() => slow.mock.calls.length > 0);
    await bob.tell(alice, 'chat is not held up');
    await reaches(alice, id, 'active');
    release();
    await reaches(alice, id, 'done');
  });
});

test.for(['alice', 'bob'])('when %s clears the chat, a running transfer ends and leaves nothing', async (who) => {
  const pair = await underWay();
  const { bob, id } = pair;
  const [clearer, other] = who === 'alice' ? [pair.alice, bob] : [bob, pair.alice];
  await clearer.call('chat.clear', { chat: other.address });
  await reaches(other, id, 'cancelled');
  await until(async () => !(await transferOf(clearer, id)) && (await readdir(bob.downloads)).length === 0);
  expect(await clearer.history(other)).toEqual([]);
});

import { randomBytes } from 'node:crypto';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startUser, testBridge, type TestUser, until } from '../../../testing/engines';
import { MIN_SPEED_CAP } from '../../transfers/contract';
import { attachmentsOf, filesHolding, readAll } from '../../transfers/testing/attachments';
import { hashTree, KIB, makeTree, MIB, reaches, transferOf } from '../../transfers/testing/drops';
import { DropSharing } from './sharing';
import { chat, drop, fetchAll, gather } from './testing/circle';

async function circle(size: number) {
  const bridge = await testBridge();
  const names = ['Alice', 'Bob', 'Carol', 'Dave'].slice(0, size);
  const [alice, ...others] = await Promise.all(names.map((name) => startUser(bridge, name)));
  const group = await gather(alice, others);
  const [bob, carol, dave] = others;
  return { group, alice, bob, carol, dave, others };
}

/** Counts the chunks that each engine serves, and lets a test spoil those of one. */
function watchServing(spoiler?: TestUser) {
  const served = new Map<string, number>();
  const { readerFor } = DropSharing.prototype;
  const spy = vi.spyOn(DropSharing.prototype, 'readerFor').mockImplementation(function (this: DropSharing, member, id) {
    const real = readerFor.call(this, member, id);
    const server = this['deps'].link.address;
    if (!real) return real;
    const read: typeof real.read = async (index, codecs) => {
      const reply = await real.read(index, codecs);
      if (reply.kind !== 'chunk') return reply;
      served.set(server, (served.get(server) ?? 0) + 1);
      if (server === spoiler?.address) reply.sealed[20] ^= 1;
      return reply;
    };
    return { id, fetchKey: real.fetchKey, read };
  });
  onTestFinished(() => spy.mockRestore());
  return (user: TestUser) => served.get(user.address) ?? 0;
}

const starves = (user: TestUser, id: string) => reaches(user, id, ({ problem }) => /No member/.test(problem ?? ''));
const fileMessage = async (user: TestUser) =>
  (await user.call('chat.history', { chat, limit: 100 })).find(({ kind }) => kind === 'file');

describe('a drop on a group', () => {
  test('is passed on from a sealed copy while its author is away, and goes with the group', async () => {
    const { group, alice, bob, carol, others } = await circle(3);
    const film = randomBytes(300 * KIB);
    const { id } = await drop(alice, others, film);
    await bob.call('transfers.accept', { id, sealed: true });
    await reaches(bob, id, 'done');
    await bob.restart();
    await alice.stop();
    await carol.call('transfers.accept', { id, sealed: true });
    await reaches(carol, id, 'done');
    expect((await readAll(carol, id)).equals(film)).toBe(true);
    for (const user of others) expect(await filesHolding(user, film)).toEqual([]);

    await alice.start();
    await carol.call('groups.leave', { group });
    await until(async () => (await carol.call('groups.list', {}))[0]?.state === 'left');
    await carol.call('groups.delete', { group });
    await until(async () => (await attachmentsOf(carol)).length === 0);
  });

  test('shows in the chat, and members who accept get it partly from each other', async () => {
    const { group, alice, bob, carol, dave, others } = await circle(4);
    const served = watchServing();
    await alice.call('transfers.configure', { speedCap: 2 * MIB });
    const { id, root } = await drop(alice, others, randomBytes(8 * MIB));
    expect(await transferOf(bob, id)).toMatchObject({ chat: group, peer: alice.address, state: 'offered' });
    for (const user of [alice, bob]) expect(await fileMessage(user)).toMatchObject({ transfer: id, text: 'film.bin' });

    await dave.call('transfers.decline', { id });
    await Promise.all([fetchAll(bob, id), fetchAll(carol, id)]);
    for (const user of [bob, carol]) expect(await hashTree(user.downloads)).toEqual(await hashTree(root));
    expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'done', chat: group, bytes: 8 * MIB });
    expect(Math.min(served(bob), served(carol))).toBeGreaterThan(0);
    expect(await transferOf(dave, id)).toMatchObject({ state: 'declined' });
  });

  test('finishes with the sender gone, from members who each hold a part and have restarted', async () => {
    const { alice, bob, carol, dave, others } = await circle(4);
    // Enough entries that the list is not in the offer, and must come from a member too.
    const folders = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`set/${n}`, null]));
    const root = await makeTree({ 'set/a': randomBytes(512 * KIB), 'set/b': randomBytes(512 * KIB), ...folders });
    const { id } = await alice.call('transfers.send', { chat, paths: [join(root, 'set')] });
    for (const user of others) await reaches(user, id, 'offered');
    const { entries } = await bob.call('transfers.entries', { id });
    const [a, b] = entries.filter(({ kind }) => kind === 'file').map(({ index }) => index);
    await Promise.all([fetchAll(bob, id, [a]), fetchAll(carol, id, [b])]);
    expect((await transferOf(alice, id))?.state).not.toBe('done');

    await alice.stop();
    await Promise.all([bob.restart(), carol.restart()]);
    expect(await fetchAll(dave, id)).toMatchObject({ state: 'done' });
    expect(await hashTree(dave.downloads)).toEqual(await hashTree(root));
    await alice.start();
    expect(await alice.call('transfers.wait', { id })).toMatchObject({ state: 'done' });
  });

  test('an unfinished download is served after a restart, and goes on when the sender is back', async () => {
    const { alice, bob, carol, others } = await circle(3);
    await alice.call('transfers.configure', { speedCap: 4 * MIN_SPEED_CAP });
    const { id, root } = await drop(alice, others, randomBytes(4 * MIB));
    await bob.call('transfers.accept', { id });
    await reaches(bob, id, ({ bytes }) => bytes > 0);
    await alice.stop();
    await bob.restart();
    const { bytes } = await starves(bob, id);
    await carol.call('transfers.accept', { id });
    await reaches(carol, id, (transfer) => transfer.bytes >= bytes && transfer.state === 'waiting');
    expect(bytes).toBeGreaterThan(0);

    await alice.start();
    await alice.call('transfers.configure', { speedCap: null });
    for (const user of others) {
      await user.call('transfers.wait', { id });
      expect(await hashTree(user.downloads)).toEqual(await hashTree(root));
    }
  });

  test('a member who serves bad chunks is dropped, and the sender still serves when done', async () => {
    const { alice, bob, carol, others } = await circle(3);
    const { id, root } = await drop(alice, others, randomBytes(4 * MIB));
    await fetchAll(bob, id);
    await alice.call('transfers.wait', { id });
    await alice.stop();
    const served = watchServing(bob);
    await carol.call('transfers.accept', { id });
    await until(() => carol.logLines.some((line) => line.includes('chunk source dropped')));
    expect(await starves(carol, id)).toMatchObject({ bytes: 0 });

    await alice.start();
    expect(await carol.call('transfers.wait', { id })).toMatchObject({ state: 'done' });
    expect(await hashTree(carol.downloads)).toEqual(await hashTree(root));
    expect(served(bob)).toBeLessThan(64);
  });

  test('a member’s changed copy never leaves, and a file that the sender has deleted comes from a member', async () => {
    const { alice, bob, carol, dave, others } = await circle(4);
    const content = randomBytes(MIB);
    const { id, path } = await drop(alice, others, content);
    const [changed] = await Promise.all([fetchAll(bob, id), fetchAll(carol, id)]);
    await writeFile(changed.path!, randomBytes(MIB));
    await rm(path);
    const served = watchServing();
    const { path: landed } = await fetchAll(dave, id);
    expect((await readFile(landed!)).equals(content)).toBe(true);
    expect(served(bob)).toBe(0);
  });

  test('a removed member who has not heard of it gets nothing, and the transfer ends when they hear', async () => {
    const { group, alice, bob, carol, others } = await circle(3);
    const { id } = await drop(alice, others, randomBytes(MIB));
    await fetchAll(bob, id);
    // A second group keeps the two linked, so that it is the drop's own group that decides.
    const second = await alice.call('groups.create', { name: 'Second', members: [bob.address, carol.address] });
    for (const user of others) {
      await until(async () => (await user.call('groups.list', {})).length === 2);
      await user.call('groups.join', { group: second.id });
    }
    const sizes = async (user: TestUser) => (await user.call('groups.list', {})).map(({ members }) => members.length);
    for (const user of others) await until(async () => String(await sizes(user)) === '3,3');
    await carol.stop();
    await alice.call('groups.remove', { group, member: carol.address });
    await until(async () => (await sizes(bob)).includes(2));
    await alice.stop();

    const asked = vi.spyOn(DropSharing.prototype as never, 'answer');
    onTestFinished(() => asked.mockRestore());
    const served = watchServing();
    await carol.start();
    await carol.call('transfers.accept', { id });
    await until(() => asked.mock.calls.length > 0);
    const bobs = asked.mock.contexts[0] as DropSharing;
    expect(bobs.readerFor(carol.address, id)).toBeUndefined();
    expect(bobs.readerFor(alice.address, id)).toBeDefined();
    await starves(carol, id);

    await alice.start();
    expect(await carol.call('transfers.wait', { id })).toMatchObject({ state: 'cancelled', bytes: 0 });
    expect(served(bob) + served(alice)).toBe(0);
    expect(await readdir(carol.downloads)).toEqual([]);
    await expect(carol.call('transfers.sendBytes', { chat, name: 'a', bytes: 'AA==' })).rejects.toThrow(
      /no longer a member/,
    );
  });

  test('pasted bytes are accepted unasked, and go with their message when it is deleted or expires', async () => {
    const bridge = await testBridge();
    const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob', { acceptFiles: true })];
    await gather(alice, [bob]);
    const paste = async () => {
      const { id } = await alice.call('transfers.sendBytes', { chat, name: 'note.txt', bytes: btoa('hello') });
      return id;
    };
    const gone = async (id: string) => {
      for (const user of [alice, bob]) await until(async () => !(await transferOf(user, id)));
    };
    const first = await paste();
    await alice.call('transfers.wait', { id: first });
    await alice.call('chat.delete', { chat, id: (await fileMessage(alice))!.id, forEveryone: true });
    await gone(first);
    expect(await readFile(join(bob.downloads, 'note.txt'), 'utf8')).toBe('hello');

    await alice.call('chat.setTimer', { chat, seconds: 5 });
    const second = await paste();
    await reaches(bob, second, () => true);
    await gone(second);
  });
});

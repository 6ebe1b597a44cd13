import { randomBytes } from 'node:crypto';
import { cp, link, mkdir, readdir, readFile, stat, symlink, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder, startPair, until } from '../../testing/engines';
import { MAX_PASTE_BYTES } from './contract';
import { bothEnd, deliver, hashTree, KIB, makeTree, MIB, offer, reaches, transferOf } from './testing/drops';

describe('sending', () => {
  test('a file is offered in the chat, accepted, and lands whole', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'photo.jpg': randomBytes(3 * MIB + 1) });
    const id = await offer(alice, bob, [join(root, 'photo.jpg')]);
    expect(await transferOf(bob, id)).toMatchObject({ state: 'offered', name: 'photo.jpg', size: 3 * MIB + 1 });
    expect(await bob.history(alice)).toContainEqual(expect.objectContaining({ kind: 'file', transfer: id }));

    await bob.call('transfers.accept', { id: id.slice(0, 8).toUpperCase() });
    const [sent, received] = await bothEnd(alice, bob, id);
    expect(sent).toMatchObject({ state: 'done', bytes: 3 * MIB + 1 });
    expect(received).toMatchObject({ state: 'done', bytes: 3 * MIB + 1, path: join(bob.downloads, 'photo.jpg') });
    expect(await hashTree(bob.downloads)).toEqual(await hashTree(root));
    expect(bob.events.filter(({ type }) => type === 'offer')).toHaveLength(1);
    expect(bob.events.filter(({ type }) => type === 'transfer-ended')).toHaveLength(1);
  });

  test('an empty file and a one-byte file both complete, and a name that is taken is numbered', async () => {
    const { alice, bob } = await startPair();
    for (const content of ['', 'x']) await deliver(alice, bob, [join(await makeTree({ 'a.txt': content }), 'a.txt')]);
    expect(await hashTree(bob.downloads)).toEqual(await hashTree(await makeTree({ 'a.txt': '', 'a (2).txt': 'x' })));
  });

  test('a folder keeps its structure, empty folders and times, and is not merged into one of its name', async () => {
    const { alice, bob } = await startPair();
    const small = Array.from({ length: 300 }, (_, n) => [`d/s${n % 7}/${n}.bin`, randomBytes(n * 11)]);
    const root = await makeTree({ 'd/empty': null, 'd/text': 'clove '.repeat(99_999), ...Object.fromEntries(small) });
    const time = new Date('2001-02-03T04:05:06Z');
    for (const name of ['d/text', 'd/s1']) await utimes(join(root, name), time, time);
    await mkdir(join(bob.downloads, 'd'), { recursive: true });

    const [, received] = await deliver(alice, bob, [join(root, 'd/')]);
    expect(received).toMatchObject({ state: 'done', kind: 'folder', files: 301, path: join(bob.downloads, 'd (2)') });
    expect(await hashTree(received.path!)).toEqual(await hashTree(join(root, 'd')));
    expect(await readdir(join(bob.downloads, 'd'))).toEqual([]);
    for (const name of ['text', 's1']) expect((await stat(join(received.path!, name))).mtime).toEqual(time);
  });

  test('links and the profile’s own files are skipped with a notice, and the rest is sent', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'd/kept': 'kept', 'other/secret': 'secret' });
    await symlink(join(root, 'other'), join(root, 'd/to-folder'));
    await symlink(join(root, 'nowhere'), join(root, 'd/dangling'));
    await link(join(alice.dir, 'clove.db'), join(root, 'd/db'));
    const paths = [join(root, 'd')];
    expect(await alice.call('transfers.preview', { paths })).toMatchObject({ files: 1, size: 4, skippedCount: 3 });
    const [sent] = await deliver(alice, bob, paths);
    expect(sent.skipped.map(({ path }) => path)).toEqual(['d/dangling', 'd/db', 'd/to-folder']);
    expect(Object.keys(await hashTree(bob.downloads))).toEqual(['d', 'd/kept']);
  });

  test('a folder that holds any profile is skipped with a notice, and so are its files when named one by one', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'd/kept': 'kept', 'd/project/key.json': '{}' });
    const copy = join(root, 'd/old/copy');
    await cp(join(import.meta.dirname, '../../testing/fixtures/format-1/alice'), copy, { recursive: true });
    const [sent] = await deliver(alice, bob, [join(root, 'd')]);
    expect(sent.skipped).toMatchObject([
      { path: 'd/old/copy', reason: 'A folder that holds a Clove profile is not sent.' },
    ]);
    expect(Object.keys(await hashTree(bob.downloads))).toEqual([
      'd',
      'd/kept',
      'd/old',
      'd/project',
      'd/project/key.json',
    ]);

    await cp(join(root, 'd/kept'), join(copy, 'router/router.keys'));
    await symlink(join(copy, 'key.json'), join(root, 'innocent'));
    for (const path of [
      bob.dir,
      join(bob.dir, 'key.json'),
      join(copy, 'clove.db'),
      join(copy, 'router/router.keys'),
      join(root, 'innocent'),
    ])
      await expect(alice.call('transfers.send', { chat: bob.address, paths: [path] })).rejects.toThrow('Clove profile');
  });

  test('times go in whole seconds, and a folder that comes twice is numbered at the end of its name', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ 'app-1.2/a': 'a', 'site.org': null, 'notes-1.2': 'x' });
    for (const name of ['app-1.2/a', 'app-1.2']) await utimes(join(root, name), 1e9 + 0.987, 1e9 + 0.987);
    const paths = ['app-1.2', 'site.org', 'notes-1.2'].map((name) => join(root, name));
    for (let round = 0; round < 2; round++) await deliver(alice, bob, paths);
    expect((await readdir(bob.downloads)).filter((name) => name.includes('(')).sort()).toEqual([
      'app-1.2 (2)',
      'notes-1.2 (2)',
      'site.org (2)',
    ]);
    for (const name of ['app-1.2/a', 'app-1.2']) expect((await stat(join(bob.downloads, name))).mtimeMs).toBe(1e12);
  });

  test.runIf(process.platform === 'linux')('a file whose name is not UTF-8 arrives', async () => {
    const { alice, bob } = await startPair();
    const root = await makeTree({ d: null });
    await writeFile(Buffer.from(`${root}/d/caf\xe9.txt`, 'latin1'), 'latin');
    await deliver(alice, bob, [join(root, 'd')]);
    expect(await readFile(join(bob.downloads, 'd/caf\ufffd.txt'), 'utf8')).toBe('latin');
  });

  test('pasted bytes wait for an absent contact across a restart, and are never in the clear in the profile', async () => {
    const { alice, bob } = await startPair({ acceptFiles: true });
    await bob.stop();
    const bytes = Buffer.from('a pasted secret '.repeat(40_000));
    const paste = { chat: bob.address, name: '../pasted.png', bytes: bytes.toString('base64') };
    const { id } = await alice.call('transfers.sendBytes', paste);
    await alice.stop();
    for (const file of await readdir(alice.dir, { withFileTypes: true })) {
      if (file.isFile()) expect((await readFile(join(alice.dir, file.name))).includes('pasted')).toBe(false);
    }
    await alice.start();
    await bob.start();
    await alice.call('transfers.wait', { id });
    expect((await readFile(join(bob.downloads, '.._pasted.png'))).equals(bytes)).toBe(true);
  });

  test('what cannot be sent is refused with its cause', async () => {
    const { alice, bob } = await startPair();
    const send = (path: string) => alice.call('transfers.send', { chat: bob.address, paths: [path] });
    const paste = (bytes: string) => alice.call('transfers.sendBytes', { chat: bob.address, name: 'a', bytes });
    await expect(send(join(alice.root, 'missing'))).rejects.toThrow('There is no file or folder at');
    await expect(send(join(alice.root, 'caf\ufffd.txt'))).rejects.toThrow('is not in UTF-8');
    await expect(send('relative.txt')).rejects.toThrow('not a full path');
    await expect(paste('data:image/png;base64,AAAA')).rejects.toThrow('base64');
    await expect(paste(Buffer.alloc(MAX_PASTE_BYTES + 1).toString('base64'))).rejects.toThrow('32 MiB');
    expect(await alice.call('transfers.list', {})).toEqual([]);
  });
});

describe('answering', () => {
  test('the receiver browses a long offer, unticks files and a folder, and chooses where it lands', async () => {
    const { alice, bob } = await startPair();
    const many = Array.from({ length: 80 }, (_, n) => [`d/skip/${n}`, randomBytes(KIB)]);
    const root = await makeTree({ 'd/a': 'a', 'd/b': randomBytes(MIB), 'd/c': 'c', ...Object.fromEntries(many) });
    const id = await offer(alice, bob, [join(root, 'd')]);
    const { total, entries } = await bob.call('transfers.entries', { id, offset: 1, limit: 4 });
    expect([total, entries.map(({ path }) => path)]).toEqual([85, ['d/a', 'd/b', 'd/c', 'd/skip']]);

    const folder = await scratchFolder();
    await expect(bob.call('transfers.accept', { id, skip: [0] })).rejects.toThrow('at least one');
    await bob.call('transfers.accept', { id, folder, skip: [2, 4] });
    for (const side of await bothEnd(alice, bob, id)) expect(side).toMatchObject({ state: 'done', size: 2, files: 2 });
    expect(await hashTree(folder)).toEqual(await hashTree(await makeTree({ 'd/a': 'a', 'd/c': 'c' })));
  });

  test('a declined offer ends on both sides, and the sender can offer it again', async () => {
    const { alice, bob } = await startPair();
    const id = await offer(alice, bob, [join(await makeTree({ a: 'a' }), 'a')]);
    await bob.call('transfers.decline', { id });
    await reaches(alice, id, 'declined');
    await expect(bob.call('transfers.accept', { id })).rejects.toThrow('no longer');
    const again = await alice.call('transfers.retry', { id });
    await reaches(bob, again.id, 'offered');
    await alice.call('transfers.remove', {});
    expect((await alice.call('transfers.list', {})).map((transfer) => transfer.id)).toEqual([again.id]);
  });

  test('auto-accept takes a contact’s offers up to its size, and is remembered', async () => {
    const { alice, bob } = await startPair();
    await bob.call('transfers.autoAccept', { contact: alice.address, maxBytes: 10 });
    await bob.restart();
    const root = await makeTree({ large: 'x'.repeat(11), small: 'x'.repeat(10) });
    const large = await offer(alice, bob, [join(root, 'large')]);
    await reaches(bob, await offer(alice, bob, [join(root, 'small')]), 'done');
    expect(await transferOf(bob, large)).toMatchObject({ state: 'offered' });
  });

  test.each(['sender', 'receiver'])(
    'the %s can pause, resume and cancel, which clears the partial file',
    async (who) => {
      const { alice, bob } = await startPair({ acceptFiles: true });
      const [actor, other] = who === 'sender' ? [alice, bob] : [bob, alice];
      await actor.call('transfers.configure', { speedCap: 256 * KIB });
      const id = await offer(alice, bob, [join(await makeTree({ big: randomBytes(16 * MIB) }), 'big')]);
      await reaches(other, id, ({ state, bytes }) => state === 'active' && bytes > 0);
      expect(await readdir(bob.downloads)).toEqual([`.clove-${id}.part`]);

      expect(await actor.call('transfers.pause', { id })).toMatchObject({ state: 'paused', pausedBy: 'me' });
      expect(await reaches(other, id, 'paused')).toMatchObject({ pausedBy: 'peer' });
      await expect(other.call('transfers.resume', { id })).rejects.toThrow('only they');
      const { bytes } = (await transferOf(bob, id))!;
      await actor.call('transfers.resume', { id });
      await reaches(bob, id, (transfer) => transfer.state === 'active' && transfer.bytes > bytes);

      await actor.call('transfers.cancel', { id });
      for (const side of await bothEnd(alice, bob, id)) expect(side.state).toBe('cancelled');
      expect(await readdir(bob.downloads)).toEqual([]);
    },
  );

  test('blocking a contact cancels their transfers and clears the partial files', async () => {
    const { alice, bob } = await startPair({ acceptFiles: true });
    await bob.call('transfers.configure', { speedCap: 64 * KIB });
    const id = await offer(alice, bob, [join(await makeTree({ big: randomBytes(4 * MIB) }), 'big')]);
    await reaches(bob, id, ({ bytes }) => bytes > 0);
    await bob.call('contacts.block', { contact: alice.address });
    await reaches(bob, id, 'cancelled');
    await until(async () => (await readdir(bob.downloads)).length === 0);
  });
});

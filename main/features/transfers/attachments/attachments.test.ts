import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BARE, jpegPhoto, SECRET } from '../../../media/testing/samples';
import { befriend, startPair, startUser, TestUser, until } from '../../../testing/engines';
import { startReleased } from '../../../testing/released';
import { storedText } from '../../../testing/stored-text';
import { attachmentOf, attachmentsOf, deliverSealed, filesHolding, offerTree, readAll } from '../testing/attachments';
import { bothEnd, hashTree, KIB, makeTree, MIB, reaches, transferOf } from '../testing/drops';

const fileMessage = async (user: TestUser, other: TestUser) =>
  (await user.history(other)).find(({ kind }) => kind === 'file')!;
const VOICE = { ms: 1500, waveform: [0, 90, 255] };

async function flipByte(path: string, at: number) {
  const stored = await readFile(path);
  stored[at] ^= 1;
  await writeFile(path, stored);
}

describe('a sealed drop', () => {
  test('leaves no plain byte on either disk until it is saved, and then saves whole', async () => {
    const { alice, bob } = await startPair();
    const film = randomBytes(300 * KIB);
    const tree = { 'trip/a.txt': 'first', 'trip/empty': '', 'trip/film.bin': film, 'trip/nothing': null };
    const { id, root } = await offerTree(alice, bob, tree, { sealed: true });
    const sent = await hashTree(root);
    await rm(root, { recursive: true });
    await bob.call('transfers.accept', { id, sealed: true });
    const kept = { state: 'done', sealed: true, readable: true };
    expect(await bothEnd(alice, bob, id)).toMatchObject([kept, { ...kept, path: null }]);
    for (const user of [alice, bob]) expect(await filesHolding(user, film)).toEqual([]);

    await bob.call('transfers.remove', {});
    await bob.restart();
    const { index } = (await bob.call('transfers.entries', { id })).entries.find(({ size }) => size === film.length)!;
    const file = await bob.engine.files.open(id, index);
    expect(await file.read(70_000, 100_000)).toEqual(film.subarray(70_000, 170_000));
    expect(await bob.call('transfers.save', { id })).toMatchObject({
      path: join(bob.downloads, 'trip'),
      failureCount: 0,
    });
    expect(await hashTree(bob.downloads)).toEqual(sent);
    const { path } = await alice.call('transfers.save', { id, entry: index });
    expect([path, await filesHolding(alice, film)]).toEqual([
      join(alice.downloads, 'film.bin'),
      ['downloads/film.bin'],
    ]);
  });

  test('shows its photos, cleaned, on both sides', async () => {
    const { alice, bob } = await startPair();
    const id = await deliverSealed(alice, bob, { 'a.jpg': jpegPhoto(1), 'b.png': BARE.png });
    for (const user of [alice, bob]) {
      const pictures = [{ name: 'a.jpg', path: null }, { name: 'b.png' }];
      expect(await transferOf(user, id)).toMatchObject({ pictures });
      expect((await user.engine.files.picture(id, 0)).bytes.includes(SECRET)).toBe(false);
      expect((await user.call('transfers.image', { id, index: 1 })).bytes).toBe(BARE.png.toString('base64'));
    }
  });

  test('resumes after a restart in a profile that has moved, with its partial files sealed', async () => {
    const { alice, bob } = await startPair();
    const film = randomBytes(4 * MIB);
    await bob.call('transfers.configure', { speedCap: 512 * KIB });
    const { id } = await offerTree(alice, bob, { film });
    await bob.call('transfers.accept', { id, sealed: true });
    await reaches(bob, id, ({ bytes }) => bytes > 512 * KIB);
    await bob.stop();
    expect(await filesHolding(bob, film)).toEqual([]);

    await rename(bob.dir, `${bob.dir} moved`);
    bob.options.dir = `${bob.dir} moved`;
    await bob.start();
    expect((await transferOf(bob, id))!.bytes).toBeGreaterThan(512 * KIB);
    await bob.call('transfers.configure', { speedCap: null });
    await bothEnd(alice, bob, id);
    expect((await readAll(bob, id)).equals(film)).toBe(true);
    expect(existsSync(bob.dir)).toBe(false);
  });

  test('keeps only what was chosen and arrived, and a retry adds the rest', async () => {
    const { alice, bob } = await startPair();
    const { id, root } = await offerTree(alice, bob, { a: 'left out', b: 'arrives', c: 'changes' });
    await writeFile(join(root, 'c'), 'changed');
    await bob.call('transfers.accept', { id, sealed: true, skip: [0] });
    const held = async () => (await bob.call('transfers.entries', { id })).entries.map((entry) => entry.held);
    expect((await bothEnd(alice, bob, id))[1]).toMatchObject({ state: 'failed', readable: true });
    expect(await held()).toEqual([false, true, false]);

    await writeFile(join(root, 'c'), 'changes');
    await bob.call('transfers.retry', { id });
    await reaches(bob, id, 'done');
    expect(await held()).toEqual([false, true, true]);
    await bob.call('transfers.save', { id });
    expect(await readdir(bob.downloads)).toEqual(['b', 'c']);
  });

  test('keeps its own name for the sender when only a part is taken, since the copy holds it all', async () => {
    const { alice, bob } = await startPair();
    const { id } = await offerTree(alice, bob, { a: 'first', b: 'second' }, { sealed: true });
    await bob.call('transfers.accept', { id, sealed: true, skip: [0] });
    expect(await bothEnd(alice, bob, id)).toMatchObject([
      { kind: 'many', name: 'a' },
      { kind: 'file', name: 'b' },
    ]);
    expect(String(await readAll(bob, id))).toBe('second');
  });

  test('that the sender has freed cannot be asked for again, and the window hears of that even once it is cleared', async () => {
    const { alice, bob } = await startPair();
    const { id } = await offerTree(alice, bob, { bad: 'damaged', good: 'sound' }, { sealed: true });
    await flipByte(join((await attachmentOf(alice, id)).path, '0'), 14);
    await bob.call('transfers.accept', { id, sealed: true });
    await bothEnd(alice, bob, id);
    await alice.call('transfers.free', { id });
    await bob.call('transfers.retry', { id });
    await reaches(bob, id, ({ problem }) => /no longer agree/.test(problem ?? ''));
    expect(String(await readAll(bob, id))).toBe('sound');

    await bob.call('transfers.remove', { id });
    await bob.call('transfers.free', { id });
    expect(bob.events.findLast(({ type }) => type === 'transfer-removed')).toMatchObject({ kept: { freed: true } });
  });

  test('that is cancelled on its way leaves nothing', async () => {
    const { alice, bob } = await startPair();
    await bob.call('transfers.configure', { speedCap: 256 * KIB });
    const { id } = await offerTree(alice, bob, { film: randomBytes(4 * MIB) });
    await bob.call('transfers.accept', { id, sealed: true });
    await reaches(bob, id, ({ bytes }) => bytes > 0);
    expect(await bob.call('transfers.cancel', { id })).not.toHaveProperty('sealed');
    expect([await attachmentsOf(bob), await bob.call('transfers.storage', {})]).toEqual([[], []]);
  });

  test('is forwarded with no plain copy, and the two copies then live apart', async () => {
    const { bridge, alice, bob } = await startPair();
    const carol = await startUser(bridge, 'Carol', { acceptFiles: true });
    await befriend(bob, carol);
    const film = randomBytes(200 * KIB);
    const { id, root } = await offerTree(alice, bob, { 'box/a': 'left out', 'box/in/film': film });
    await bob.call('transfers.accept', { id, sealed: true, skip: [1] });
    await bothEnd(alice, bob, id);
    await rm(join(root, 'box/a'));
    expect(await bob.call('transfers.preview', { id })).toMatchObject({ name: 'box', files: 1, size: film.length });

    await carol.stop();
    const forwarded = await bob.call('transfers.forward', { id, chat: 'Carol' });
    await reaches(bob, forwarded.id, 'offered');
    await bob.call('chat.clear', { chat: 'Alice' });
    await carol.start();
    await reaches(carol, forwarded.id, 'done');
    expect(await hashTree(carol.downloads)).toEqual(await hashTree(root));
    expect(await filesHolding(bob, film)).toEqual([]);
  });

  test('that is damaged costs only the damaged file', async () => {
    const { alice, bob } = await startPair();
    const id = await deliverSealed(alice, bob, { bad: randomBytes(200 * KIB), good: 'sound' });
    const other = await deliverSealed(alice, bob, { other: 'sound too' });
    await flipByte(join((await attachmentOf(bob, id)).path, '0'), 100_000);
    await bob.restart();
    await expect(readAll(bob, id, 0)).rejects.toThrow('damaged');
    await expect(bob.call('transfers.save', { id, entry: 0 })).rejects.toThrow('damaged');
    const failures = [{ path: 'bad', reason: expect.stringContaining('damaged on this computer') }];
    expect(await bob.call('transfers.save', { id })).toMatchObject({ failures });
    expect(await readdir(bob.downloads)).toEqual(['good']);
    expect(String(await readAll(bob, other))).toBe('sound too');
  });
});

describe('an attachment is destroyed, key and files,', () => {
  type Pair = Awaited<ReturnType<typeof startPair>>;
  test.each<[string, (pair: Pair, message: string) => Promise<unknown>]>([
    ['when its message is deleted', ({ bob }, id) => bob.call('chat.delete', { chat: 'Alice', id })],
    [
      'when its author deletes it',
      ({ alice }, id) => alice.call('chat.delete', { chat: 'Bob', id, forEveryone: true }),
    ],
    ['when the contact is removed', ({ bob }) => bob.call('contacts.remove', { contact: 'Alice' })],
    ['when the chat’s storage is freed', ({ bob }) => bob.call('transfers.free', { chat: 'Alice' })],
  ])('%s', async (_, destroy) => {
    const pair = await startPair();
    const { alice, bob } = pair;
    const id = await deliverSealed(alice, bob, { plan: 'the plan' });
    const key = Buffer.from((await attachmentOf(bob, id)).key).toString('latin1');
    const open = await bob.engine.files.open(id);
    expect(await storedText(bob)).toContain(key);
    await destroy(pair, (await fileMessage(bob, alice)).id);
    await until(async () => (await attachmentsOf(bob)).length === 0);
    expect(await storedText(bob)).not.toContain(key);
    await expect(open.read(0, 8)).rejects.toThrow('no longer holds');
  });

  test('on both sides when its timer ends, which for a slow download starts again at its arrival', async () => {
    const { alice, bob } = await startPair();
    await alice.call('chat.setTimer', { chat: 'Bob', seconds: 4 });
    await bob.call('transfers.configure', { speedCap: 128 * KIB });
    const { id, sealByDefault } = await offerTree(
      alice,
      bob,
      { film: randomBytes(MIB) },
      { sealed: true, caption: 'Look' },
    );
    await bob.call('transfers.accept', { id, sealed: sealByDefault });
    const { endedAt } = await bob.call('transfers.wait', { id });
    const changes = bob.events.flatMap((event) => (event.type === 'message-changed' ? event.message : []));
    expect(changes.slice(-2).map(({ text, expiresAt }) => [text, expiresAt! > endedAt! + 3000])).toEqual([
      ['film', true],
      ['Look', true],
    ]);
    await until(async () => [...(await attachmentsOf(alice)), ...(await attachmentsOf(bob))].length === 0);
  });

  test('at the next start if a kill left its files, while a stranger’s folder stays', async () => {
    const { alice, bob } = await startPair();
    const id = await deliverSealed(alice, bob, { plan: 'the plan' });
    await bob.stop();
    for (const name of ['f'.repeat(32), 'mine']) await mkdir(join(bob.dir, 'attachments', name));
    await bob.start();
    await until(async () => (await attachmentsOf(bob)).length === 2);
    expect(await attachmentsOf(bob)).toContain('mine');
    expect(String(await readAll(bob, id))).toBe('the plan');
  });
});

test('storage counts each chat, and freeing spares messages, other chats and what is on its way', async () => {
  const { bridge, alice, bob } = await startPair();
  const carol = await startUser(bridge, 'Carol');
  await befriend(alice, carol);
  const id = await deliverSealed(alice, bob, { a: randomBytes(3000) });
  await deliverSealed(alice, carol, { b: randomBytes(2000) });
  const waiting = await offerTree(alice, bob, { c: randomBytes(100) }, { sealed: true });
  expect(await alice.call('transfers.storage', {})).toEqual([
    { chat: bob.address, bytes: 3100, count: 2, freeable: 3000 },
    { chat: carol.address, bytes: 2000, count: 1, freeable: 2000 },
  ]);
  await expect(alice.call('transfers.free', { id: waiting.id })).rejects.toThrow('not over');
  expect(await alice.call('transfers.free', { chat: 'Bob' })).toBe(3000);
  expect(await attachmentsOf(alice)).toHaveLength(2);
  expect(await transferOf(alice, id)).toMatchObject({ state: 'done', freed: true });
  expect(await fileMessage(alice, bob)).toMatchObject({ transfer: id });
  await expect(alice.call('transfers.save', { id })).rejects.toThrow('no longer holds');
});

test.each([
  [{ sealsUnasked: true }, [true, true, undefined]],
  [{}, [undefined, undefined, undefined]],
  [{ sealsUnasked: true, acceptFiles: true }, [undefined, undefined, undefined]],
])('of a photo, a voice note and a document that are accepted unasked, %j seals %j', async (options, expected) => {
  const { alice, bob } = await startPair(options);
  await bob.call('transfers.autoAccept', { contact: 'Alice', maxBytes: MIB });
  const sealed = [];
  for (const drop of [{ name: 'a.png' }, { name: 'Voice note.webm', voice: VOICE }, { name: 'a.pdf' }]) {
    const { id } = await alice.call('transfers.sendBytes', {
      chat: 'Bob',
      bytes: BARE.png.toString('base64'),
      ...drop,
    });
    const arrived = await reaches(bob, id, 'done');
    expect(arrived.voice).toEqual(drop.voice);
    sealed.push(arrived.sealed);
  }
  expect(sealed).toEqual(expected);
});

test('only a short sound file counts as a voice note, and what is on its way to a folder cannot be sealed', async () => {
  const { alice, bob } = await startPair();
  await bob.call('transfers.configure', { speedCap: 16 * KIB });
  const drop = { chat: 'Bob', name: 'page.html', bytes: randomBytes(MIB).toString('base64'), voice: VOICE };
  const { id } = await alice.call('transfers.sendBytes', drop);
  expect(await reaches(bob, id, 'offered')).not.toHaveProperty('voice');
  await bob.call('transfers.accept', { id });
  await expect(bob.call('transfers.accept', { id, sealed: true })).rejects.toThrow('saved to a folder');
});

test('a pasted drop that was declined is tried again from its sealed copy', async () => {
  const { alice, bob } = await startPair();
  const { id } = await alice.call('transfers.sendBytes', {
    chat: 'Bob',
    name: 'a',
    bytes: btoa('words'),
    sealed: true,
  });
  await reaches(bob, id, 'offered');
  await bob.call('transfers.decline', { id });
  await reaches(alice, id, 'declined');
  const again = await alice.call('transfers.retry', { id });
  await reaches(bob, again.id, 'offered');
  await bob.call('transfers.accept', { id: again.id });
  expect(await readFile((await bob.call('transfers.wait', { id: again.id })).path!, 'utf8')).toBe('words');
});

test('a plain file is readable until another takes its place, and the profile’s attachments are never sent', async () => {
  const { alice, bob } = await startPair();
  const { id } = await offerTree(alice, bob, { 'a.txt': 'words' });
  await expect(bob.call('transfers.accept', { id, sealed: true, folder: await makeTree({}) })).rejects.toThrow(
    'not both',
  );
  await bob.call('transfers.accept', { id });
  const [, { path }] = await bothEnd(alice, bob, id);
  expect(String(await readAll(bob, id))).toBe('words');
  await expect(bob.call('transfers.save', { id })).rejects.toThrow('no files that are sealed');
  await writeFile(path!, 'something else');
  await expect(readAll(bob, id)).rejects.toThrow('moved or changed');

  const paths = [(await attachmentOf(bob, await deliverSealed(alice, bob, { b: 'b' }))).path];
  await expect(bob.call('transfers.send', { chat: 'Alice', paths })).rejects.toThrow('profile’s own files');
});

test('the first release gets a voice note as a file and a caption as a message, and its photos can be sealed', async () => {
  const { bridge, alice } = await startPair();
  const olga = await startReleased(bridge, 'Olga', '--accept-files');
  await befriend(alice, olga);
  const note = { name: 'Voice note.webm', bytes: btoa('sound'), voice: VOICE, sealed: true, caption: 'Listen' };
  const { id } = await alice.call('transfers.sendBytes', { chat: 'Olga', ...note });
  expect(await readFile((await reaches(olga, id, 'done')).path!, 'utf8')).toBe('sound');
  await alice.call('chat.edit', { chat: 'Olga', id: (await alice.history(olga)).at(-1)!.id, text: 'Listen now' });
  await until(async () => (await olga.texts(alice)).join() === 'Listen now');

  const photo = await offerTree(olga, alice, { 'a.png': BARE.png });
  await alice.call('transfers.accept', { id: photo.id, sealed: photo.sealByDefault });
  expect(await reaches(alice, photo.id, 'done')).toMatchObject({ sealed: true, pictures: [{ name: 'a.png' }] });
});

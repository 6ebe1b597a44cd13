import { randomBytes } from 'node:crypto';
import { readdir, readFile, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as checkedPicture from '../../media/checked-picture';
import { MAX_ALBUM } from '../../media/contract';
import * as made from '../../media/testing/samples';
import { startPair, type TestUser } from '../../testing/engines';
import type { Transfer } from './contract';
import { bothEnd, deliver, makeTree, MIB, offer, reaches } from './testing/drops';

const { BARE, HEIC, SECRET } = made;
const received = (user: TestUser, path: string) => readFile(join(user.downloads, path));
const damaged = made.insert(made.jpegPhoto(1), 20, 'junk');

async function accept(alice: TestUser, bob: TestUser, id: string) {
  await reaches(bob, id, 'offered');
  await bob.call('transfers.accept', { id });
  return bothEnd(alice, bob, id);
}

test('the photos in a folder arrive cleaned, even after a restart, and the originals stay as they were', async () => {
  const { alice, bob } = await startPair();
  const scan = randomBytes(3 * MIB).map((byte) => byte & 0x7f);
  const large = made.insert(BARE.jpeg, BARE.jpeg.length - 2, Buffer.from(scan));
  const files = {
    'trip/large': made.jpegPhoto(6, large),
    'trip/b.png': made.pngPhoto(1),
    'trip/bare.webp': BARE.webp,
    'trip/heic.jpg': HEIC,
    'trip/damaged.jpg': damaged,
    'trip/notes.txt': SECRET,
  };
  const root = await makeTree(files);
  await utimes(join(root, 'trip/b.png'), 1e9, 1e9);
  const paths = [join(root, 'trip')];
  expect(await alice.call('transfers.preview', { paths })).toMatchObject({
    photos: 4,
    uncleaned: [{ path: 'trip/heic.jpg' }],
  });

  const id = await offer(alice, bob, paths);
  await alice.restart();
  const [sent] = await accept(alice, bob, id);
  expect(sent.skipped).toMatchObject([
    { path: 'trip/damaged.jpg', reason: expect.stringContaining('cannot be removed') },
  ]);
  expect(await readdir(join(bob.downloads, 'trip'))).not.toContain('damaged.jpg');
  expect((await received(bob, 'trip/large')).equals(made.turnedJpeg(6, large))).toBe(true);
  expect(await received(bob, 'trip/b.png')).toEqual(BARE.png);
  expect((await stat(join(bob.downloads, 'trip/b.png'))).mtimeMs).toBeGreaterThan(1.1e12);
  for (const name of ['trip/bare.webp', 'trip/heic.jpg', 'trip/notes.txt'] as const)
    expect(await received(bob, name)).toEqual(Buffer.from(files[name]));
  for (const [name, content] of Object.entries(files))
    expect((await readFile(join(root, name))).equals(Buffer.from(content))).toBe(true);
});

test('a photo that cannot be cleaned goes only as an original, and a retry keeps that choice', async () => {
  const { alice, bob } = await startPair();
  const drop = { chat: bob.address, paths: [join(await makeTree({ 'a.jpg': damaged }), 'a.jpg')] };
  const refused = await alice.call('transfers.wait', { id: (await alice.call('transfers.send', drop)).id });
  expect(refused).toMatchObject({ state: 'failed', problem: expect.stringContaining('as an original') });

  const { id } = await alice.call('transfers.send', { ...drop, original: true });
  await reaches(bob, id, 'offered');
  await alice.call('transfers.cancel', { id });
  await accept(alice, bob, (await alice.call('transfers.retry', { id })).id);
  expect(await received(bob, 'a.jpg')).toEqual(damaged);
});

test('a pasted photo is cleaned, and both sides can show it, the receiver only while it is the same file', async () => {
  const { alice, bob } = await startPair();
  const paste = { chat: bob.address, name: 'pasted.txt', bytes: made.jpegPhoto(6).toString('base64') };
  const { id } = await alice.call('transfers.sendBytes', paste);
  await reaches(bob, id, 'offered');
  await expect(bob.call('transfers.image', { id })).rejects.toMatchObject({ code: 'refused' });

  const picture = { type: 'image/jpeg', width: 16, height: 24 };
  expect((await accept(alice, bob, id)).map((transfer) => transfer.pictures)).toMatchObject([
    [{ ...picture, path: null }],
    [{ ...picture, path: join(bob.downloads, 'pasted.txt') }],
  ]);
  for (const user of [alice, bob])
    expect(await user.call('transfers.image', { id })).toEqual({
      ...picture,
      bytes: made.turnedJpeg(6).toString('base64'),
    });

  await writeFile(join(bob.downloads, 'pasted.txt'), made.pngOfSize(50_000, 50_000));
  await expect(bob.call('transfers.image', { id })).rejects.toMatchObject({ code: 'not-found' });
});

test('an image past the pixel limit, or an SVG, arrives as a file and is not shown', async () => {
  const { alice, bob } = await startPair();
  const files = { 'bomb.png': made.pngOfSize(50_000, 50_000), 'svg.png': '<svg width="9" height="9"></svg>' };
  const root = await makeTree(files);
  for (const [name, content] of Object.entries(files)) {
    const [, { id, state, pictures }] = await deliver(alice, bob, [join(root, name)]);
    expect([state, pictures]).toEqual(['done', undefined]);
    await expect(bob.call('transfers.image', { id })).rejects.toMatchObject({ code: 'refused' });
    for (const from of [{ path: join(root, name) }, { bytes: Buffer.from(content).toString('base64') }])
      await expect(alice.call('transfers.previewImage', from)).rejects.toMatchObject({ code: 'refused' });
  }
});

const namesOf = ({ pictures }: Transfer) => pictures?.map(({ name }) => name);

test('images that are dropped together show in their order, each from the file that it was saved as', async () => {
  const { alice, bob } = await startPair();
  const files = { 'c.jpg': made.jpegPhoto(6), 'a.png': made.pngPhoto(1), 'b.gif': BARE.gif };
  const root = await makeTree(files);
  const paths = Object.keys(files).map((name) => join(root, name));
  await deliver(alice, bob, [join(await makeTree({ 'a.png': BARE.webp }), 'a.png')]);

  const [sent, got] = await deliver(alice, bob, paths);
  const { id } = got;
  expect(namesOf(sent)).toEqual(['c.jpg', 'a.png', 'b.gif']);
  expect(namesOf(got)).toEqual(['c.jpg', 'a (2).png', 'b.gif']);
  await bob.restart();
  for (const [index, file] of [made.turnedJpeg(6), BARE.png, BARE.gif].entries())
    expect((await bob.call('transfers.image', { id, index })).bytes).toBe(file.toString('base64'));
  await expect(bob.call('transfers.image', { id, index: 3 })).rejects.toMatchObject({ code: 'refused' });

  const second = await offer(alice, bob, paths);
  await reaches(bob, second, 'offered');
  await bob.call('transfers.accept', { id: second, skip: [1] });
  expect(namesOf((await bothEnd(alice, bob, second))[1])).toEqual(['c (2).jpg', 'b (2).gif']);
});

test.each([
  ['another file', { 'a.png': BARE.png, 'b.txt': 'words' }, ['a.png', 'b.txt']],
  ['a folder', { 'a.png': BARE.png, 'b/c.png': BARE.png }, ['a.png', 'b']],
  ['too many', Object.fromEntries(Array.from({ length: MAX_ALBUM + 1 }, (_, n) => [`${n}.png`, BARE.png])), undefined],
])('a drop of images with %s among them shows as files', async (_, files, tops) => {
  const { alice, bob } = await startPair();
  const root = await makeTree(files);
  const paths = (tops ?? Object.keys(files)).map((name) => join(root, name));
  const both = await deliver(alice, bob, paths);
  expect(both.map(({ state, pictures }) => [state, pictures])).toEqual(Array(2).fill(['done', undefined]));
});

test('an image can be seen before it is sent, but the profile’s own files are never opened for that', async () => {
  const { alice } = await startPair();
  const path = join(await makeTree({ 'a.gif': BARE.gif }), 'a.gif');
  const image = { type: 'image/gif', width: 24, height: 16, bytes: BARE.gif.toString('base64') };
  for (const from of [{ path }, { bytes: image.bytes }])
    expect(await alice.call('transfers.previewImage', from)).toEqual(image);
  await expect(alice.call('transfers.previewImage', { path: join(alice.dir, 'clove.db') })).rejects.toThrow(
    'own files are not sent',
  );
});

test('the sender makes its album from the bytes that it cleans, with no second reading', async () => {
  const { alice, bob } = await startPair();
  const root = await makeTree({ 'a.jpg': made.jpegPhoto(1), 'b.png': BARE.png });
  const reread = vi.spyOn(checkedPicture, 'readImage');
  onTestFinished(() => reread.mockRestore());
  const id = await offer(alice, bob, [join(root, 'a.jpg'), join(root, 'b.png')]);
  expect((await reaches(alice, id, 'offered')).pictures).toMatchObject([{ name: 'a.jpg' }, { name: 'b.png' }]);
  expect(reread).not.toHaveBeenCalled();
  expect((await alice.call('transfers.image', { id, index: 1 })).bytes).toBe(BARE.png.toString('base64'));
  expect(reread).toHaveBeenCalledOnce();
});

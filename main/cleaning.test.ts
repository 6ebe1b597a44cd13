import { readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { befriend, User } from './cli/testing/driver';
import { AUTHOR, memo, PLANTED, Workshop } from './media/documents/testing/programs';
import { startPair, testBridge } from './testing/engines';
import { storedText } from './testing/stored-text';

const shop = new Workshop();
const LONG_AGO = new Date('2019-03-07');

beforeAll(() => {
  shop.write('drop/memo.pdf', memo());
  shop.write('drop/notes.txt', `Notes by ${AUTHOR}`);
  shop.video('drop/clip.mp4');
  shop.photo('drop/photo.jpg');
  shop.run('qpdf drop/memo.pdf drop/locked.pdf --encrypt secret secret 256 --');
  for (const name of readdirSync(shop.path('drop'))) utimesSync(shop.path(`drop/${name}`), LONG_AGO, LONG_AGO);
});
afterAll(() => shop.remove());

const frames = (path: string) => shop.run('ffmpeg -v error -i', path, '-f', 'framemd5', '-');

test('a folder arrives cleaned, without what was refused', async () => {
  const { alice, bob } = await startPair({ acceptFiles: true });
  const paths = [shop.path('drop')];
  const before = shop.run('sha256sum drop/memo.pdf drop/clip.mp4 drop/photo.jpg');
  expect(await alice.call('transfers.previewCleaning', { paths })).toMatchObject({
    cleaned: [{ path: 'drop/clip.mp4' }, { path: 'drop/memo.pdf', removed: [{ text: `Names: ${AUTHOR}` }] }],
    refused: [{ path: 'drop/locked.pdf', reason: expect.stringContaining('encrypted') }],
    untouched: ['drop/notes.txt'],
  });

  const { id } = await alice.call('transfers.send', { chat: bob.address, paths, clean: true });
  expect((await alice.call('transfers.wait', { id })).skipped).toMatchObject([{ path: 'drop/locked.pdf' }]);
  expect(await bob.call('transfers.wait', { id })).toMatchObject({ state: 'done', files: 4, failureCount: 0 });
  const arrived = (name: string) => join(bob.downloads, 'drop', name);
  expect(readdirSync(arrived('')).sort()).toEqual(['clip.mp4', 'memo.pdf', 'notes.txt', 'photo.jpg']);
  for (const name of ['clip.mp4', 'memo.pdf', 'photo.jpg']) {
    expect(readFileSync(arrived(name)).includes(PLANTED), name).toBe(false);
    expect(statSync(arrived(name)).mtime.getFullYear(), name).toBeGreaterThan(LONG_AGO.getFullYear());
  }
  expect(shop.run('pdftotext', arrived('memo.pdf'), '-')).toContain('The figures are wrong');
  expect(frames(arrived('clip.mp4'))).toBe(frames('drop/clip.mp4'));
  expect(shop.run('sha256sum drop/memo.pdf drop/clip.mp4 drop/photo.jpg')).toBe(before);
  expect(alice.logLines.join()).not.toContain(PLANTED);
});

test.each([true, false])('a file that is left out is not even named to the receiver (sealed: %s)', async (sealed) => {
  const { alice, bob } = await startPair({ acceptFiles: true });
  const paths = ['locked.pdf', 'photo.jpg', 'memo.pdf', 'notes.txt'].map((name) => shop.path(`drop/${name}`));
  const { id } = await alice.call('transfers.send', { chat: bob.address, paths, clean: true, sealed });
  const ended = { state: 'done', name: 'photo.jpg', files: 3, canRetry: false };
  expect(await alice.call('transfers.wait', { id })).toMatchObject({ ...ended, skipped: [{ path: 'locked.pdf' }] });
  expect(await bob.call('transfers.wait', { id })).toMatchObject(ended);
  expect(await storedText(bob)).toContain('photo.jpg');
  expect(JSON.stringify(bob.events) + (await storedText(bob))).not.toContain('locked.pdf');
  expect(readFileSync(join(bob.downloads, 'notes.txt'), 'utf8')).toBe(`Notes by ${AUTHOR}`);
  expect(shop.run('pdftotext', join(bob.downloads, 'memo.pdf'), '-')).toContain('The figures are wrong');
});

test('the built command cleans with --clean, refuses what it cannot, and else sends byte for byte', async () => {
  const { host, port } = await testBridge();
  const [alice, bob] = [0, 1].map(() => new User(`${host}:${port}`, ['--hops', '1', '--accept-files']));
  for (const user of [alice, bob]) onTestFinished(() => user.dispose());
  await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
  await befriend(alice, 'Alice', bob, 'Bob');
  const send = (name: string, ...flags: string[]) =>
    alice.run(['send-file', 'Bob', shop.path(name), '--wait', ...flags]);

  const cleaned = await send('drop/memo.pdf', '--clean');
  expect(cleaned).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`Removed from memo.pdf: Names: ${AUTHOR}`),
  });
  expect(shop.tags(join(bob.downloads, 'memo.pdf'))).not.toContain(AUTHOR);
  expect(shop.run('pdftotext', join(bob.downloads, 'memo.pdf'), '-')).toContain('The figures are wrong');

  expect(await send('drop/locked.pdf', '--clean')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('encrypted'),
  });
  expect((await send('drop/clip.mp4')).stderr).toContain('only if you ask it to');
  expect(readFileSync(join(bob.downloads, 'clip.mp4')).equals(shop.read('drop/clip.mp4'))).toBe(true);
  expect(
    readdirSync(bob.downloads)
      .filter((name) => !name.startsWith('.'))
      .sort(),
  ).toEqual(['clip.mp4', 'memo.pdf']);
});

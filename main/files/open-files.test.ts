import { type FileHandle, open } from 'node:fs/promises';
import { expect, test, vi } from 'vitest';
import { MAX_BRIEF, MAX_BUSY, OpenFiles } from './open-files';

const opening = (again: boolean) => ({ open: () => open(import.meta.filename, 'r'), again });
const itself = async (file: FileHandle) => file;
const isOpen = (file: FileHandle) => file.fd !== -1;

test('uses that overlap share one open file, which then closes by itself', async () => {
  const files = new OpenFiles();
  const [first, second] = await Promise.all([1, 2].map(() => files.use(0, opening(true), itself)));
  expect(second).toBe(first);
  await vi.waitUntil(() => !isOpen(first), 10_000);
});

test('a file that is not wanted again closes at once', async () => {
  expect(isOpen(await new OpenFiles().use(0, opening(false), itself))).toBe(false);
});

test('closing leaves a file open until its use has ended', async () => {
  const files = new OpenFiles();
  const file = await files.use(0, opening(true), async (file) => {
    await files.close();
    expect(isOpen(file)).toBe(true);
    return file;
  });
  expect(isOpen(file)).toBe(false);
});

test('a failure to open is not remembered', async () => {
  const files = new OpenFiles();
  const missing = { open: () => open(`${import.meta.filename}.missing`, 'r'), again: true };
  await expect(files.use(0, missing, itself)).rejects.toMatchObject({ code: 'ENOENT' });
  expect(await files.use(0, opening(true), async (file) => isOpen(file))).toBe(true);
});

test.each([
  ['large', true, MAX_BUSY],
  ['small', false, MAX_BRIEF],
])('only so many %s files are worked on at once, and the rest get their turn', async (_, again, limit) => {
  const files = new OpenFiles();
  const instant = { open: async () => ({ close: async () => undefined }) as FileHandle, again };
  let [busy, most] = [0, 0];
  const work = async () => {
    most = Math.max(most, ++busy);
    await new Promise(setImmediate);
    busy--;
  };
  await Promise.all(Array.from({ length: 3 * limit }, (_, entry) => files.use(entry, instant, work)));
  expect(most).toBe(limit);
});

import { randomBytes } from 'node:crypto';
import { copyFile, readFile, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SEAL_OVERHEAD } from '../../base';
import { scratchFolder } from '../../testing/engines';
import { bytesOf, Layout } from '../layout';
import { SealedFiles } from './sealed-files';

const CHUNK = 16;
const OPENING = { create: true, again: false };
const secret = { id: 'a'.repeat(32), key: randomBytes(32) };

/** Seals a drop of files with these sizes, last chunk first. */
async function sealed(root: string, sizes: number[]) {
  const layout = new Layout(sizes, CHUNK);
  const files = new SealedFiles(join(root, randomBytes(8).toString('hex')), secret, (entry) => layout.extentOf(entry));
  const all = randomBytes(layout.size);
  await files.create();
  for (let chunk = layout.chunks - 1; chunk >= 0; chunk--) {
    for (const piece of layout.piecesOf(chunk))
      await files.write(piece.entry, piece.inFile, bytesOf(all.subarray(chunk * CHUNK), piece), OPENING);
  }
  const plain = (entry: number) => all.subarray(layout.extentOf(entry).start, layout.extentOf(entry + 1).start);
  return { files, layout, plain };
}

it('gives back any range of any file, in whatever order its pieces came', async () => {
  const root = await scratchFolder();
  const ranges = fc.array(fc.tuple(fc.nat(), fc.nat(80), fc.nat(80)), { minLength: 5 });
  const property = fc.asyncProperty(
    fc.array(fc.nat(70), { minLength: 1, maxLength: 4 }),
    ranges,
    async (sizes, reads) => {
      const { files, plain } = await sealed(root, sizes);
      for (const [pick, from, length] of reads) {
        const entry = pick % sizes.length;
        expect(await files.read(entry, from, length)).toEqual(plain(entry).subarray(from, from + length));
      }
    },
  );
  await fc.assert(property, { seed: 14, numRuns: 40 });
});

it('stops before a piece that is damaged, and still reads the ones after it', async () => {
  const { files, plain } = await sealed(await scratchFolder(), [3 * CHUNK]);
  const stored = await readFile(files.fileOf(0));
  expect(stored.includes(plain(0).subarray(0, 8))).toBe(false);
  stored[CHUNK + SEAL_OVERHEAD + 20] ^= 1;
  await writeFile(files.fileOf(0), stored);
  expect(await files.read(0, 0, 3 * CHUNK)).toEqual(plain(0).subarray(0, CHUNK));
  expect(await files.read(0, 2 * CHUNK, CHUNK)).toEqual(plain(0).subarray(2 * CHUNK));
});

it('opens no piece in another place, file, attachment or length of file', async () => {
  const { files, layout } = await sealed(await scratchFolder(), [2 * CHUNK, 2 * CHUNK]);
  const extentOf = (entry: number) => layout.extentOf(entry);
  expect(await new SealedFiles(files.path, secret, extentOf).read(0, 0, CHUNK)).toHaveLength(CHUNK);
  expect(await new SealedFiles(files.path, { ...secret, id: 'b'.repeat(32) }, extentOf).read(0, 0, CHUNK)).toHaveLength(
    0,
  );
  const shorter = new SealedFiles(files.path, secret, (entry) => ({ ...extentOf(entry), size: CHUNK }));
  expect(await shorter.read(0, 0, CHUNK)).toHaveLength(0);

  await copyFile(files.fileOf(0), files.fileOf(1));
  expect(await files.read(1, 0, CHUNK)).toHaveLength(0);
  const stored = await readFile(files.fileOf(0));
  await writeFile(files.fileOf(0), stored.subarray(stored.length / 2));
  expect(await files.read(0, 0, CHUNK)).toHaveLength(0);
  await truncate(files.fileOf(0));
  expect(await files.read(0, 0, CHUNK)).toHaveLength(0);
});

it('seals the same bytes differently each time, and refuses part of a piece', async () => {
  const { files, plain } = await sealed(await scratchFolder(), [CHUNK]);
  const first = await readFile(files.fileOf(0));
  await files.write(0, 0, plain(0), OPENING);
  expect(await readFile(files.fileOf(0))).not.toEqual(first);
  await expect(files.write(0, 1, plain(0).subarray(1), OPENING)).rejects.toThrow('whole pieces');
});

import { mkdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../main/testing/engines';
import { describeTree, differences, makeMixedFolder } from './tree';

test('a changed byte, a changed time, a lost empty folder and a leftover are each found', async () => {
  const root = await scratchFolder();
  await makeMixedFolder(root, 100_000);
  const before = await describeTree(root);
  expect(differences(before, await describeTree(root))).toEqual([]);

  const image = join(root, 'disk 0.img');
  const { mtime } = await stat(image);
  await writeFile(image, (await readFile(image)).fill(1, 0, 1));
  await utimes(image, mtime, mtime);
  await utimes(join(root, '.nothing'), 1, 1);
  await rm(join(root, 'empty'), { recursive: true });
  await mkdir(join(root, 'leftover'));
  const paths = differences(before, await describeTree(root)).map((line) => line.split(':')[0]);
  expect(paths.sort()).toEqual(['.nothing', 'disk 0.img', 'empty', 'leftover']);
});

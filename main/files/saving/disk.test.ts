import { chmod, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeTree } from '../../features/transfers/testing/drops';
import { checkFolder } from './disk';

test('a folder for downloads may be yet to make, but not a file or below one', async () => {
  const root = await makeTree({ file: 'x' });
  for (const path of ['', 'new/deeper']) await checkFolder(join(root, path));
  for (const path of ['file', 'file/below'])
    await expect(checkFolder(join(root, path))).rejects.toThrow('it is a file');
  expect(await readdir(root)).toEqual(['file']);
});

test.runIf(process.platform !== 'win32')('a read-only folder is refused as that', async () => {
  const root = await makeTree({});
  await chmod(root, 0o555);
  // Root may write anywhere.
  const isRoot = process.geteuid!() === 0;
  if (isRoot) process.seteuid!(65534);
  try {
    for (const path of [root, join(root, 'new')]) await expect(checkFolder(path)).rejects.toThrow('read-only');
  } finally {
    if (isRoot) process.seteuid!(0);
  }
});

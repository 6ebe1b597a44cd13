import { readdir, readFile, stat, symlink, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { hashTree, makeTree } from '../../features/transfers/testing/drops';
import { MAX_DEPTH } from '../manifest';
import { Mark } from '../marks';
import { rulesFor } from '../names';
import { DiskContent } from '../reading/content';
import { file, folder, never, staged } from '../testing/staged';
import { land } from './landing';
import { markAsDownloaded } from './quarantine';

test('names that Windows makes equal are saved under distinct legal ones', async () => {
  const entries = [
    file('a:b?.txt'),
    file('a?b:.txt'),
    folder('dir.'),
    folder('dir'),
    file('NUL.txt', 2),
    folder('x*', 3),
    folder('x?', 3),
  ];
  const { plan } = await staged(entries, { rules: rulesFor('win32') });
  await land(plan, never);
  const names = ['a_b_ (2).txt', 'a_b_.txt', 'dir', 'dir (2)', 'dir (2)/x_', 'dir (2)/x_ (2)', 'dir/_NUL.txt'];
  expect(Object.keys(await hashTree(plan.folder)).sort()).toEqual(names);
});

test('nothing is written outside the folder, by a name or through a link that is there', async () => {
  const { root, plan } = await staged([
    file('../x'),
    folder('..'),
    file('x', 1),
    folder('out'),
    file('x', 3),
    file('gone'),
  ]);
  await symlink(root, join(plan.folder, 'out'));
  await symlink(join(root, 'gone'), join(plan.folder, 'gone'));
  await land(plan, never);
  expect((await readdir(root)).sort()).toEqual(['.clove-id.part', 'downloads']);
  expect((await readdir(plan.folder)).sort()).toEqual(['.._x', 'gone', 'gone (2)', 'out', 'out (2)', 'unnamed']);
});

test('a name that the drive refuses is shortened, and a path too long fails alone', async () => {
  const deep = Array.from({ length: MAX_DEPTH - 1 }, (_, at) => folder('d'.repeat(50), at - 1));
  const entries = [...deep, file('lost', deep.length - 1), file(`${'n'.repeat(600)}.txt`)];
  const { plan } = await staged(entries, { rules: { windows: false, maxBytes: 1000 } });
  const tops = await land(plan, never);
  expect(tops.get(entries.length - 1)).toBe(join(plan.folder, `${'n'.repeat(250)}~.txt`));
  expect([...plan.marks.subarray(-2)]).toEqual([Mark.unsaveable, Mark.wanted]);
});

test('a landing that was cut off is finished without a second copy of anything', async () => {
  const { plan } = await staged([folder('d'), folder('sub', 0), file('a', 1), file('b', 1), file('top')]);
  await land({ ...plan, marks: Uint8Array.of(0, 0, 0, Mark.skipped, 0) }, never);
  await land({ ...plan, resumed: true }, never);
  expect(await hashTree(plan.folder)).toEqual(
    await hashTree(await makeTree({ 'd/sub/a': '2', 'd/sub/b': '3', top: '4' })),
  );
});

test.each([2 ** 31 + 1, 2 ** 32 + 1])(
  'the last bytes of a sparse file of %d are read and written in place',
  async (size) => {
    const { root, plan } = await staged([]);
    const path = join(root, 'sparse');
    await writeFile(path, '');
    await truncate(path, size - 2);
    await writeFile(path, 'ok', { flag: 'a' });
    const tail = Buffer.alloc(2);
    await new DiskContent([{ ...file('sparse'), size }], [{ entry: 0, path: Buffer.from(path) }]).read(
      0,
      size - 2,
      tail,
    );
    await plan.staging.write(0, size - 2, tail, { create: true, again: false });
    expect((await stat(plan.staging.fileOf(0))).size).toBe(size);
    expect(String(await plan.staging.read(0, size - 2, 2))).toBe('ok');
  },
);

test('files get the mark for downloads on Windows and macOS', async () => {
  const { staging } = (await staged([file('a')])).plan;
  const run = vi.fn();
  await markAsDownloaded(staging.path, 16_000, { platform: 'darwin', run });
  expect(run).toHaveBeenCalledWith('/usr/bin/xattr', [
    '-w',
    '-r',
    'com.apple.quarantine',
    '0081;10;Clove;',
    staging.path,
  ]);
  await markAsDownloaded(staging.path, 0, { platform: 'win32', run });
  expect(await readFile(`${staging.fileOf(0)}:Zone.Identifier`, 'utf8')).toContain('ZoneId=3');
});

test('a landing that is resumed after a kill gives the name under which a top file was placed', async () => {
  const { plan } = await staged([file('a.txt')]);
  await writeFile(join(plan.folder, 'a.txt'), 'another');
  const first = await land(plan, never);
  expect([...first.values()]).toEqual([join(plan.folder, 'a (2).txt')]);
  expect(await land({ ...plan, resumed: true }, never)).toEqual(first);
});

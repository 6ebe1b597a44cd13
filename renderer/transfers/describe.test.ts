import { expect, test } from 'vitest';
import { transfer } from '../testing/samples';
import { pathsToForward } from '../../main/desktop/contract';
import { describeState, percentOf, splitName } from './describe';

test('100% means every byte', () => {
  expect(percentOf(transfer({ bytes: 9999, size: 10_000 }))).toBe(99);
  expect(percentOf(transfer({ bytes: 0, size: 0 }))).toBe(0);
});

test('a drop with missing files is not called verified', () => {
  expect(describeState(transfer({ state: 'failed', files: 2, failureCount: 1 }))).toBe('Finished in part');
});

test('only what is whole and has a path of its own can be forwarded', () => {
  const received = { direction: 'in', state: 'done', kind: 'folder', path: '/downloads/trip' } as const;
  expect(pathsToForward(transfer(received))).toEqual(['/downloads/trip']);
  expect(pathsToForward(transfer({ ...received, state: 'failed' }))).toEqual([]);
  expect(pathsToForward(transfer({ ...received, kind: 'many', path: '/downloads' }))).toEqual([]);
  const picture = { type: 'image/png', width: 1, height: 1, name: 'a.png', size: 70 } as const;
  const pictures = ['/downloads/a.png', '/downloads/b.png'].map((path) => ({ ...picture, path }));
  expect(pathsToForward(transfer({ ...received, kind: 'many', pictures }))).toEqual(pictures.map(({ path }) => path));
});

test.each([
  ['photo.jpg          .exe', '.exe'],
  ['archive.tar.gz', '.gz'],
  ['.bashrc', ''],
  ['Notes vol. 2', ''],
])('the extension kept in sight for "%s" is "%s"', (name, extension) => {
  expect(splitName(name)).toEqual([name.slice(0, name.length - extension.length), extension]);
});

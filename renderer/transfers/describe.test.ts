import { expect, test } from 'vitest';
import { transfer } from '../testing/samples';
import { describeState, pathToForward, percentOf, splitName } from './describe';

test('100% means every byte', () => {
  expect(percentOf(transfer({ bytes: 9999, size: 10_000 }))).toBe(99);
  expect(percentOf(transfer({ bytes: 0, size: 0 }))).toBe(0);
});

test('a drop with missing files is not called verified', () => {
  expect(describeState(transfer({ state: 'failed', files: 2, failureCount: 1 }))).toBe('Finished in part');
});

test('only what is whole and has a path of its own can be forwarded', () => {
  const received = { direction: 'in', state: 'done', kind: 'folder', path: '/downloads/trip' } as const;
  expect(pathToForward(transfer(received))).toBe('/downloads/trip');
  expect(pathToForward(transfer({ ...received, state: 'failed' }))).toBeNull();
  expect(pathToForward(transfer({ ...received, kind: 'many', path: '/downloads' }))).toBeNull();
});

test.each([
  ['photo.jpg          .exe', '.exe'],
  ['archive.tar.gz', '.gz'],
  ['.bashrc', ''],
  ['Notes vol. 2', ''],
])('the extension kept in sight for "%s" is "%s"', (name, extension) => {
  expect(splitName(name)).toEqual([name.slice(0, name.length - extension.length), extension]);
});

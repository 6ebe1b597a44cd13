import { expect, test } from 'vitest';
import { transfer } from '../testing/samples';
import { describeState, percentOf, splitName } from './describe';

test('100% means every byte', () => {
  expect(percentOf(transfer({ bytes: 9999, size: 10_000 }))).toBe(99);
  expect(percentOf(transfer({ bytes: 0, size: 0 }))).toBe(0);
});

test('a drop with missing files is not called verified', () => {
  expect(describeState(transfer({ state: 'failed', files: 2, failureCount: 1 }))).toBe('Finished in part');
});

test.each([
  ['photo.jpg          .exe', '.exe'],
  ['archive.tar.gz', '.gz'],
  ['.bashrc', ''],
  ['Notes vol. 2', ''],
])('the extension kept in sight for "%s" is "%s"', (name, extension) => {
  expect(splitName(name)).toEqual([name.slice(0, name.length - extension.length), extension]);
});

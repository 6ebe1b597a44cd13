import { expect, test } from 'vitest';
import { selectAll, tally, tick } from './selection';

const all = selectAll(
  ['top/', 'top/sub/', 'top/sub2', 'top/sub/a', 'top/sub/b', 'loose'].map((path, place) => ({
    index: place + 10,
    path: path.replace(/\/$/, ''),
    kind: path.endsWith('/') ? 'folder' : 'file',
    size: path.endsWith('/') ? 0 : 100,
  })),
);

test('at first everything is wanted', () => {
  expect(tally(all)).toEqual({ files: 4, size: 400, skip: [], partial: new Set() });
});

test('unticking a folder skips it once, with its contents but not its namesake', () => {
  expect(tally(tick(all, 1, false))).toEqual({ files: 2, size: 200, skip: [11], partial: new Set([0]) });
});

test('ticking a file in an unticked folder brings back that file alone', () => {
  expect(tally(tick(tick(all, 0, false), 3, true))).toEqual({
    files: 2,
    size: 200,
    skip: [12, 14],
    partial: new Set([0, 1]),
  });
});

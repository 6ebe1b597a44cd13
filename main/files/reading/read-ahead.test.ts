import { expect, test, vi } from 'vitest';
import { Mark } from '../marks';
import { file } from '../testing/staged';
import { readingAhead } from './read-ahead';

test('small files are read early and once, and each keeps its own outcome', async () => {
  const entries = [1, 2, 2 ** 20, 0, 3, 4].map((size) => ({ ...file('a'), size }));
  const read = vi.fn(async (entry, _position, into) => {
    if (entry === 5) throw new Error('Out of descriptors');
    into.fill(entry);
    return entry === 4 ? Mark.deleted : Mark.wanted;
  });
  const content = readingAhead({ read, isAway: async () => false }, entries);
  const take = async (entry: number) => {
    const into = Buffer.alloc(entries[entry].size, 9);
    return [await content.read(entry, 0, into), into.at(-1)];
  };
  expect(await take(0)).toEqual([Mark.wanted, 0]);
  expect(read.mock.calls.map(([entry]) => entry).sort()).toEqual([0, 1]);
  expect([await take(1), await take(2), (await take(4))[0]]).toEqual([
    [Mark.wanted, 1],
    [Mark.wanted, 2],
    Mark.deleted,
  ]);
  expect(read).toHaveBeenCalledTimes(5);
  await expect(take(5)).rejects.toThrow('Out of descriptors');
});

import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { inParallel } from './parallel';

const items = Array.from({ length: 20 }, (_, index) => index);

test('every item is worked on, in order and a few at a time', async () => {
  const begun: number[] = [];
  let [running, most] = [0, 0];
  const work = async (item: number) => {
    begun.push(item);
    most = Math.max(most, ++running);
    await setImmediate();
    running--;
  };
  await inParallel(items, work, 'long');
  expect([begun, most, running]).toEqual([items, 3, 0]);
});

test('a failure starts no more items, and is thrown once those under way have ended', async () => {
  const ended: number[] = [];
  const work = async (item: number) => {
    if (item === 2) throw new Error('third');
    await setImmediate();
    ended.push(item);
  };
  await expect(inParallel(items, work, 'long')).rejects.toThrow('third');
  expect(ended).toEqual([0, 1]);
});

import { expect, it, vi } from 'vitest';
import { pair } from '../features/chat/testing/people';
import { seenTable } from './tables';

vi.mock('./limits', () => ({ SEEN_IDS: 20, MAX_HELD_EVENTS: 1000 }));

it('the ids of received events are pruned', async () => {
  const { a, b } = await pair();
  const texts = Array.from({ length: 200 }, (_, count) => String(count));
  await a.tell(b, ...texts);
  expect(await b.texts(a)).toEqual(texts);
  expect(b.disk.table(seenTable.name).rows.size).toSatisfy((size: number) => size >= 20 && size <= 40);
});

import { expect, it } from 'vitest';
import { fold } from '../../base/fold';
import { reportsTable } from '../../store/damage';
import { MINUTE } from '../../testing/sim/world';
import { searchTable } from './tables';
import { holds, pair } from './testing/people';

it('finds what reading every message would, whatever part of them the index covers', async () => {
  const { world, a, b, call } = await pair();
  b.kill();
  const { dice } = world;
  const WORDS = ['Äpfel', 'pear', '梨子', 'plum\nline', 'fig'];
  const wording = () =>
    `${dice.pick(WORDS)} ${dice.pick(WORDS)}${dice.pick([...Array(60).fill(''), '.'.repeat(20_000)])}`;
  const agrees = async () => {
    const all = (await a.history(b)).reverse();
    for (const words of ['apfel', 'pear 梨', 'line fig', 'none']) {
      const expected = all.filter(({ text }) => words.split(' ').every((word) => fold(text).includes(word)));
      const found = await call(a, 'chat.search', { words, offset: 3, limit: 1000 });
      expect(found.map(({ id }) => id)).toEqual(expected.slice(3).map(({ id }) => id));
    }
  };
  for (let round = 0; round < 4; round++) {
    await a.send(b, ...Array.from({ length: 300 }, wording));
    await agrees();
    await world.time.run(MINUTE);
    const all = await a.history(b);
    for (const id of new Set(Array.from({ length: 3 }, () => dice.pick(all).id))) {
      if (round % 2) await call(a, 'chat.delete', { chat: b.address, id });
      else await call(a, 'chat.edit', { chat: b.address, id, text: wording() });
    }
    await agrees();
  }
  await call(a, 'chat.warmSearch');
  const blocks = a.disk.values(searchTable).sort((x, y) => x.through - y.through);
  expect(blocks.map(({ after }) => after)).toEqual([0, ...blocks.slice(0, -1).map(({ through }) => through)]);
  expect(blocks.at(-1).through).toBeGreaterThan(1200 - 256);
});

it.each(['chat.delete', 'chat.clear', 'contacts.remove'])('%s takes the words out of the index too', async (method) => {
  const { world, a, b, call } = await pair();
  await b.tell(a, 'secret', ...Array<string>(1100).fill('filler'));
  await world.time.run(MINUTE);
  expect(a.disk.values(searchTable).some(({ text }) => Buffer.from(text).includes('secret'))).toBe(true);
  const [first] = await a.history(b);
  await call(a, method, { chat: b.address, contact: b.address, id: first!.id });
  expect(holds(a, 'secret')).toBe(false);
});

it("forgets the messages that move when a chat's damaged summary is rebuilt", async () => {
  const { world, a, b, call } = await pair();
  await b.tell(a, 'first');
  const [summary] = a.disk.table('chats').rows.keys();
  // The chat is given a second summary while its own is missing, as it is before the store tells of damage.
  a.kill();
  a.disk.table('chats').rows.delete(summary!);
  a.disk.table('chats').byKey.clear();
  await world.time.wait(a.boot());
  await b.tell(a, 'secret'.padEnd(40_000, '.'));
  await call(a, 'chat.warmSearch');
  await world.call(a.running.store.write((tx) => tx.insert(reportsTable, { table: 'chats' })));
  a.kill();
  await world.time.wait(a.boot());
  await world.time.run(MINUTE);
  expect(await a.texts(b)).toEqual(['first', expect.stringMatching(/^secret/)]);
  const { id } = (await a.history(b)).find(({ text }) => text.startsWith('secret'))!;
  await call(a, 'chat.delete', { chat: b.address, id });
  expect(holds(a, 'secret')).toBe(false);
});

import { expect, it } from 'vitest';
import type { Machine } from '../../testing/sim/machine';
import { MINUTE, SECOND } from '../../testing/sim/world';
import { MAX_HEADS } from './log';
import { gathered, namesAt, stripped, text } from './testing/circle';

const edit = (id: string, text: unknown) => ({ action: 'edit', id, text });

it('a member who passes on an edit without its message cannot make anyone miss the edit', async () => {
  const { group, creator, b, c, craft, hand } = await gathered();
  const message = await craft(creator, creator, 'text', text('Sundy'));
  const fix = await craft(creator, creator, 'edit', edit(message.id, 'Sunday'), message.id);
  await hand(b, c, stripped(message), fix);
  await hand(creator, b, message, fix);
  expect([await b.texts(group), await c.texts(group)]).toEqual([['Sunday'], ['Sunday']]);
});

it('an edit that cannot be read counts for nobody, whenever it comes', async () => {
  const { world, group, creator, b, c, craft, hand } = await gathered();
  const [{ id }] = await b.send(group, 'first');
  await world.time.run(MINUTE);
  const good = await craft(b, b, 'edit', edit(id, 'second'), id);
  await b.send(group, 'between');
  const bad = await craft(b, b, 'edit', edit(id, 7), id);
  await world.time.run(SECOND);
  await hand(b, c, bad);
  await hand(b, creator, good, bad);
  for (const machine of [creator, c]) expect(await machine.texts(group)).toEqual(['second', 'between']);
});

it('the text of an edit that comes after a later one is not kept', async () => {
  const { world, group, b, c, craft, hand } = await gathered();
  const [{ id }] = await b.send(group, 'first');
  const older = await craft(b, b, 'edit', edit(id, 'second'), id);
  await b.send(group, 'between');
  await world.time.run(SECOND);
  await hand(b, c, await craft(b, b, 'edit', edit(id, 'third'), id), older);
  const { store, groups } = c.running;
  const row = await world.time.wait(store.read((reader) => groups.eventLog.find(reader, group.address, older.id)));
  expect([row?.value.signed.body, row?.value.erased, await c.texts(group)]).toEqual([
    undefined,
    true,
    ['third', 'between'],
  ]);
});

it('a void edit deletes its message for all, even where a later edit is valid', async () => {
  const { world, group, creator, b, c, craft, hand, ask, isolate } = await gathered();
  const [{ id }] = await b.send(group, 'first');
  const hidden = await craft(b, b, 'edit', edit(id, 'hidden'), id);
  await b.send(group, 'between');
  await world.time.run(SECOND);
  await hand(b, creator, await craft(b, b, 'edit', edit(id, 'valid'), id));
  isolate(creator);
  await hand(b, c, hidden);
  await ask(creator, 'groups.remove', { member: b.address });
  isolate();
  await world.time.run(5 * MINUTE);
  for (const machine of [creator, c]) expect(await machine.texts(group)).toEqual(['', 'between']);
});

it('a member who makes many branches cannot keep their removal from anyone', async () => {
  const { world, group, creator, b, c, craft, hand, ask, isolate } = await gathered();
  const branch = async (to: Machine, word: string) => {
    const events = [await craft(b, b, 'text', text(word))];
    while (events.length < MAX_HEADS + 10) events.push(await craft(b, b, 'unknown', {}));
    while (events.length > 0) await hand(b, to, ...events.splice(0, 200));
  };
  isolate(c);
  await branch(creator, 'to the creator');
  isolate(creator);
  await ask(creator, 'groups.remove', { member: b.address });
  await branch(c, 'too late');
  expect(await c.texts(group)).toEqual(['too late']);
  isolate();
  await world.time.run(5 * MINUTE);
  expect(namesAt(c)).toEqual(['M0', 'M2']);
  expect(await c.texts(group)).not.toContain('too late');
  expect(await c.texts(group)).toEqual(await creator.texts(group));
});

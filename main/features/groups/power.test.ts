import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromHex, hex } from '../../base/bytes';
import { fellows, holds } from '../chat/testing/people';
import type { Machine } from '../../testing/sim/machine';
import { DAY, MINUTE } from '../../testing/sim/world';
import { signEvent } from './event';
import type { GroupEvent } from './event';
import { batchFrame, gotFrame } from './frames';
import { eventIn } from './log';
import { entriesTable } from './tables';
import { gathered, namesAt, viewOf } from './testing/circle';

const termOf = (machine: Machine, member: Machine) =>
  fromHex(machine.running.groups.records.all()[0]!.terms.find(({ address }) => address === member.address)!.id);

describe('a creator who has left', () => {
  it.each(['before', 'after'])('changes nothing with events that arrive %s the leaving', async (when) => {
    const { world, group, creator, b, c, craft, hand } = await gathered(4);
    const d = world.machines[3]!;
    await world.befriend(creator, b);
    const leaving = await craft(creator, creator, 'leave', {});
    const late = [
      await craft(creator, creator, 'roster', { change: 'remove', term: termOf(creator, c) }),
      await craft(creator, creator, 'roster', { change: 'rename', name: 'Mine' }),
    ];
    await c.tell(group, 'still here');
    await hand(creator, b, ...(when === 'before' ? [...late, leaving] : [leaving, ...late]));
    await world.time.run(5 * MINUTE);
    await c.send(group, 'and still');
    await world.time.run(5 * MINUTE);
    for (const machine of [b, d]) {
      expect([viewOf(machine)?.name, namesAt(machine)]).toEqual(['G', ['M1', 'M2', 'M3']]);
      expect(await machine.texts(group)).toEqual(['still here', 'and still']);
      expect((await machine.notices(group)).join()).not.toMatch(/removed|Mine/);
    }
  });
});

it.each(['first', 'second'])('a %s leaving that cites the first event erases no history', async (which) => {
  const { world, group, creator, b, c, ask, hand } = await gathered();
  await c.tell(group, 'from a member');
  await world.time.run(MINUTE);
  await creator.tell(group, 'from the creator');
  if (which === 'second') await ask(creator, 'groups.leave');
  const first = termOf(creator, creator);
  await hand(
    creator,
    b,
    signEvent(
      creator.self,
      world.dice.bytes,
      { group: first, term: first, parents: [first], depth: 1, kind: 'leave' },
      {},
    ),
  );
  expect(await b.texts(group)).toEqual(['from a member', 'from the creator']);
  expect(namesAt(b)).toEqual(which === 'second' ? ['M1', 'M2'] : []);
});

it('a removal that cites old parents spares what the creator had built on', async () => {
  const { world, group, creator, b, c, craft, hand } = await gathered();
  const removal = await craft(creator, creator, 'roster', { change: 'remove', term: termOf(creator, c) });
  await c.tell(group, 'answered');
  await world.time.run(MINUTE);
  await creator.tell(group, 'the answer');
  await world.time.run(MINUTE);
  await c.tell(group, 'unanswered');
  await world.time.run(MINUTE);
  await hand(creator, b, removal);
  expect([namesAt(b), await b.texts(group)]).toEqual([
    ['M0', 'M1'],
    ['answered', 'the answer'],
  ]);
});

it('what is void does not depend on the order of arrival', async () => {
  const { voidEvents, vertexOf } = await import('./validity');
  const step = fc.record({
    by: fc.nat(2),
    kind: fc.nat(9),
    parents: fc.array(fc.nat(), { minLength: 1, maxLength: 2 }),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { minLength: 4, maxLength: 8 }),
      fc.infiniteStream(fc.nat()),
      async (steps, dice) => {
        const { world, group, creator, b, c, craft } = await gathered(4);
        const d = world.machines[3]!;
        const made: GroupEvent[] = [await craft(creator, creator, 'text', { action: 'text', text: 'start', at: 0 })];
        for (const { by, kind: roll, parents: picks } of steps) {
          const author = by === 0 ? d : creator;
          const parents = [...new Set(picks.map((pick) => made[pick % made.length]!))];
          const [kind, content] =
            author === creator && roll < 3
              ? ['roster', { change: 'remove', term: termOf(creator, d) }]
              : author === creator && roll === 3 && !made.some(({ header }) => header.kind === 'leave')
                ? ['leave', {}]
                : ['text', { action: 'text', text: String(made.length), at: 0 }];
          const depth = Math.max(...parents.map(({ header }) => header.depth)) + 1;
          const fields = {
            group: made[0]!.header.group,
            term: termOf(creator, author),
            kind,
            depth,
            parents: parents.map(({ id }) => fromHex(id)),
          };
          made.push(signEvent(author.self, world.dice.bytes, fields, content));
        }
        world.network.cut = () => true;
        for (const machine of [b, c]) {
          const { store, groups } = machine.running;
          for (const left = [...made]; left.length > 0;) {
            const ready = left.filter(({ header }) => !left.some(({ id }) => header.parents.map(hex).includes(id)));
            const [event] = left.splice(left.indexOf(ready[dice.next().value % ready.length]!), 1);
            await world.time.wait(store.write((tx) => groups.history.admit(tx, group.address, event!)));
          }
          const rows = await world.time.wait(store.read((reader) => reader.list(entriesTable)));
          const expected = voidEvents(rows.map((row) => vertexOf(eventIn(row))));
          expect(new Set(rows.filter(({ value }) => value.void).map(({ value }) => value.id))).toEqual(expected);
        }
        expect(namesAt(b)).toEqual(namesAt(c));
      },
    ),
    { seed: 1, numRuns: 25 },
  );
});

it('an outsider who knows the id gets no answer to a batch', async () => {
  const { world, group, b } = await gathered();
  const outsider = await world.add('Outsider');
  await world.befriend(b, outsider);
  const { store, link } = outsider.running;
  const answers: unknown[] = [];
  link.handle(gotFrame, { receive: async (_tx, event) => void answers.push(event) });
  await world.time.wait(store.write((tx) => link.send(tx, b.address, batchFrame, { group: group.address, items: [] })));
  await world.time.run(MINUTE);
  expect(answers).toEqual([]);
});

it('a member who is no longer the creator’s contact is told of their removal, and the link then ends', async () => {
  const { world, creator, b, ask, call } = await fellows();
  await call(creator, 'contacts.remove', { contact: b.address });
  await call(b, 'contacts.remove', { contact: creator.address });
  b.kill();
  await ask(creator, 'groups.remove', { member: b.address });
  await world.time.run(DAY / 24);
  await world.time.wait(b.boot());
  await world.time.run(10 * MINUTE);
  expect(viewOf(b)?.state).toBe('removed');
  expect([creator.running.link.destinationOf(b.address), b.running.link.destinationOf(creator.address)]).toEqual([
    undefined,
    undefined,
  ]);
});

it('a removed member is told even if the creator then removes them as a contact', async () => {
  const { world, creator, b, ask, call } = await fellows();
  b.kill();
  await ask(creator, 'groups.remove', { member: b.address });
  await call(creator, 'contacts.remove', { contact: b.address });
  await world.time.wait(b.boot());
  await world.time.run(10 * MINUTE);
  expect(viewOf(b)?.state).toBe('removed');
});

it.each([
  ['groups.leave', 'left'],
  ['groups.remove', 'removed'],
] as const)('after %s, declining a new invitation keeps the history', async (method, state) => {
  const { group, creator, b, ask } = await gathered();
  await b.tell(group, 'back then');
  await ask(state === 'left' ? b : creator, method, { member: b.address });
  await ask(creator, 'groups.invite', { members: [b.address] });
  expect(viewOf(b)?.state).toBe('invited');
  await ask(b, 'groups.delete');
  expect([viewOf(b)?.state, await b.texts(group), viewOf(creator)?.invited]).toEqual([state, ['back then'], []]);
});

it("an edited message's first wording is erased everywhere, and a later member still sees the message", async () => {
  const { world, group, creator, b, c, ask, call } = await fellows();
  const [question] = await creator.send(group, 'When?');
  await world.time.run(MINUTE);
  const { id, at } = await call(b, 'chat.send', { chat: group.address, text: 'first wording', replyTo: question!.id });
  await world.time.run(MINUTE);
  await call(c, 'chat.react', { chat: group.address, id, emoji: '👍' });
  await call(b, 'chat.edit', { chat: group.address, id, text: 'At noon' });
  await world.time.run(MINUTE);
  expect(world.machines.filter((machine) => holds(machine, 'first wording'))).toEqual([]);
  const late = await world.add('Late');
  await world.befriend(creator, late);
  await ask(creator, 'groups.invite', { members: [late.address] });
  await ask(late, 'groups.join');
  expect((await late.history(group)).find((message) => message.id === id)).toMatchObject({
    text: 'At noon',
    edited: true,
    at,
    quote: { text: 'When?' },
    reactions: [{ emoji: '👍' }],
  });
});

it('a member past their quota fills no more, and the others go on', async () => {
  const { world, group, creator, b, c } = await gathered();
  c.running.groups.quota.maxBytes = 9000;
  await b.send(group, 'x'.repeat(9000), 'past the limit');
  await world.time.run(MINUTE);
  await creator.send(group, 'from another');
  await world.time.run(3 * MINUTE);
  expect([(await c.texts(group)).slice(1), holds(c, 'past the limit')]).toEqual([['from another'], false]);
  expect((await c.notices(group)).at(-1)).toMatch(/M1 has filled/);
});

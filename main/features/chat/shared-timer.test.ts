import { expect, it, onTestFinished } from 'vitest';
import type { Machine } from '../../testing/sim/machine';
import { MINUTE, World } from '../../testing/sim/world';

async function pair() {
  const world = new World(1);
  const [a, b] = [await world.add('A'), await world.add('B')];
  await world.befriend(a, b);
  onTestFinished(() => expect(world.violations).toEqual([]));
  const other = (machine: Machine) => (machine === a ? b : a).address;
  const set = async (machine: Machine, ...times: number[]) => {
    const { chats, store } = machine.running;
    for (const seconds of times) {
      await world.time.wait(
        store.write((tx) => chats.act(tx, chats.conversations.resolve(other(machine)), { action: 'timer', seconds })),
      );
    }
  };
  const settled = async () => {
    await world.time.run(5 * MINUTE);
    return [a, b].map(({ running }) => running.chats.timeline.summaries.list()[0]?.timer);
  };
  return { world, a, b, set, settled };
}

it.each([
  { byA: [60], byB: [3600], left: 60 },
  { byA: [3600], byB: [60], left: 60 },
  { byA: [0], byB: [3600], left: 3600 },
  { byA: [60], byB: [30, 0], left: 0 },
  { byA: [1, 2, 7], byB: [3, 4, 5], left: 5 },
])('ends as $left on both sides when $byA crosses $byB, whatever the clocks say', async ({ byA, byB, left }) => {
  const { world, a, b, set, settled } = await pair();
  a.clockErrorMs = 120 * MINUTE;
  await set(a, 600);
  await settled();
  world.network.cut = () => true;
  await set(a, ...byA);
  await set(b, ...byB);
  world.network.cut = () => false;
  expect(await settled()).toEqual([left, left]);
});

it('follows the later of two changes that do not cross', async () => {
  const { a, b, set, settled } = await pair();
  await set(a, 60);
  await settled();
  await set(b, 3600);
  expect(await settled()).toEqual([3600, 3600]);
});

it('shows no notice of a change that lost, so the last notice is true', async () => {
  const { world, a, b, set, settled } = await pair();
  world.network.cut = () => true;
  await set(a, 60);
  await set(b, 3600);
  world.network.cut = () => false;
  await settled();
  expect(await a.notices(b)).toEqual(['You set messages to disappear 1 minute after delivery.']);
  expect((await b.notices(a)).at(-1)).toBe('A set messages to disappear 1 minute after delivery.');
});

it.each(['a', 'b'] as const)('reaches a restored profile that lacks the change of %s', async (who) => {
  const { world, set, settled, ...machines } = await pair();
  const { a } = machines;
  const putBack = a.disk.snapshot();
  await set(machines[who], 60);
  await settled();
  a.kill();
  putBack();
  await world.time.wait(a.boot());
  const { store, link, port } = a.running;
  port.setOnline(false);
  await world.time.wait(store.write((tx) => link.takeOver(tx, 0)));
  port.setOnline(true);
  expect(await settled()).toEqual([60, 60]);
});

it('reaches a contact who deleted the chat and came back', async () => {
  const { world, a, b, set, settled } = await pair();
  await set(a, 30, 60);
  await settled();
  await world.time.wait(a.running.contacts.remove(b.address));
  await world.time.wait(a.running.contacts.add(b));
  expect(await settled()).toEqual([60, 60]);
  await set(a, 0);
  expect(await settled()).toEqual([0, 0]);
});

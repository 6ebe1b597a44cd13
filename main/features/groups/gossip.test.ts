import { expect, it, vi } from 'vitest';
import { backUp } from '../../testing/sim/backup';
import { MINUTE, SECOND } from '../../testing/sim/world';
import { batchFrame, MAX_BATCH } from './frames';
import { gathered, namesAt } from './testing/circle';

it('a message costs one batch between each two members, and none goes back to its author', async () => {
  const { world, group, b } = await gathered(5);
  const spies = world.machines.map((machine) => vi.spyOn(machine.running.link, 'send'));
  await b.send(group, 'once');
  await world.time.run(3 * MINUTE);
  const receivers = spies.flatMap(({ mock }) =>
    mock.calls.flatMap(([, to, frame]) => (frame === batchFrame ? [to] : [])),
  );
  expect(receivers).toHaveLength(10);
  expect(receivers).not.toContain(b.address);
});

it('members who offer one another events do not keep at it for as long as someone writes', async () => {
  const { world, group, creator, b, c } = await gathered();
  const spies = [b, c].map((machine) => vi.spyOn(machine.running.link, 'send'));
  await creator.send(group, 'first');
  await world.time.run(19 * SECOND);
  for (let count = 0; count < 40; count++) {
    await creator.send(group, String(count));
    await world.time.run(100);
  }
  const offers = spies.flatMap(({ mock }) => mock.calls.filter(([, , frame]) => frame === batchFrame));
  expect(offers.length).toBeLessThan(4);
});

it('one who was away gets more than a batch holds without waiting for the next offer', async () => {
  const { world, group, creator, b, c } = await gathered();
  c.kill();
  await world.time.run(3 * MINUTE);
  await b.tell(group, ...Array.from({ length: MAX_BATCH + 10 }, (_, count) => String(count)));
  b.kill();
  await world.time.run(3 * MINUTE);
  await world.time.wait(c.boot());
  await world.time.run(10 * SECOND);
  expect(await c.texts(group)).toEqual(await creator.texts(group));
});

it('one who is back in the group reaches a contact who had still taken them for removed', async () => {
  const { world, group, creator, b, c, ask, isolate } = await gathered();
  await world.befriend(b, c);
  await ask(creator, 'groups.remove', { member: b.address });
  world.network.cut = ({ from, to }) => from !== b.destination && to !== b.destination;
  await ask(creator, 'groups.invite', { members: [b.address] });
  await ask(b, 'groups.join');
  isolate();
  await world.time.run(15 * MINUTE);
  creator.kill();
  await b.send(group, 'back again');
  await world.time.run(MINUTE);
  expect(await c.texts(group)).toEqual(['back again']);
});

it.each(['b', 'creator'] as const)('%s, restored from an old backup, gets back all that was missed', async (who) => {
  const circle = await gathered();
  const { world, group, creator, ask } = circle;
  const restore = backUp(world, circle[who]);
  const late = await world.add('M3');
  await world.befriend(creator, late);
  await ask(creator, 'groups.invite', { members: [late.address] });
  await ask(late, 'groups.join');
  for (const machine of world.machines) await machine.tell(group, `from ${machine.name}`);
  await world.time.run(3 * MINUTE);
  await restore();
  await circle[who].send(group, 'restored');
  await world.time.run(15 * MINUTE);
  const shown = async (machine: typeof creator) => (await machine.history(group)).map(({ id, state }) => [id, state]);
  for (const machine of world.machines) {
    expect([namesAt(machine), await shown(machine)]).toEqual([['M0', 'M1', 'M2', 'M3'], await shown(late)]);
  }
  expect((await late.texts(group)).sort()).toEqual(['from M0', 'from M1', 'from M2', 'from M3', 'restored']);
});

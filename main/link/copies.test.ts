import { randomBytes } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { createKeys, destinationOf } from '../sam/destination';
import type { Machine } from '../testing/sim/machine';
import { MINUTE, World } from '../testing/sim/world';
import { createIdentity, signAs } from './ratchet';
import { classify, noticeDatagram } from './wire';

async function pair(seed: number) {
  const world = new World(seed);
  const [a, b] = [await world.add('A'), await world.add('B')];
  await world.befriend(a, b);
  await a.tell(b, 'before');
  await world.time.run(3 * MINUTE);
  onTestFinished(() => expect(world.violations).toEqual([]));
  return { world, a, b };
}

/** Gives the function that restarts the machine as it is now: as the same copy, or as a restored one. */
function keep(world: World, machine: Machine) {
  const [putBack, self] = [machine.disk.snapshot(), { ...machine.self }];
  return async (how: 'same' | 'restored') => {
    machine.kill();
    putBack();
    machine.self = { ...self };
    await world.time.wait(machine.boot());
    const { store, link, port } = machine.running;
    const told: number[] = [];
    link.superseded.on((stamp) => told.push(stamp));
    if (how === 'restored') {
      port.setOnline(false);
      await world.time.wait(store.write((tx) => link.takeOver(tx, 0)));
      port.setOnline(true);
    }
    await world.time.run(15 * MINUTE);
    return told;
  };
}

it.each([1, 2, 3, 4])('goes on after an old backup, and tells each side what is missing (seed %i)', async (seed) => {
  const { world, a, b } = await pair(seed);
  const backup = keep(world, a);
  await a.tell(b, 'lost from a');
  await b.tell(a, 'lost from b');
  world.network.weather = { ...world.network.weather, loss: 0.1, duplication: 0.1, jitter: 0.5 };
  expect(await backup('restored')).toEqual([]);
  await a.tell(b, 'after from a');
  await b.tell(a, 'after from b');
  expect(await a.texts(b)).toEqual(['before', 'after from a', 'after from b']);
  expect(await b.texts(a)).toEqual(['before', 'lost from a', 'lost from b', 'after from a', 'after from b']);
  expect((await a.notices(b)).sort()).toEqual([
    expect.stringMatching(/delivered to you/),
    expect.stringMatching(/you sent/),
  ]);
  expect(await b.notices(a)).toEqual([
    expect.stringMatching(/restored from a backup/),
    expect.stringMatching(/contact's profile/),
  ]);
});

it('reports no loss when the backup lacks nothing', async () => {
  const { world, a, b } = await pair(1);
  await keep(world, a)('restored');
  await a.tell(b, 'after');
  expect([await a.notices(b), await b.notices(a)]).toEqual([[], [expect.stringMatching(/restored from a backup/)]]);
});

it('follows the later of two restores of one backup, and tells the other copies', async () => {
  const { world, a, b } = await pair(1);
  const backup = keep(world, a);
  await backup('restored');
  const first = keep(world, a);
  await backup('restored');
  const [second, newest] = [keep(world, a), a.self.copy?.stamp];
  await b.send(a, 'nothing');
  a.kill();
  for (const older of [first, backup]) {
    expect(await older('same')).toContain(newest);
    await a.send(b, 'from an old copy');
    await world.time.run(MINUTE);
  }
  expect(await second('same')).toEqual([]);
  await a.tell(b, 'from the newest');
  expect(await b.texts(a)).toEqual(['before', 'nothing', 'from the newest']);
});

it.each(['contact', 'stranger'])('is not stopped by a %s’s replayed, raised or forged notice', async (sender) => {
  const { world, a, b } = await pair(1);
  const backup = keep(world, a);
  await backup('restored');
  const told = await backup('restored');
  const replays = world.network.recorded.filter(({ payload }) => classify(payload)?.type === 'notice');
  expect(replays.length).toBeGreaterThan(1);
  const { stamp, proof } = a.self.copy!;
  const statement = Buffer.from(`clove copy 1\n${a.address}\n${stamp + 1}`);
  const show = (signature: Uint8Array) =>
    world.network.deliver({
      from: sender === 'contact' ? b.destination : destinationOf(createKeys(randomBytes)),
      to: a.destination,
      payload: noticeDatagram({ stamp: stamp + 1, proof: signature }),
    });
  for (const replay of replays) world.network.deliver(replay);
  for (const signature of [proof, signAs(b.self.identity, statement), signAs(createIdentity(), statement)])
    show(signature);
  expect(told).toEqual([]);
  show(signAs(a.self.identity, statement));
  expect(told).toEqual([stamp + 1]);
});

import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { addressOf, createKeys, destinationOf, sign } from '../sam/destination';
import type { Machine } from '../testing/sim/machine';
import type { Passing } from '../testing/sim/network';
import { MINUTE, SECOND, World } from '../testing/sim/world';
import { Frames } from './frames';
import { DETOUR_KIND, Route } from './route';

const ROUND_TRIP = 200;
const SOON = 20 * SECOND;

/** Two who have only just met, so that neither's router can answer the other after a restart. */
async function pair(seed = 1) {
  const world = new World(seed);
  const [a, b] = [await world.add('A'), await world.add('B')];
  await world.befriend(a, b);
  onTestFinished(() => expect(world.violations).toEqual([]));
  return { world, time: world.time, network: world.network, a, b };
}

/** As `pair`, with a B that does not list the capability. */
async function pairWithReleased() {
  const { declare } = Frames.prototype;
  const world = new World(1);
  const a = await world.add('A');
  const spy = vi.spyOn(Frames.prototype, 'declare').mockImplementation(function (this: Frames, kind) {
    if (kind !== DETOUR_KIND) declare.call(this, kind);
  });
  const b = await world.add('B');
  spy.mockRestore();
  await world.befriend(a, b);
  return { world, time: world.time, network: world.network, a, b };
}

function record(world: World) {
  const sent: Passing[] = [];
  world.network.sent.on((datagram) => sent.push(datagram));
  return sent;
}

const isOpen = ({ running }: Machine) => running.port.detour?.ended.aborted === false;

const restarts: Record<string, (world: World, machine: Machine) => Promise<unknown>> = {
  'a crash': (world, machine) => (machine.kill(), world.time.wait(machine.boot())),
  'a quit': (world, machine) => (machine.quit(), world.time.wait(machine.boot())),
  'a restart of the router': async (world, { running: { port } }) => {
    port.setOnline(false);
    await world.time.run(5 * SECOND);
    port.setOnline(true);
  },
};
const crash = restarts['a crash']!;

/** Has each write to the other, and gives the milliseconds until both messages are delivered. */
async function exchange({ time }: World, a: Machine, b: Machine) {
  const began = time.now;
  const deliveries = [];
  for (const [from, to] of [
    [a, b],
    [b, a],
  ] as const) {
    const [message] = await from.send(to, `from ${from.name}`);
    deliveries.push(from.delivery(message?.id));
  }
  await time.wait(Promise.all(deliveries));
  return time.now - began;
}

describe.each(Object.entries(restarts))('after %s', (_, restart) => {
  it('soon after first contact, messages pass both ways in seconds, and the detour closes once it can', async () => {
    const { world, time, network, a, b } = await pair();
    await restart(world, a);
    expect(await exchange(world, a, b)).toBeLessThan(network.detourLagMs + 5 * ROUND_TRIP);
    await time.run(MINUTE);
    expect(isOpen(a)).toBe(true);
    expect(await exchange(world, a, b)).toBeLessThan(2 * ROUND_TRIP);
    await time.run(MINUTE + 10 * SECOND);
    expect(isOpen(a)).toBe(false);
    const sent = record(world);
    expect(await exchange(world, a, b)).toBeLessThan(2 * ROUND_TRIP);
    expect(new Set(sent.flatMap(({ from, to }) => [from, to]))).toEqual(new Set([a.destination, b.destination]));
    expect(await b.texts(a)).toHaveLength(6);
    expect(b.running.port.detour).toBeUndefined();
  });

  it('of one and then the other, twice, messages still pass in seconds', async () => {
    const { world, a, b } = await pair();
    for (const machine of [a, b, b, a, a]) {
      await restart(world, machine);
      expect(await exchange(world, a, b)).toBeLessThan(SOON);
    }
  });

  it('with a tenth of all datagrams lost and the rest reordered, messages still pass in seconds', async () => {
    for (let seed = 1; seed <= 10; seed++) {
      const { world, time, network, a, b } = await pair(seed);
      Object.assign(network.weather, { loss: 0.1, jitter: 2 });
      await restart(world, a);
      const began = time.now;
      while (time.now < began + 3 * MINUTE) {
        expect(await exchange(world, a, b), `seed ${seed}`).toBeLessThan(SOON);
        await time.run(10 * SECOND);
      }
      expect(isOpen(a)).toBe(false);
    }
  });

  it('with a third of all datagrams lost, a message that waits only at the other side does not stall', async () => {
    for (let seed = 1; seed <= 4; seed++) {
      const { world, network, a, b } = await pair(seed);
      Object.assign(network.weather, { loss: 0.3, jitter: 2 });
      await restart(world, a);
      expect(await b.tell(a, 'back?'), `seed ${seed}`).toBeLessThan(50 * SECOND);
    }
  });

  it('long after first contact, the detour sends nothing and closes', async () => {
    const { world, time, a, b } = await pair();
    await time.run(3 * MINUTE);
    const sent = record(world);
    await restart(world, a);
    expect(await exchange(world, a, b)).toBeLessThan(4 * ROUND_TRIP);
    await time.run(3 * SECOND);
    expect(a.running.port.detour?.ended.aborted).toBe(true);
    expect(new Set(sent.map(({ from }) => from))).toEqual(new Set([a.destination, b.destination]));
  });
});

describe('a detour', () => {
  it('serves every contact who needs it, and closes when nobody answers', async () => {
    const { world, time, a, b } = await pair();
    const c = await world.add('C');
    await world.befriend(a, c);
    await crash(world, a);
    expect((await exchange(world, a, b)) + (await exchange(world, a, c))).toBeLessThan(SOON);
    for (const machine of [b, c]) machine.kill();
    await crash(world, a);
    const sent = record(world);
    await time.run(MINUTE);
    expect(isOpen(a)).toBe(false);
    expect(sent.filter(({ from }) => from !== a.destination)).toHaveLength(2 * 12);
  });

  it('tells the features when the way is direct again, since streams work only then', async () => {
    const { world, time, a, b } = await pair();
    await crash(world, a);
    await time.run(MINUTE);
    const told = new Set<Machine>();
    for (const machine of [a, b]) machine.running.link.presenceChanged.on(() => told.add(machine));
    await time.run(2 * MINUTE);
    expect(told.size).toBe(2);
  });

  it('that closes unannounced costs the peer a timeout', async () => {
    const { world, time, network, a, b } = await pair();
    await crash(world, a);
    await time.run(MINUTE);
    await time.run(2 * MINUTE, () => {
      // The reply to the first trial that works gets through, and the word that follows it does not.
      if (network.recorded.at(-1)?.to === a.destination && network.joins(b.running.port, a.running.port))
        network.cut = ({ from }) => from === a.destination;
      return !isOpen(a);
    });
    network.cut = () => false;
    const sent = record(world);
    expect(await b.tell(a, 'still there?')).toBeLessThan(5 * SECOND);
    expect(sent[0]?.to).toBe(a.running.port.detour?.port.destination);
  });

  it('is not opened without a peer to call, nor for each of many sessions in a row', async () => {
    const { world, a } = await pair();
    const alone = await world.add('C');
    await crash(world, alone);
    expect(alone.running.port.detour).toBeUndefined();
    const opened = vi.spyOn(a.running.port, 'openDetour');
    for (let count = 0; count < 20; count++) for (const online of [false, true]) a.running.port.setOnline(online);
    expect(opened).toHaveBeenCalledTimes(4);
  });

  it('is not opened for a peer on the first release, who gets its messages when the routers allow', async () => {
    const { world, a, b } = await pairWithReleased();
    await crash(world, a);
    expect(await exchange(world, a, b)).toBeGreaterThan(MINUTE);
    expect(a.running.port.detour).toBeUndefined();
  });
});

describe('a stranger gets no byte', () => {
  it("for a detour's packets that it has recorded, or that it sends to the detour", async () => {
    const { world, time, network, a, b } = await pair();
    const stranger = destinationOf(createKeys(world.dice.bytes));
    const sent = record(world);
    await crash(world, a);
    const detour = a.running.port.detour!.port.destination;
    // Each copy comes before the real one, so it is no mere replay.
    network.sent.on(({ to, payload }) => {
      for (const target of [to, detour]) network.deliver({ from: stranger, to: target, payload });
    });
    expect(await exchange(world, a, b)).toBeLessThan(SOON);
    await time.run(3 * MINUTE);
    expect(sent.filter(({ to }) => to === detour)).not.toEqual([]);
    expect(sent.filter(({ to }) => to === stranger)).toEqual([]);
  });

  it.each([
    ['a key that is not its own', false],
    ['its own key, for someone else', true],
  ])('when a contact names it as a detour, with a proof by %s', async (_, isOwnKey) => {
    const { world, time, network, a, b } = await pair();
    const keys = createKeys(world.dice.bytes);
    const stranger = destinationOf(keys);
    const [signer, owner] = isOwnKey ? [keys, addressOf(stranger)] : [a.self.keys, a.address];
    const proof = sign(signer, Buffer.from(`clove detour 1\n${addressOf(stranger)}\n${owner}\n${b.address}`));
    const spy = vi.spyOn(Route.prototype, 'proof', 'get').mockReturnValue(proof);
    onTestFinished(() => spy.mockRestore());
    const sent = record(world);
    await crash(world, a);
    const forged = vi.spyOn(a.running.port.detour!, 'send').mockImplementation((to, payload) => {
      network.deliver({ from: stranger, to, payload });
    });
    await time.run(MINUTE);
    expect(forged).toHaveBeenCalled();
    expect(sent.filter(({ to }) => to === stranger)).toEqual([]);
  });

  it('if it is a blocked contact who calls from a detour', async () => {
    const { world, time, a, b } = await pair();
    await time.wait(b.running.contacts.block(a.address));
    const sent = record(world);
    await crash(world, a);
    await time.run(MINUTE);
    expect(new Set(sent.map(({ from }) => from))).toEqual(
      new Set([a.destination, a.running.port.detour!.port.destination]),
    );
  });
});

describe('while a new session is still being checked', () => {
  it('waiting messages pass', async () => {
    const { world, time, network, a, b } = await pair();
    await time.run(3 * MINUTE);
    network.slowChecks = true;
    await crash(world, a);
    expect(await exchange(world, a, b)).toBeLessThan(4 * ROUND_TRIP);
    expect(a.running.port.online).toBe(false);
  });

  it('a peer on the first release is not called yet', async () => {
    const { world, time, network, a, b } = await pairWithReleased();
    await time.run(3 * MINUTE);
    network.slowChecks = true;
    const sent = record(world);
    await crash(world, a);
    await time.run(10 * SECOND);
    expect(sent.filter(({ from }) => from === a.destination)).toEqual([]);
    a.running.port.setOnline(true);
    expect(await exchange(world, a, b)).toBeLessThan(4 * ROUND_TRIP);
  });
});

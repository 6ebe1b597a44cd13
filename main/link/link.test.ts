import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { encode, hex } from '../base/bytes';
import { MAX_PENDING_REQUESTS } from '../features/contacts/requests';
import { addressOf, createKeys, destinationOf } from '../sam/destination';
import type { Machine } from '../testing/sim/machine';
import { DAY, MINUTE, SECOND, World } from '../testing/sim/world';
import { signHandshake } from './handshake';
import { createBundle, createIdentity } from './ratchet';
import { keysTable } from './tables';
import { classify } from './wire';

const ROUND_TRIP = 200;

/** Two contacts who have known each other for long enough that a restarted one is reachable again. */
async function pair() {
  const world = new World(1);
  const [a, b] = [await world.add('A'), await world.add('B')];
  await world.befriend(a, b);
  await world.time.run(3 * MINUTE);
  onTestFinished(() => expect(world.violations).toEqual([]));
  return { world, time: world.time, network: world.network, a, b };
}

async function sessionOf(world: World, machine: Machine, other: Machine) {
  const row = await world.time.wait(machine.running.store.read((reader) => reader.find(keysTable, other.address)));
  return hex(row!.value.current!.id);
}

function countSent(world: World, machine: Machine) {
  const counter = { count: 0 };
  world.network.sent.on(({ from }) => (counter.count += Number(from === machine.destination)));
  return counter;
}

async function restart(world: World, machine: Machine, meanwhile = () => {}) {
  machine.kill();
  meanwhile();
  await world.time.wait(machine.boot());
}

const identity = createIdentity();
const { bundle } = createBundle(identity);
function stranger(world: World) {
  const keys = createKeys(world.dice.bytes);
  const destination = destinationOf(keys);
  const self = { keys, identity, address: addressOf(destination) };
  const intro = encode({ name: 'Stranger', note: '' });
  const request = (to: Machine, offer = world.dice.bytes(16)) =>
    signHandshake(self, to.address, { type: 'offer', offer, bundle, intro });
  return { self, destination, address: self.address, request };
}

describe('delivery', () => {
  it('takes one round trip, and 1,000 messages take a few, with or without loss', async () => {
    const { network, a, b } = await pair();
    expect(await a.tell(b, 'one')).toBeLessThan(1.05 * ROUND_TRIP);
    const thousand = Array.from({ length: 1000 }, (_, index) => `message ${index}`);
    expect(await a.tell(b, ...thousand)).toBeLessThan(4 * ROUND_TRIP);
    network.weather.loss = 0.1;
    expect(await a.tell(b, ...thousand)).toBeLessThan(12 * ROUND_TRIP);
    expect(await b.texts(a)).toEqual(['one', ...thousand, ...thousand]);
  });

  it('shows a message once when its acknowledgement is lost and it comes again', async () => {
    const { time, network, a, b } = await pair();
    network.cut = ({ from }) => from === b.destination;
    const [message] = await a.send(b, 'again');
    await time.run(10 * SECOND);
    expect(await a.history(b)).toMatchObject([{ state: 'sent' }]);
    network.cut = () => false;
    await time.wait(a.delivery(message?.id));
    expect(await b.texts(a)).toEqual(['again']);
  });

  it('keeps the order of writing when the clock is set ahead and back', async () => {
    const { a, b } = await pair();
    a.clockErrorMs = 120 * MINUTE;
    await a.tell(b, 'ahead');
    a.clockErrorMs = 0;
    await a.tell(b, 'back');
    expect([await a.texts(b), await b.texts(a)]).toEqual([
      ['ahead', 'back'],
      ['ahead', 'back'],
    ]);
  });

  it("waits while the receiver's disk is full", async () => {
    const { world, time, a, b } = await pair();
    b.disk.full = true;
    const sent = countSent(world, a);
    const [message] = await a.send(b, 'no room');
    await time.run(5 * MINUTE);
    expect(sent.count).toBeLessThan(40);
    expect(await a.history(b)).toMatchObject([{ state: 'sent' }]);
    b.disk.full = false;
    await time.wait(a.delivery(message?.id), 2 * MINUTE);
  });

  it('skips a kind of frame that the peer does not know, and tells capabilities apart', async () => {
    const { time, a, b } = await pair();
    const future = { kind: 'future.thing', role: 'contact', schema: z.string() } as const;
    await time.wait(a.running.store.write((tx) => a.running.link.send(tx, b.address, future, 'new')));
    await a.tell(b, 'after it');
    expect(await b.texts(a)).toEqual(['after it']);
    expect(a.running.link.supports(b.address, future)).toBe(false);
    expect(a.running.link.supports(b.address, { ...future, kind: 'chat.text' })).toBe(true);
  });

  it('to one contact is not held up by a backlog for another who answers nothing', async () => {
    const { world, network, a, b } = await pair();
    const c = await world.add('C');
    await world.befriend(a, c);
    network.cut = ({ to }) => to === c.destination;
    await a.send(c, ...Array.from({ length: 20 }, () => 'x'.repeat(100_000)));
    expect(await a.tell(b, 'unhindered')).toBeLessThan(1.2 * ROUND_TRIP);
  });

  it('goes on after a stalled disk, with long messages in both directions', async () => {
    const { world, time, a, b } = await pair();
    const long = Array.from({ length: 10 }, () => 'x'.repeat(100_000));
    const last = [(await a.send(b, ...long)).at(-1), (await b.send(a, ...long)).at(-1)];
    const delivered = Promise.all([a.delivery(last[0]?.id), b.delivery(last[1]?.id)]);
    await time.run(3 * ROUND_TRIP);
    const stalls = [2 * SECOND];
    world.commitMs = () => stalls.pop() ?? 1;
    await time.wait(delivered, MINUTE);
    expect([await a.texts(b), await b.texts(a)]).toEqual([
      [...long, ...long],
      [...long, ...long],
    ]);
  });

  it('uses four sizes of datagram, all under 4 KB', async () => {
    const { network, a, b } = await pair();
    for (const length of [1, 300, 1500, 3000, 50_000]) await a.tell(b, 'x'.repeat(length));
    expect(new Set(network.recorded.map(({ payload }) => payload.length))).toEqual(new Set([384, 1280, 2560, 3840]));
  });
});

describe('repair', () => {
  it('after a rollback moves to fresh keys, delivers what is new, and tells both sides what was lost', async () => {
    const { world, time, a, b } = await pair();
    await a.tell(b, 'kept');
    const restore = b.disk.snapshot();
    await a.tell(b, 'lost to B');
    await b.tell(a, 'kept by A');
    const old = await sessionOf(world, a, b);
    await restart(world, b, restore);
    await Promise.all([b.running.chats.send(a.address, ['new 1', 'new 2', 'new 3']), time.run(MINUTE)]);
    await a.tell(b, 'welcome back');
    expect(await a.texts(b)).toEqual(['kept', 'lost to B', 'kept by A', 'new 1', 'new 2', 'new 3', 'welcome back']);
    expect(await b.texts(a)).toEqual(['kept', 'new 1', 'new 2', 'new 3', 'welcome back']);
    expect(await a.notices(b)).toEqual([expect.stringContaining('no longer on their device')]);
    expect((await b.notices(a)).sort()).toEqual([
      expect.stringContaining('delivered to you'),
      expect.stringContaining('you sent'),
    ]);
    expect(await sessionOf(world, a, b)).not.toBe(old);
    expect(await sessionOf(world, a, b)).toBe(await sessionOf(world, b, a));
  });

  it('after a rollback of the ratchet alone loses nothing, and says nothing', async () => {
    const { world, a, b } = await pair();
    const restore = b.disk.snapshot();
    for (const text of ['1', '2', '3']) await a.tell(b, text).then(() => b.tell(a, text));
    const old = await sessionOf(world, a, b);
    await restart(world, b, () => restore([keysTable.name]));
    await b.tell(a, 'from the past');
    await a.tell(b, 'to the past');
    expect((await a.history(b)).map(({ text }) => text).join()).toBe('1,1,2,2,3,3,from the past,to the past');
    expect(await b.notices(a)).toEqual([]);
    expect(await sessionOf(world, a, b)).not.toBe(old);
  });

  it('renews a session whose acceptance went unanswered for over 30 days', async () => {
    const world = new World(2);
    const [a, b] = [await world.add('A'), await world.add('B')];
    await world.time.wait(a.running.contacts.add(b));
    await world.time.run(SECOND);
    a.kill();
    await world.time.wait(b.running.contacts.add(a));
    const [message] = await b.send(a, 'patient');
    b.sleep();
    await world.time.run(40 * DAY);
    await world.time.wait(a.boot());
    b.wake();
    await world.time.wait(b.delivery(message?.id), MINUTE);
    expect([await a.texts(b), world.violations]).toEqual([['patient'], []]);
  });

  it('stops at a changed identity key until the user approves it', async () => {
    const { world, time, a, b } = await pair();
    await time.wait(a.running.contacts.verify(b.address, true));
    expect(a.running.contacts.directory.get(b.address).verified).toBe(true);
    await restart(world, b, () => {
      b.self = { ...b.self, identity: createIdentity() };
      for (const held of Object.values(b.disk.table(keysTable.name))) if (held instanceof Map) held.clear();
    });
    const [message] = await b.send(a, 'new key');
    await time.run(MINUTE);
    const { contacts } = a.running;
    expect(contacts.directory.get(b.address).identityChanged).toBe(true);
    expect(() => contacts.directory.recipient('B')).toThrow(/identity key of B has changed/);
    const sent = countSent(world, a);
    await time.run(10 * MINUTE);
    expect([sent.count, await a.texts(b)]).toEqual([0, []]);
    await time.wait(contacts.settleIdentity(b.address, 'approve'));
    await time.wait(b.delivery(message?.id), MINUTE);
    for (const datagram of [...world.network.recorded])
      await time.run(SECOND).then(() => world.network.deliver(datagram));
    expect(contacts.directory.get(b.address).identityChanged, 'after a replay under the old key').toBe(false);
    expect(contacts.directory.get(b.address).verified).toBe(false);
  });
});

describe('presence', () => {
  it('goes from online to unreachable when a contact falls silent, and replays do not bring it back', async () => {
    const { time, network, a, b } = await pair();
    expect(a.running.link.presenceOf(b.address)).toBe('online');
    b.kill();
    await time.run(2 * MINUTE);
    const seen = a.running.link.lastSeen(b.address);
    for (const datagram of [...network.recorded]) network.deliver(datagram);
    await time.run(SECOND);
    expect([a.running.link.presenceOf(b.address), a.running.link.lastSeen(b.address)]).toEqual(['unreachable', seen]);
  });

  it('calls 500 absent contacts less than once a second, and serves one who returns within three round trips', async () => {
    const { world, time, a, b } = await pair();
    b.kill();
    for (let count = 1; count < 500; count++) await time.wait(a.running.contacts.add(stranger(world)));
    const [message] = await a.send(b, 'waiting');
    await restart(world, a);
    await time.run(2 * MINUTE);
    const sent = countSent(world, a);
    await time.run(20 * MINUTE);
    expect(sent.count / (20 * 60)).toBeLessThan(1);
    expect(sent.count).toBeGreaterThan(500);
    await time.wait(b.boot());
    await time.wait(a.delivery(message?.id), 3 * ROUND_TRIP);
  });

  it('forgets its backoff on waking', async () => {
    const { time, network, a, b } = await pair();
    network.cut = () => true;
    const [message] = await a.send(b, 'held up');
    await time.run(61 * MINUTE);
    network.cut = () => false;
    a.running.link.wake();
    await time.wait(a.delivery(message?.id), 3 * ROUND_TRIP);
  });
});

describe('strangers', () => {
  it('fill a capped list at a limited rate, and get no reply', async () => {
    const world = new World(3);
    const a = await world.add('A');
    const sent = countSent(world, a);
    const knock = () => {
      const { destination, request } = stranger(world);
      world.network.deliver({ from: destination, to: a.destination, payload: request(a) });
    };
    for (let count = 0; count < 50; count++) knock();
    await world.time.run(100);
    expect(a.running.contacts.directory.list()).toHaveLength(20);
    for (let count = 0; count < 150; count++) await world.time.run(SECOND).then(knock);
    expect([a.running.contacts.directory.list().length, sent.count]).toEqual([MAX_PENDING_REQUESTS, 0]);
  });

  it('who flood and withdraw notify once, and keep no other request out', async () => {
    const world = new World(4);
    const a = await world.add('A');
    const [pest, honest] = [stranger(world), stranger(world)];
    const prompts: string[] = [];
    a.running.contacts.directory.events.on((event) => event.type === 'request' && prompts.push(event.contact.address));
    const knock = (from: typeof pest, payload: Uint8Array) =>
      world.network.deliver({ from: from.destination, to: a.destination, payload });
    for (let count = 0; count < 100; count++) {
      const offer = world.dice.bytes(16);
      knock(pest, pest.request(a, offer));
      knock(pest, signHandshake(pest.self, a.address, { type: 'withdrawal', offer }));
      await world.time.run(50);
    }
    knock(honest, honest.request(a));
    await world.time.run(50);
    expect(prompts).toEqual([pest.address, honest.address]);
  });

  it("cannot pass a request off under another's address, nor pass on one that was meant for someone else", async () => {
    const { world, time, network, a, b } = await pair();
    const [honest, forger] = [stranger(world), stranger(world)];
    network.deliver({ from: honest.destination, to: a.destination, payload: forger.request(a) });
    network.deliver({ from: b.destination, to: a.destination, payload: forger.request(a) });
    network.deliver({ from: honest.destination, to: a.destination, payload: honest.request(b) });
    await time.run(SECOND);
    expect(a.running.contacts.directory.list()).toMatchObject([{ address: b.address, identityChanged: false }]);
  });

  it('include a blocked contact, who gets nothing at all', async () => {
    const { world, time, a, b } = await pair();
    await time.wait(a.running.contacts.block(b.address));
    const sent = countSent(world, a);
    await b.send(a, 'hello?');
    await time.run(10 * MINUTE);
    await restart(world, b);
    await restart(world, a);
    await time.run(10 * MINUTE);
    expect([sent.count, await a.texts(b)]).toEqual([0, []]);
  });

  it("cannot disturb a conversation with a contact's datagrams cut short or altered", async () => {
    const { world, time, network, a, b } = await pair();
    const { dice } = world;
    let sorted = 0;
    for (let count = 0; count < 3000; count++) {
      const real = dice.pick(network.recorded);
      const payload = Buffer.from(
        real.payload.subarray(0, dice.chance(0.8) ? undefined : dice.between(0, real.payload.length)),
      );
      const at = Math.floor(dice.scale(1, payload.length + 1)) - 1;
      payload.set(dice.bytes(Math.min(8, payload.length - at)), at);
      sorted += Number(classify(payload) !== undefined);
      network.deliver({ ...real, payload });
      if (count % 10 === 0) await time.run(SECOND);
    }
    expect(sorted).toBeGreaterThan(1000);
    expect(await a.tell(b, 'still here')).toBeLessThan(1.05 * ROUND_TRIP);
    expect((await b.history(a)).map(({ text }) => text)).toEqual(['still here']);
  });
});

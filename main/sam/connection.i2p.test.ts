import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { startTestnet } from '../../scripts/testnet';
import { systemClock, systemRandom } from '../base/clock';
import { silentLog } from '../base/log';
import { addressOf, createKeys, destinationOf } from './destination';
import { Liveness } from './liveness';
import { Session } from './session';
import { generateKeys } from './testing/generate-keys';
import { never, TestPeer } from './testing/peer';
import { readBytes } from './testing/world';

const DELAY_MS = 20;
const PATIENTLY = { timeout: 200_000, interval: 250 };
const peers = [];
let net;

const configOf = (router) => ({
  host: net.router(router).samHost,
  port: net.router(router).samPort,
  hops: 1,
  quantity: 2,
});

async function join(router, options) {
  const peer = new TestPeer(configOf(router), options);
  peers.push(peer);
  peer.sam.start();
  await peer.reaches('online');
  return peer;
}

/** Datagrams may be lost, so this repeats one until it is heard. */
function tell(from, to, text) {
  return vi.waitUntil(() => {
    from.say(to, text);
    return to.heard(text);
  }, PATIENTLY);
}

/** i2pd closes a stream that has waited 10 s to be accepted, so this calls again until something comes back. */
async function echo(from, to, bytes) {
  const back = await vi.waitUntil(async () => {
    const socket = await from.sam.connect(to.destination, new AbortController().signal);
    socket.write(bytes);
    const read = await readBytes(socket, bytes.length);
    socket.destroy();
    return read.length > 0 && read;
  }, PATIENTLY);
  return back.equals(bytes);
}

beforeAll(async () => {
  net = await startTestnet({ routers: 5, delayMs: DELAY_MS });
});

afterAll(async () => {
  await Promise.all(peers.map((peer) => peer.sam.stop()));
  await net?.stop();
});

describe('on real i2pd', () => {
  test.concurrent('keys made here and by the router find each other, and share datagrams and streams', async () => {
    const keys = await generateKeys(configOf(2), systemClock, never);
    const [ann, bob] = await Promise.all([join(3), join(2, { keys })]);
    expect(ann.sam.state).toMatchObject({ style: 'DATAGRAM' });
    expect(await vi.waitUntil(() => bob.sam.lookup(ann.address, never), PATIENTLY)).toBe(ann.destination);
    expect(await bob.sam.lookup('nobody.i2p', never)).toBeUndefined();
    expect(await bob.sam.lookup(addressOf(destinationOf(createKeys(systemRandom))), never)).toBeUndefined();

    await tell(ann, bob, 'hello');
    await tell(bob, ann, 'hello yourself');
    expect(bob.received[0].from).toBe(ann.destination);

    bob.sam.streams.on(({ socket }) => socket.pipe(socket));
    expect(await echo(ann, bob, randomBytes(200_000))).toBe(true);
    const burst = Array.from({ length: 48 }, () => echo(ann, bob, randomBytes(100)));
    expect(await Promise.all(burst)).not.toContain(false);
  });

  test.concurrent('the self-test crosses the links between routers', async () => {
    const ann = await join(3);
    // A call and its answer each leave the router and come back.
    expect(await ann.sam.selfTest(never)).toBeGreaterThan(3 * DELAY_MS);
  });

  test.concurrent('a witness reaches a session whose echoes are lost', async () => {
    const options = { keys: createKeys(systemRandom), config: configOf(2), style: 'DATAGRAM' };
    const session = new Session({ ...options, clock: systemClock, random: systemRandom, log: silentLog });
    const liveness = new Liveness(session);
    session.datagrams.on((datagram) => datagram.from !== session.destination && liveness.consume(datagram));
    await session.greet();
    await session.create();
    expect(await liveness.test(never).finally(() => session.close())).toBeGreaterThan(3 * DELAY_MS);
  });

  test.concurrent('a restart within a second ends in a session that carries datagrams', async () => {
    const first = await join(3);
    await first.sam.stop();
    const [ann, bob] = await Promise.all([join(3, { keys: first.keys, lastUsedAgoMs: 0 }), join(1)]);
    expect(ann.phases).toContain('cooling');
    await tell(ann, bob, 'back');
    await tell(bob, ann, 'welcome');
  });

  test.concurrent('an unpublished detour is answered by the destination that it calls', async () => {
    const [ann, bob] = await Promise.all([join(3), join(1)]);
    bob.sam.datagrams.on(({ from, payload }) => bob.sam.send(from, payload));
    const detour = ann.sam.openDetour();
    const repliers = [];
    detour.datagrams.on(({ from }) => repliers.push(from));
    await vi.waitUntil(() => {
      detour.send(bob.destination, Buffer.from('call'));
      return repliers.length > 0;
    }, PATIENTLY);
    expect([repliers[0], bob.received[0].from]).toEqual([bob.destination, destinationOf(detour.keys)]);
  });
});

// This breaks other sessions' tunnels, so it comes last.
test('a router that restarts is noticed and the address comes back, and one that hangs is noticed too', async () => {
  const router = net.router(4);
  const ann = await join(4);
  await Promise.all([ann.reaches('failed'), router.restart()]);
  expect(ann.failures).toContain('closed');
  // Bob joins only now, or his tunnels might run through the router that stopped.
  const [bob] = await Promise.all([join(1), ann.reaches('online')]);
  await tell(ann, bob, 'back');
  await tell(bob, ann, 'welcome');

  router.freeze();
  ann.sam.check();
  const state = await ann.reaches('failed');
  router.thaw();
  expect(state.error.kind).toBe('silent');
});

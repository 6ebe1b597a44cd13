import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { claimLayout } from './layout';
import { Relay } from './relay';

const MIB = 1 << 20;

/** The relay, with plain sockets standing where routers 0 and 1 would. */
async function relayed({ smallBuffers = false } = {}) {
  const layout = await claimLayout(2);
  const { sites } = layout;
  const relay = new Relay();
  await relay.tell({ kind: 'listen', sites, smallBuffers });
  onTestFinished(async () => {
    await relay.stop();
    layout.release();
  });
  const kept = (socket) => {
    onTestFinished(() => void socket.destroy());
    return socket.on('error', () => socket.destroy());
  };
  return {
    relay,
    sites,
    dial: (to) =>
      kept(connect({ host: sites[to].publicHost, port: sites[to].peerPort, localAddress: sites[1 - to].boundHost })),
    async pickUp(at) {
      const server = createServer().listen(sites[at].peerPort, sites[at].boundHost);
      const [socket] = await once(server, 'connection');
      server.close();
      return kept(socket);
    },
  };
}

async function joined(options?) {
  const { relay, sites, dial, pickUp } = await relayed(options);
  const callee = pickUp(1);
  return { relay, sockets: [dial(1), await callee], from: sites[0] };
}

/** Takes a call as far as its answer. `heard` is all that has reached the callee. */
async function answered({ dial, pickUp }, to) {
  const incoming = pickUp(to);
  const call = { caller: dial(to), callee: await incoming, heard: '' };
  call.callee.on('data', (bytes) => (call.heard += bytes));
  call.caller.write('request ');
  await once(call.callee, 'data');
  await passes(call);
  return call;
}

/** Bytes from the callee take as long as the caller's would, so what has not come by then was held back. */
async function passes({ caller, callee }) {
  callee.write('answer');
  await once(caller, 'data');
}

// Times are only ever bounded from below, which a slow machine cannot break.
describe.runIf(process.platform === 'linux')('the relay', () => {
  test("shows the callee the caller's published address", async () => {
    const { sockets, from } = await joined();
    expect(sockets[1].remoteAddress).toBe(from.publicHost);
  });

  test('keeps a call ringing until the callee listens', async () => {
    const net = await relayed();
    const caller = net.dial(1);
    caller.write('request');
    await once(caller, 'connect');
    await net.relay.tell({ kind: 'delay', ms: 0 });
    expect(String(await once(await net.pickUp(1), 'data'))).toBe('request');
  });

  test('confirms one of two calls that cross, once the other is confirmed too', async () => {
    const net = await relayed();
    await net.relay.tell({ kind: 'delay', ms: 20 });
    const [earlier, later] = [await answered(net, 1), await answered(net, 0)];
    earlier.caller.write('confirmation');
    await passes(earlier);
    await passes(earlier);
    expect(earlier.heard).toBe('request ');
    later.caller.write('confirmation');
    await once(earlier.callee, 'data');
    later.caller.destroy();
    await once(later.callee, 'close');
    expect([earlier.heard, later.heard]).toEqual(['request confirmation', 'request ']);
  });

  test.for([0, 1])('lets a call through when the one that crossed it, to router %i, is given up', async (lost) => {
    const net = await relayed();
    const toOne = await answered(net, 1);
    const calls = [await answered(net, 0), toOne];
    calls[1 - lost].caller.write('confirmation');
    calls[lost].caller.destroy();
    await once(calls[1 - lost].callee, 'data');
    expect(calls[1 - lost].heard).toBe('request confirmation');
  });

  test('delays both directions of an open connection', async () => {
    const {
      relay,
      sockets: [caller, callee],
    } = await joined();
    await relay.tell({ kind: 'delay', ms: 100 });
    callee.pipe(callee);
    const began = performance.now();
    caller.write('x');
    await once(caller, 'data');
    expect(performance.now() - began).toBeGreaterThanOrEqual(200);
  });

  test.for([0, 1])('holds router %i to its cap, and delivers everything before the end', async (router) => {
    const { relay, sockets } = await joined({ smallBuffers: true });
    await relay.tell({ kind: 'delay', ms: 5 });
    await relay.tell({ kind: 'cap', router, bytesPerSecond: 2 * MIB });
    const sent = randomBytes(MIB);
    const began = performance.now();
    sockets[router].end(sent);
    expect((await buffer(sockets[1 - router])).equals(sent)).toBe(true);
    expect(performance.now() - began).toBeGreaterThanOrEqual(500);
  });

  test.for([0, 1])('makes a capped router %i wait, rather than queue what it sends', async (router) => {
    const { relay, sockets } = await joined({ smallBuffers: true });
    await relay.tell({ kind: 'cap', router, bytesPerSecond: 4 * MIB });
    const began = performance.now();
    sockets[1 - router].resume();
    await new Promise((resolve) => sockets[router].write(Buffer.alloc(4 * MIB), resolve));
    // Loopback's usual buffers would take nearly all of it at once. Here at least 1 MiB must pass the cap first.
    expect(performance.now() - began).toBeGreaterThanOrEqual(250);
  });
});

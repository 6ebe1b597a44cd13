import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { claimLayout } from './layout';
import { Relay } from './relay';

const MIB = 1 << 20;

/** Two plain sockets that stand where routers 0 and 1 would, joined through the relay. */
async function joined() {
  const layout = await claimLayout(2);
  const [from, to] = layout.sites;
  const relay = new Relay();
  const server = createServer().listen(to.peerPort, to.boundHost);
  await relay.tell({ kind: 'listen', sites: layout.sites });
  const caller = connect({ host: to.publicHost, port: to.peerPort, localAddress: from.boundHost });
  const [callee] = await once(server, 'connection');
  onTestFinished(async () => {
    caller.destroy();
    callee.destroy();
    server.close();
    await relay.stop();
    layout.release();
  });
  return { relay, sockets: [caller, callee], from };
}

// Times are only ever bounded from below, which a slow machine cannot break.
describe.runIf(process.platform === 'linux')('the relay', () => {
  test("shows the callee the caller's published address", async () => {
    const { sockets, from } = await joined();
    expect(sockets[1].remoteAddress).toBe(from.publicHost);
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
    const { relay, sockets } = await joined();
    await relay.tell({ kind: 'delay', ms: 5 });
    await relay.tell({ kind: 'cap', router, bytesPerSecond: 2 * MIB });
    const sent = randomBytes(MIB);
    const began = performance.now();
    sockets[router].end(sent);
    expect((await buffer(sockets[1 - router])).equals(sent)).toBe(true);
    expect(performance.now() - began).toBeGreaterThanOrEqual(500);
  });

  test.for([0, 1])('makes a capped router %i wait, rather than queue what it sends', async (router) => {
    const { relay, sockets } = await joined();
    await relay.tell({ kind: 'cap', router, bytesPerSecond: 4 * MIB });
    const began = performance.now();
    sockets[1 - router].resume();
    await new Promise((resolve) => sockets[router].write(Buffer.alloc(4 * MIB), resolve));
    // Loopback's usual buffers would take nearly all of it at once. Here at least 1 MiB must pass the cap first.
    expect(performance.now() - began).toBeGreaterThanOrEqual(250);
  });
});

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { never } from './testing/peer';
import { createWorld, readBytes } from './testing/world';

const open = (from, to) => from.sam.connect(to.destination, new AbortController().signal);

describe.each(['i2pd', 'java'])('streams on %s', (dialect) => {
  async function pair() {
    const world = await createWorld({ dialect });
    const [ann, bob] = [await world.join(), await world.join()];
    const incoming = [];
    const unsubscribe = bob.sam.streams.on((stream) => incoming.push(stream));
    return { ...world, ann, bob, incoming, unsubscribe };
  }

  test('both ends start paused with every byte in place', async () => {
    const { clock, ann, bob, incoming } = await pair();
    const socket = await open(ann, bob);
    const bytes = Buffer.concat([Buffer.from('PING 1\n'), randomBytes(1_000_000)]);
    socket.write(bytes);
    await clock.until(() => incoming.length === 1);
    const [{ from, socket: accepted }] = incoming;
    expect([from, socket.isPaused(), accepted.isPaused()]).toEqual([ann.destination, true, true]);
    accepted.pipe(accepted);
    expect((await readBytes(socket, bytes.length)).equals(bytes)).toBe(true);
  });

  test('a burst of 48 gets through behind 200 idle streams', async () => {
    const { ann, bob, join } = await pair();
    const stranger = await join();
    bob.sam.streams.on(({ from, socket }) => from === ann.destination && socket.pipe(socket));
    await Promise.all(Array.from({ length: 200 }, () => open(stranger, bob)));
    const texts = Array.from({ length: 48 }, (_, index) => `stream ${index}`);
    const echoes = texts.map(async (text) => {
      const socket = await open(ann, bob);
      socket.write(text);
      return String(await readBytes(socket, text.length));
    });
    expect(await Promise.all(echoes)).toEqual(texts);
  });

  test('a reader that stops holds the writer back', async () => {
    const { clock, ann, bob } = await pair();
    const socket = await open(ann, bob);
    socket.write(Buffer.alloc(128 * 1024 * 1024));
    await clock.run(2000);
    expect(socket.writableLength).toBeGreaterThan(0);
  });

  test('a stream that nobody listens for is closed', async () => {
    const { ann, bob, unsubscribe } = await pair();
    unsubscribe();
    expect(await (await open(ann, bob)).toArray()).toEqual([]);
  });

  test('an absent peer is an error of its own, and leaves the session up', async () => {
    const { clock, bridge, ann, bob } = await pair();
    await bob.sam.stop();
    await clock.until(() => bridge.router.sessions.size === 1);
    await expect(open(ann, bob)).rejects.toMatchObject({ kind: 'cant-reach-peer' });
    expect(ann.sam.online).toBe(true);
  });

  test('an error line in place of a caller does not end accepting', async () => {
    const { bridge, clock, ann, bob, incoming } = await pair();
    bridge.router.sessions
      .get(bob.destination)
      .acceptors.shift()
      .write('STREAM STATUS RESULT=I2P_ERROR MESSAGE="no"\n');
    const connecting = open(ann, bob);
    await clock.until(() => incoming.length > 0);
    await connecting;
    expect(incoming.map(({ from }) => from)).toEqual([ann.destination]);
    expect(bob.failures).toEqual([]);
  });

  test('broken streams close, new ones open, and stopping closes those', async () => {
    const { bridge, clock, ann, bob, incoming } = await pair();
    const first = (await open(ann, bob)).resume();
    await clock.until(() => incoming.length === 1);
    expect(bridge.breakStreams()).toBe(1);
    await once(first, 'close');
    const second = await open(ann, bob);
    await ann.sam.stop();
    expect(second.destroyed).toBe(true);
  });

  test('an abort ends a pending connect, but not a stream that is open', async () => {
    const { bridge, ann, bob } = await pair();
    const abort = new AbortController();
    const socket = await ann.sam.connect(bob.destination, abort.signal);
    bridge.setSilent(true);
    const pending = ann.sam.connect(bob.destination, abort.signal);
    abort.abort(new Error('enough'));
    await expect(pending).rejects.toThrow('enough');
    expect(socket.destroyed).toBe(false);
  });

  test('connect waits for the peer only on Java I2P', async () => {
    const { bridge, clock, ann, bob } = await pair();
    bridge.router.sessions.get(bob.destination).acceptors.length = 0;
    const outcome = ann.sam.connect(bob.destination, never).then(
      () => 'open',
      (error) => error.kind,
    );
    await clock.run(10_000);
    expect(await outcome).toBe(dialect === 'java' ? 'timeout' : 'open');
  });
});

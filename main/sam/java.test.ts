import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { destinationOf } from './destination';
import { never } from './testing/peer';
import { createWorld, readBytes } from './testing/world';

const MINUTE = 60_000;
const creations = (bridge) => bridge.commands.filter((line) => line.startsWith('SESSION CREATE'));

test.each([
  ['the same lease set key is reached', {}, true],
  ['another lease set key is not reached', { leaseSetKey: randomBytes(32) }, false],
])('a peer that restarts with %s', async (_, options, isReached) => {
  const { clock, join } = await createWorld({ dialect: 'java' });
  const [ann, first] = [await join(), await join()];
  ann.say(first, 'before');
  await clock.until(() => first.heard('before'));
  await first.sam.stop();
  const bob = await join({}, { keys: first.keys, lastUsedAgoMs: 0, ...options });
  ann.say(bob, 'after');
  await clock.run(1000);
  expect(bob.heard('after')).toBe(isReached);
});

test('throwaway sessions have tunnels as long, and never the lease set key', async () => {
  const { bridge, clock, start } = await createWorld({ dialect: 'java' });
  const ann = start({ hops: 3 });
  ann.sam.tellOtherHolder(Buffer.from('stop'));
  await clock.until(() => ann.sam.online);
  const extras = [true, false].map((published) => ann.sam.openExtra({ published }));
  await clock.until(() => extras.every((extra) => extra.ready) && creations(bridge).length >= 5);
  const withKey = creations(bridge).filter((line) => line.includes('leaseSetPrivateKey'));
  expect(withKey).toEqual([expect.stringContaining(ann.keys)]);
  for (const line of creations(bridge)) expect(line).toContain('inbound.length=3 outbound.length=3');
});

test.each(['java', 'i2pd'])('on %s an unpublished extra destination dials out, and is not found', async (dialect) => {
  const { clock, join } = await createWorld({ dialect });
  const [ann, bob] = [await join(), await join()];
  const [hidden, listed] = [ann.sam.openExtra({ published: false }), bob.sam.openExtra({ published: true })];
  listed.streams.on(({ socket }) => socket.pipe(socket));
  await clock.until(() => hidden.ready && listed.ready);
  const socket = await hidden.connect(destinationOf(listed.keys), never);
  socket.write('echo');
  expect(String(await readBytes(socket, 4))).toBe('echo');
  await expect(bob.sam.connect(destinationOf(hidden.keys), never)).rejects.toMatchObject({ kind: 'cant-reach-peer' });
});

test('going online takes one building of tunnels, not two', async () => {
  const { clock, start } = await createWorld({ dialect: 'java', buildMs: MINUTE });
  const ann = start();
  expect(await clock.until(() => ann.sam.online)).toBe(MINUTE);
});

test('a session that others reach outlasts a witness that gets no tunnels', async () => {
  const { bridge, clock, join, start } = await createWorld({ dialect: 'java', buildMs: 1000 });
  const bob = await join();
  const ann = start();
  ann.sam.onlineChanged.on(() => (bridge.router.options.noTunnels = true));
  await clock.until(() => ann.sam.online);
  for (let minute = 0; minute < 6; minute++) {
    bob.say(ann, 'still here');
    await clock.run(MINUTE);
  }
  expect(ann.failures).toEqual([]);
});

test.each([false, true])(
  'a late error means no tunnels, and no other style is tried (restored: %s)',
  async (restored) => {
    const { bridge, clock, start } = await createWorld({ dialect: 'java', noTunnels: true });
    const ann = start();
    if (restored) ann.sam.tellOtherHolder(Buffer.from('stop'));
    await clock.until(() => ann.failures.length > 0);
    expect(ann.sam.state).toMatchObject({ step: 'tunnels', error: { kind: 'no-tunnels' } });
    expect(creations(bridge)).toEqual([expect.stringContaining('STYLE=PRIMARY')]);
    bridge.router.options.noTunnels = false;
    await clock.until(() => ann.sam.online);
    expect(ann.sam.state.style).toBe('PRIMARY');
  },
);

test.each([
  ['as much as may be in flight leaves the peer heard', (limit) => limit, true],
  ['twice as much does not', (limit) => 2 * limit, false],
])('a gap that loses %s', async (_, size, isHeard) => {
  const { bridge, clock, join } = await createWorld({ dialect: 'java' });
  const [ann, bob] = [await join(), await join()];
  bob.sam.streams.on(({ socket }) => socket.resume());
  const socket = await ann.sam.connect(bob.destination, never);
  const [gap, bytes] = [bridge.openGap(), size(bob.sam.inFlightLimit)];
  socket.write(Buffer.alloc(bytes));
  await clock.until(() => gap.bytes === bytes);
  bridge.closeGap();
  ann.say(bob, 'after');
  await clock.run(1000);
  expect(bob.heard('after')).toBe(isHeard);
});

test('an i2pd that would accept PRIMARY is not taken for Java I2P', async () => {
  const { clock, join } = await createWorld({ dialect: 'i2pd', acceptsPrimary: true });
  const [ann, bob] = [await join({ udpPort: undefined }), await join({ udpPort: undefined })];
  ann.say(bob, 'hello');
  await clock.until(() => bob.heard('hello'));
  expect([ann.sam.state.style, ann.sam.inFlightLimit, ann.failures]).toEqual(['DATAGRAM', Infinity, []]);
});

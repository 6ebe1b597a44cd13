import { describe, expect, test } from 'vitest';
import { never } from './testing/peer';
import { createWorld } from './testing/world';

const MINUTE = 60_000;
const witnesses = (bridge) => bridge.commands.filter((line) => line.includes('dontPublishLeaseSet'));

describe.each(['i2pd', 'java'])('on %s', (dialect) => {
  test('an idle session stays up, on 10 s round trips too, and is never sent PING', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    bridge.delayDatagrams(5000);
    const ann = await join();
    await clock.run(12 * MINUTE);
    expect(ann.phases).toEqual(['connecting', 'building', ...(dialect === 'i2pd' ? ['checking'] : []), 'online']);
    expect(bridge.commands.filter((line) => line.startsWith('PING'))).toEqual([]);
  });

  test('a bridge that goes silent is noticed within a minute, and left when it recovers', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const ann = await join();
    bridge.setSilent(true);
    await clock.until(() => !ann.sam.online, MINUTE);
    expect(ann.failures).toEqual(['silent']);
    bridge.setSilent(false);
    await clock.until(() => ann.sam.online, MINUTE);
  });

  test('a session that carries nothing is replaced', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const ann = await join();
    bridge.router.sessions.get(ann.destination).dead = true;
    await clock.until(() => !ann.sam.online, (dialect === 'i2pd' ? 2 : 7) * MINUTE);
    expect(ann.failures).toEqual(['dead']);
    await clock.until(() => ann.sam.online, MINUTE);
  });

  test('a session that nothing crosses fails, and the next is not online before something has', async () => {
    const { bridge, clock, start } = await createWorld({ dialect });
    bridge.dropDatagrams(() => true);
    const ann = start();
    await clock.until(() => ann.failures.length === 2);
    const granted = ann.phases.filter((phase) => ['checking', 'online', 'failed'].includes(phase));
    expect(granted).toEqual([dialect === 'java' ? 'online' : 'checking', 'failed', 'checking', 'failed']);
    expect(ann.sam.state.error.message).toMatch(/UDP port/);
    expect(ann.sam.state.step).toBe('reachable');
  });

  test('a session so loaded that it loses every datagram is kept while its streams move', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const [ann, bob] = [await join(), await join()];
    bob.sam.streams.on(({ socket }) => socket.pipe(socket));
    const socket = (await ann.sam.connect(bob.destination, never)).resume();
    bridge.dropDatagrams(() => true);
    for (let round = 0; round < 16; round++) {
      socket.write('chunk');
      ann.sam.check();
      await clock.run(MINUTE / 2);
    }
    expect([...ann.failures, ...bob.failures]).toEqual([]);
  });

  test('waking tests the session at once, and keeps a good one', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const ann = await join();
    let [wakes, probes] = [0, 0];
    ann.sam.woke.on(() => wakes++);
    bridge.dropDatagrams(() => ++probes < 0);
    clock.sleep(60 * MINUTE);
    await clock.until(() => probes > 0, 2000);
    await clock.run(2 * MINUTE);
    expect([wakes, ann.failures]).toEqual([1, []]);
  });

  test('the self-test gives a round trip only where it crosses tunnels', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const ann = await join();
    bridge.delayDatagrams(400);
    const roundTrip = ann.sam.selfTest(never);
    await clock.run(2000);
    expect(await roundTrip).toBe(dialect === 'i2pd' ? 800 : undefined);
  });
});

test('while echoes return, no witness is needed', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd' });
  await join();
  await clock.run(7 * MINUTE);
  expect(witnesses(bridge)).toEqual([]);
});

test('when only echoes are lost, a witness with tunnels as long keeps the session, and leaves', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd' });
  const ann = await join({ hops: 3 });
  bridge.dropDatagrams(({ from, to }) => from === to);
  await clock.run(3 * MINUTE);
  expect(ann.failures).toEqual([]);
  expect(witnesses(bridge)).toEqual([expect.stringContaining('inbound.length=3 outbound.length=3')]);
  expect([...bridge.router.sessions.keys()]).toEqual([ann.destination]);
});

test('a witness that finds stale tunnels is followed by another', async () => {
  const { bridge, join } = await createWorld({ dialect: 'i2pd' });
  let firstWitness;
  bridge.dropDatagrams(({ from, to }) => {
    if (from !== to) firstWitness ??= from;
    return from === to || from === firstWitness;
  });
  const ann = await join();
  expect([ann.failures, witnesses(bridge).length]).toEqual([[], 2]);
});

test("Java I2P's PING is answered on a session too busy to have sent a command", async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'java' });
  const [ann, bob] = [await join(), await join()];
  for (let round = 0; round < 120; round++) {
    ann.say(bob, 'still here');
    await clock.run(5000);
  }
  expect(bridge.commands).toContainEqual(expect.stringMatching(/^PONG \d+$/));
  expect(bob.failures).toEqual([]);
});

test('a session whose address the router cannot look up fails at the step of publishing', async () => {
  const { bridge, clock, start } = await createWorld({ dialect: 'i2pd' });
  bridge.dropDatagrams(() => true);
  const ann = start();
  await clock.until(() => ann.phases.includes('checking'));
  for (const session of bridge.router.sessions.values()) session.dead = true;
  await clock.until(() => ann.failures.length > 0);
  expect(ann.sam.state).toMatchObject({ phase: 'failed', step: 'published' });
});

test('what a caller sends to a session that is still being checked is passed on', async () => {
  const { bridge, clock, join, start } = await createWorld({ dialect: 'i2pd' });
  const bob = await join();
  bridge.dropDatagrams(({ from }) => from !== bob.destination);
  const ann = start();
  await clock.until(() => ann.phases.includes('checking'));
  bob.say(ann, 'a request');
  await clock.until(() => ann.heard('a request'), 5000);
  expect(ann.sam.online).toBe(false);
});

import { describe, expect, test } from 'vitest';
import { createLog } from '../base/log';
import { KEY_REST_MS } from './key-rest';
import { never } from './testing/peer';
import { createWorld } from './testing/world';

const creations = (bridge, peer) => bridge.commands.filter((line) => line.includes(`DESTINATION=${peer.keys}`));
const stylesTried = (bridge, peer) => creations(bridge, peer).map((line) => /STYLE=(\w+)/.exec(line)[1]);

describe.each([
  { dialect: 'i2pd', style: 'DATAGRAM', version: '3.1', tried: ['DATAGRAM'], checks: ['checking'] },
  { dialect: 'java', style: 'PRIMARY', version: '3.3', tried: ['PRIMARY'], checks: [] },
])('on $dialect', ({ dialect, style, version, tried, checks }) => {
  test('a connection finds its style of session and goes online', async () => {
    const { bridge, join } = await createWorld({ dialect });
    const ann = await join();
    expect(ann.phases).toEqual(['connecting', 'building', ...checks, 'online']);
    expect(ann.sam.state).toEqual({ phase: 'online', style, version });
    expect(stylesTried(bridge, ann)).toEqual(tried);
    expect(new Set(creations(bridge, ann).map((line) => / ID=(\w+)/.exec(line)[1])).size).toBe(tried.length);
  });

  test('a session carries the options that keep it private and reachable', async () => {
    const { bridge, join } = await createWorld({ dialect });
    const ann = await join({ hops: 3, quantity: 4, options: { 'inbound.backupQuantity': 1, 'inbound.length': 0 } });
    const fields = creations(bridge, ann).at(-1).split(' ');
    const wanted = `SIGNATURE_TYPE=7 i2cp.leaseSetEncType=4 i2p.streaming.answerPings=0 inbound.backupQuantity=1
      inbound.length=3 outbound.length=3 inbound.quantity=4 outbound.quantity=4`;
    expect(fields).toEqual(expect.arrayContaining(wanted.split(/\s+/)));
    expect(fields).not.toContain('inbound.length=0');
    expect(bridge.commands.join()).not.toMatch(/FROM_PORT|TO_PORT|LISTEN_PORT/);
  });

  test('datagrams pass with their sender, and probes stay out of sight', async () => {
    const { clock, join } = await createWorld({ dialect });
    const [ann, bob] = [await join(), await join()];
    ann.say(bob, 'two\nlines');
    await clock.run(60_000);
    expect(bob.received).toEqual([{ from: ann.destination, text: 'two\nlines' }]);
  });

  test('whoever else is online with the keys is told before they are used, from another address', async () => {
    const { clock, join, start } = await createWorld({ dialect });
    const first = await join();
    const second = start({}, { keys: first.keys });
    second.sam.tellOtherHolder(Buffer.from('stop'));
    await clock.until(() => first.heard('stop'));
    expect(first.received[0].from).not.toBe(first.destination);
    await first.sam.stop();
    await clock.until(() => second.sam.online);
  });

  test('with nobody else on the keys, the call is tried once and nothing fails', async () => {
    const sessionsMade = async (telling: boolean) => {
      const { bridge, clock, start } = await createWorld({ dialect });
      const ann = start();
      if (telling) ann.sam.tellOtherHolder(Buffer.from('stop'));
      await clock.until(() => ann.sam.online);
      ann.sam.reconnect();
      await clock.until(() => ann.sam.online);
      expect([ann.failures, ann.received]).toEqual([[], []]);
      return bridge.commands.filter((line) => line.startsWith('SESSION CREATE')).length;
    };
    expect((await sessionsMade(true)) - (await sessionsMade(false))).toBe(tried.length);
  });

  test('tunnels may take minutes', async () => {
    const { join } = await createWorld({ dialect, buildMs: 150_000 });
    expect((await join()).failures).toEqual([]);
  });

  test('it comes back by itself after the router restarts', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const [ann, bob] = [await join(), await join()];
    const changes = [];
    ann.sam.onlineChanged.on((online) => changes.push(online));
    await bridge.close();
    await clock.until(() => ann.failures.length === 2);
    expect(ann.failures).toEqual(['closed', 'no-bridge']);
    expect(ann.sam.state.error.message).toContain(`127.0.0.1:${bridge.port}`);
    await expect(ann.sam.connect(bob.destination, never)).rejects.toMatchObject({ kind: 'offline' });
    await expect(ann.sam.lookup(bob.address, never)).rejects.toMatchObject({ kind: 'offline' });
    ann.say(bob, 'dropped');
    await bridge.open();
    await clock.until(() => ann.sam.online && bob.sam.online);
    ann.say(bob, 'again');
    await clock.until(() => bob.heard('again'));
    expect(bob.heard('dropped')).toBe(false);
    expect(changes).toEqual([false, true]);
  });

  test('keys rest after their last use, in an earlier process or in this one', async () => {
    const { clock, join, start } = await createWorld({ dialect, keyHoldMs: 5000 });
    const first = await join();
    await first.sam.stop();
    const ann = start({}, { keys: first.keys, lastUsedAgoMs: 0 });
    const untilMs = clock.wall() + KEY_REST_MS;
    expect(await clock.until(() => ann.sam.online)).toBe(KEY_REST_MS);
    expect(ann.states).toContainEqual({ phase: 'cooling', untilMs });
    ann.sam.reconnect();
    expect(await clock.until(() => ann.sam.online)).toBe(KEY_REST_MS);
    expect(ann.failures).toEqual([]);
  });

  test('keys that were reused too soon all the same end up in a live session', async () => {
    const { join } = await createWorld({ dialect, keyHoldMs: 5000 });
    const first = await join();
    await first.sam.stop();
    const ann = await join({}, { keys: first.keys });
    expect(new Set(ann.failures)).toEqual(new Set([dialect === 'i2pd' ? 'dead' : 'duplicated-dest']));
  });

  test.each(['connecting', 'cooling', 'building', ...checks, 'online'])(
    'stopping while %s leaves nothing behind',
    async (phase) => {
      const { bridge, clock, start } = await createWorld({ dialect, buildMs: 1000 });
      const ann = start({}, { lastUsedAgoMs: 0 });
      void ann.reaches(phase).then(() => ann.sam.stop());
      await clock.until(() => ann.sam.state.phase === 'stopped' && bridge.router.sessions.size === 0);
      await bridge.close();
      expect(clock.pendingTimers).toBe(0);
      expect(ann.phases.slice(-2)).toEqual([phase, 'stopped']);
    },
  );
});

test('a router that knows only MASTER is found, and tried first from then on', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'java', masterOnly: true, keyHoldMs: 5000 });
  const ann = await join();
  ann.sam.reconnect();
  await clock.until(() => ann.sam.online);
  expect(stylesTried(bridge, ann)).toEqual(['PRIMARY', 'DATAGRAM', 'MASTER', 'MASTER']);
  expect(ann.failures).toEqual([]);
});

test('a missing or wrong password is named, and the right one may hold anything', async () => {
  const { bridge, clock, start } = await createWorld({ dialect: 'java', user: 'ann lee', password: 'a "b" \\ ü=' });
  const peers = [start({ user: undefined }), start({ password: 'wrong' }), start({ password: 'a\nQUIT' })];
  await clock.until(() => peers.every((peer) => peer.failures.length > 0));
  expect(peers.map((peer) => peer.failures[0])).toEqual(['authentication', 'authentication', 'config']);
  peers[1].sam.reconfigure(bridge.config);
  expect(await clock.until(() => peers[1].sam.online)).toBe(0);
});

test('an extra option cannot pose as a field of the command', async () => {
  const { clock, start } = await createWorld({ dialect: 'i2pd' });
  const peers = [
    start({ options: { DESTINATION: 'TRANSIENT' } }),
    start({ options: { 'inbound.nickname': 'a PORT=1' } }),
  ];
  await clock.until(() => peers.every((peer) => peer.failures.length > 0));
  expect(peers.map((peer) => peer.failures[0])).toEqual(['config', 'config']);
});

test('new settings make a new session, and the same settings do not', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd' });
  const ann = await join({}, { keyRestMs: 0 });
  ann.sam.reconfigure({ ...bridge.config });
  expect(ann.sam.online).toBe(true);
  ann.sam.reconfigure({ ...bridge.config, hops: 2 });
  expect(await clock.until(() => ann.sam.online)).toBe(0);
  expect(creations(bridge, ann).at(-1)).toContain('inbound.length=2');
});

test.each([
  ['check', (sam) => sam.check(), 0],
  ['waking from sleep', (_, clock) => clock.sleep(3_600_000), 2000],
])('retries back off, and %s ends the wait', async (_, wake, withinMs) => {
  const { bridge, clock, start } = await createWorld({ dialect: 'i2pd' });
  await bridge.close();
  const ann = start({}, { lastUsedAgoMs: 0 });
  await clock.until(() => ann.failures.length === 7);
  expect(ann.states.flatMap((state) => state.retryInMs ?? [])).toEqual([500, 1000, 2000, 4000, 8000, 15_000, 15_000]);
  await bridge.open();
  wake(ann.sam, clock);
  expect(await clock.until(() => ann.sam.online)).toBeLessThanOrEqual(withinMs);
});

test('a listener that throws is logged without secrets, and the session goes on', async () => {
  const { clock, join } = await createWorld({ dialect: 'i2pd' });
  let logged = '';
  const [ann, bob] = [await join(), await join({}, { log: createLog((line) => (logged += line)) })];
  bob.sam.datagrams.on(({ from }) => {
    throw new Error(from);
  });
  ann.say(bob, 'one');
  ann.say(bob, 'two');
  await clock.until(() => bob.heard('two'));
  expect(logged).toContain('SAM listener failed');
  expect(logged).not.toMatch(/\S{50}/);
});

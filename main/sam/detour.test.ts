import { describe, expect, test } from 'vitest';
import { destinationOf } from './destination';
import { createWorld } from './testing/world';

describe.each(['i2pd', 'java'] as const)('on %s', (dialect) => {
  test('a detour is built while the keys rest, is unpublished, has tunnels as long, and carries datagrams', async () => {
    const { bridge, clock, join, start } = await createWorld({ dialect, buildMs: 1000 });
    const bob = await join();
    const ann = start({ hops: 3 }, { lastUsedAgoMs: 0 });
    await new Promise<void>((resolve) => ann.sam.resuming.on(resolve));
    const detour = ann.sam.openDetour()!;
    await clock.until(() => detour.keys !== undefined);
    expect(ann.sam.state.phase).toBe('cooling');
    expect(bridge.commands.find((line) => line.includes(detour.keys!))?.split(' ')).toEqual(
      expect.arrayContaining([
        'STYLE=DATAGRAM',
        'i2cp.dontPublishLeaseSet=true',
        'inbound.length=3',
        'outbound.length=3',
      ]),
    );

    const replies: string[] = [];
    detour.datagrams.on(({ payload }) => replies.push(Buffer.from(payload).toString()));
    detour.send(bob.destination, Buffer.from('call'));
    await clock.until(() => bob.heard('call'));
    expect(bob.received[0]?.from).toBe(destinationOf(detour.keys!));
    bob.sam.send(destinationOf(detour.keys!), Buffer.from('reply'));
    await clock.until(() => replies.includes('reply'));
    detour.close();
    await clock.until(() => bridge.router.sessions.size === 1);
  });

  test('a detour ends when the settings change, and when the router goes', async () => {
    const { bridge, clock, join } = await createWorld({ dialect });
    const ann = await join();
    const first = ann.sam.openDetour()!;
    ann.sam.reconfigure({ ...bridge.config, hops: 2 });
    expect(first.ended.aborted).toBe(true);
    const second = ann.sam.openDetour()!;
    await clock.until(() => second.keys !== undefined);
    await bridge.close();
    await clock.until(() => second.ended.aborted);
    await ann.sam.stop();
    expect(ann.sam.openDetour()).toBeUndefined();
  });

  test('only keys that were in use lately are said to resume', async () => {
    const { clock, start } = await createWorld({ dialect });
    const peers = [undefined, 3_600_000, 60_000].map((lastUsedAgoMs) => start({}, { lastUsedAgoMs }));
    const resumed = new Set();
    for (const peer of peers) peer.sam.resuming.on(() => resumed.add(peer));
    await clock.until(() => peers.every(({ sam }) => sam.online));
    expect(peers.map((peer) => resumed.has(peer))).toEqual([false, false, true]);
  });
});

describe('where the check comes first', () => {
  test('datagrams leave from the grant of a session on, before it is online', async () => {
    const { clock, join, start } = await createWorld({ dialect: 'i2pd' });
    const bob = await join();
    const ann = start();
    const changes: [granted: boolean, online: boolean][] = [];
    ann.sam.grantedChanged.on((granted) => {
      changes.push([granted, ann.sam.online]);
      ann.say(bob, 'early');
    });
    await clock.until(() => bob.heard('early') && ann.sam.online);
    await ann.sam.stop();
    expect(changes).toEqual([
      [true, false],
      [false, false],
    ]);
  });
});

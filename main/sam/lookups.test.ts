import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { addressOf, createKeys, destinationOf } from './destination';
import { MAX_LOOKUP_WAIT_MS, MAX_WAITING_LOOKUPS } from './lookups';
import { never } from './testing/peer';
import { createWorld } from './testing/world';

const someone = () => destinationOf(createKeys(randomBytes));
const absent = () => addressOf(someone());
const asked = (bridge) => bridge.commands.filter((line) => /^NAMING.*\.i2p$/.test(line));
const lookUp = (peer, name) => peer.sam.lookup(name, new AbortController().signal).catch((error) => error.kind);

describe.each(['i2pd', 'java'])('on %s', (dialect) => {
  test('names asked for at once each get their own answer', async () => {
    const known = someone();
    const { bridge, join } = await createWorld({ dialect, addressBook: { 'friend.i2p': known } });
    const [ann, bob] = [await join(), await join()];
    const names = [bob.address, 'Friend.i2p', absent(), 'nobody.i2p', bob.address];
    expect(await Promise.all(names.map((name) => lookUp(ann, name)))).toEqual([
      bob.destination,
      known,
      undefined,
      undefined,
      bob.destination,
    ]);
    expect(asked(bridge)).toHaveLength(4);
  });

  test('slow misses cost neither the session nor a new name its turn', async () => {
    const { clock, join } = await createWorld({ dialect, missMs: 40_000 });
    const [ann, bob] = [await join(), await join()];
    const away = [absent(), absent(), absent()];
    for (const name of away) void lookUp(ann, name);
    await clock.run(120_000);
    for (const name of away) void lookUp(ann, name);
    let found;
    void lookUp(ann, bob.address).then((destination) => (found = destination));
    expect(await clock.until(() => found === bob.destination)).toBe(40_000);
    expect(ann.failures).toEqual([]);
  });
});

test('what is not a name never reaches the bridge', async () => {
  const { bridge, join } = await createWorld({ dialect: 'i2pd' });
  const ann = await join();
  const before = bridge.commands.length;
  for (const name of ['', 'ME', 'a.i2p\nQUIT', 'a b.i2p', `${'a'.repeat(9000)}.i2p`])
    expect(await lookUp(ann, name)).toBeUndefined();
  expect(bridge.commands).toHaveLength(before);
});

test("a destination that is not the address's own is refused", async () => {
  const address = absent();
  const { join } = await createWorld({ dialect: 'i2pd', addressBook: { [address]: someone() } });
  expect(await lookUp(await join(), address)).toBe('protocol');
});

test('an aborted look-up ends at once, and its late answer goes to nobody else', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd', missMs: 10_000 });
  const [ann, bob] = [await join(), await join()];
  const abort = new AbortController();
  const aborted = [absent(), absent()].map((name) => ann.sam.lookup(name, abort.signal).catch((reason) => reason));
  const next = ann.sam.lookup(bob.address, never);
  abort.abort('enough');
  expect(await Promise.all(aborted)).toEqual(['enough', 'enough']);
  await clock.run(10_000);
  expect(await next).toBe(bob.destination);
  expect(asked(bridge)).toHaveLength(2);
});

test('the queue is bounded in length and in time, and ends with the session', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd', missMs: 50_000 });
  const ann = await join();
  const outcomes = Array.from({ length: MAX_WAITING_LOOKUPS }, (_, index) => lookUp(ann, `${index}.b32.i2p`));
  expect(await lookUp(ann, absent())).toBe('busy');
  await clock.run(MAX_LOOKUP_WAIT_MS);
  await bridge.close();
  expect((await Promise.all(outcomes)).slice(0, 5)).toEqual([undefined, undefined, 'closed', 'busy', 'busy']);
});

test('a bridge that goes silent during a look-up is noticed as quickly as ever', async () => {
  const { bridge, clock, join } = await createWorld({ dialect: 'i2pd', missMs: 80_000 });
  const ann = await join();
  const outcome = lookUp(ann, absent());
  bridge.setSilent(true);
  await clock.until(() => !ann.sam.online, 60_000);
  expect(ann.failures).toEqual(['silent']);
  expect(await outcome).toBe('offline');
});

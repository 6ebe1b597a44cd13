import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startTestnet, type Testnet } from '../../scripts/testnet';
import { befriend, until, User } from './testing/driver';
import { Speaker } from './testing/speaker';

/** No tunnel passes through the router that restarts, so it disturbs only the conversation that is on it. */
const FLAGS = ['--hops', '0'];
const [STEADY, OTHER, RESTARTING] = [2, 3, 4];

let net: Testnet;
const users: User[] = [];
const speakers: Speaker[] = [];

beforeAll(async () => {
  net = await startTestnet({ delayMs: 25 });
});

afterAll(async () => {
  await Promise.all(speakers.map((speaker) => speaker.stop()));
  await Promise.all(users.map((user) => user.dispose()));
  await net?.stop();
});

async function join(router: number) {
  const user = new User(net.router(router).sam, FLAGS);
  users.push(user);
  await (await user.serve()).online();
  return user;
}

function speak(from: User, to: User) {
  const speaker = new Speaker(from, to, 100);
  speakers.push(speaker);
  return speaker;
}

/** Alice is talking to Bob, and some of it has arrived. */
async function underWay(bobsRouter = OTHER) {
  const [alice, bob] = await Promise.all([join(STEADY), join(bobsRouter)]);
  await befriend(alice, 'Alice', bob, 'Bob');
  const speaker = speak(alice, bob);
  await speaker.says(10);
  await speaker.heard();
  return { alice, bob, speaker };
}

const isOnline = async (user: User) => (await user.call('status', {})).online;

// Most of a restart is spent waiting for the router, so the conversations do that side by side.
describe.concurrent('every accepted message arrives once and in order', () => {
  test('after kill -9 of the sender', async () => {
    const { alice, speaker } = await underWay();
    await speaker.says(1);
    await alice.kill();
    await until('a send to fail', () => speaker.refused > 0);
    await alice.serve();
    await speaker.says(20);
    expect(await speaker.audit()).toEqual([]);
  });

  test('after kill -9 of the receiver', async () => {
    const { bob, speaker } = await underWay();
    await bob.kill();
    await speaker.says(20);
    await bob.serve();
    await speaker.says(20);
    expect(await speaker.audit()).toEqual([]);
    expect(speaker.refused).toBe(0);
  });

  test('after a restart of the router', async () => {
    const { alice, bob, speaker } = await underWay(RESTARTING);
    const answerer = speak(bob, alice);
    await answerer.says(5);
    await net.router(RESTARTING).stop();
    await until('Bob to be offline', async () => !(await isOnline(bob)));
    await Promise.all([speaker.says(20), answerer.says(20)]);
    await net.router(RESTARTING).start();
    expect(await Promise.all([speaker.audit(), answerer.audit()])).toEqual([[], []]);
    expect([speaker.refused, answerer.refused, await isOnline(bob)]).toEqual([0, 0, true]);
  });

  test('after a restart at once, which is online only when a newcomer can reach it', async () => {
    const [{ bob, speaker }, newcomer] = await Promise.all([underWay(), join(STEADY)]);
    await bob.stop();
    await (await bob.serve()).online();
    await speaker.says(5);
    await speaker.stop();
    await befriend(newcomer, 'Carol', bob, 'Bob');
    expect(await speaker.audit()).toEqual([]);
    // It was that first session which carried all this, not one made after finding it dead.
    expect(bob.server.stderr.match(/Online\./g)).toHaveLength(1);
  });
});

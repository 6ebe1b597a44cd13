import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { befriend, startPair, startUser, testBridge, type TestUser, until } from '../../testing/engines';

const MIB = 1024 * 1024;
/** Polls in a row that find no more bytes sent, after which the sender counts as waiting. */
const STILL_POLLS = 15;

const transferOf = async (user: TestUser) => (await user.call('transfers.list', {}))[0];
const adviceOf = async (user: TestUser) => (await user.call('status', {})).connection.speedAdvice;

async function javaPair() {
  const bridge = await testBridge({ dialect: 'java' });
  const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob', { acceptFiles: true })];
  for (const user of [alice, bob]) await user.call('settings.set', { udpPort: bridge.udpPort });
  await befriend(alice, bob);
  return { bridge, alice, bob };
}

test('a contact who restarts is reached again', async () => {
  const { alice, bob } = await javaPair();
  await bob.restart();
  await alice.tell(bob, 'after');
  expect(await bob.texts(alice)).toEqual(['after']);

  // A detour would carry the message whatever the key. A small file goes between the two main destinations.
  const path = join(alice.root, 'note.txt');
  writeFileSync(path, 'after');
  await alice.call('transfers.send', { chat: bob.address, paths: [path] });
  await until(async () => (await transferOf(bob))?.state === 'done');
});

test('each profile has a lease set key of its own, which outlasts a restart', async () => {
  const { bridge, alice, bob } = await javaPair();
  await bob.restart();
  await bob.tell(alice, 'back');
  const keys = bridge.commands.flatMap((line) => /leaseSetPrivateKey=(\S+)/.exec(line)?.[1] ?? []);
  expect(new Set(keys).size).toBe(2);
});

test('a download at full speed outlives the loss of all that is in flight, and so does the chat', async () => {
  const { bridge, alice, bob } = await javaPair();
  const [path, content] = [join(alice.root, 'seeds.bin'), randomBytes(32 * MIB)];
  writeFileSync(path, content);
  await alice.call('transfers.send', { chat: bob.address, paths: [path] });
  await until(async () => (await transferOf(bob))?.bytes > 4 * MIB);

  const gap = bridge.openGap();
  const seen: number[] = [];
  await until(() => seen.push(gap.bytes) && gap.bytes > 0 && seen.at(-STILL_POLLS) === gap.bytes);
  bridge.closeGap();

  await until(async () => (await transferOf(bob)).state === 'done');
  await alice.tell(bob, 'after');
  expect(readFileSync(join(bob.downloads, 'seeds.bin')).equals(content)).toBe(true);
});

test("Java I2P's default limits are named on Java I2P, and only there", async () => {
  expect(await adviceOf((await javaPair()).alice)).toEqual({
    message: expect.stringContaining('60 KB/s'),
    phrase: { id: 'connection.speedAdvice.java' },
  });
  expect(await adviceOf((await startPair()).alice)).toBeUndefined();
});

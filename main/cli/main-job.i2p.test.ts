import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestnet } from '../../scripts/testnet';
import { befriend, until, User } from './testing/driver';

let net, alice, bob;

beforeAll(async () => {
  net = await startTestnet();
  [alice, bob] = [3, 4].map((index) => new User(net.router(index).sam, ['--hops', '1']));
  await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
  await befriend(alice, 'Alice Ashby', bob, 'Bob Brandt');
});

afterAll(async () => {
  await Promise.all([alice, bob].map((user) => user?.dispose()));
  await net?.stop();
});

const nextOffer = () =>
  until('the offer', async () => (await bob.call('transfers.list', {})).find(({ state }) => state === 'offered'));

test('two people on different routers chat, in order', async () => {
  const lines = Array.from({ length: 100 }, (_, n) => `secret line ${n}`);
  await alice.json(['send', 'Bob Brandt', '-', '--lines', '--wait'], { input: lines.join('\n') });
  await bob.json(['send', 'Alice Ashby', 'got them', '--wait']);
  const expected = [...lines.map((text) => [alice.address, text]), [bob.address, 'got them']];
  for (const history of [await alice.json(['history', bob.address]), await bob.json(['history', alice.address])]) {
    expect(history.map(({ from, text }) => [from, text])).toEqual(expected);
  }
});

test('an accepted folder lands whole', async () => {
  const content = randomBytes(1024 * 1024 + 1);
  mkdirSync(join(alice.home, 'photos'));
  writeFileSync(join(alice.home, 'photos', 'één.bin'), content);
  const sending = alice.json(['send-file', 'Bob Brandt', 'photos', '--wait']);
  const { id } = await Promise.race([nextOffer(), sending]);
  await bob.json(['accept', id.slice(0, 8), '--wait']);
  const shape = { name: 'photos', state: 'done', bytes: content.length, size: content.length };
  expect(await sending).toMatchObject({ ...shape, direction: 'out' });
  expect(await bob.json(['transfers'])).toMatchObject([{ ...shape, id, direction: 'in' }]);
  expect(readFileSync(join(bob.downloads, 'photos', 'één.bin')).equals(content)).toBe(true);
});

test('a declined file fails the wait', async () => {
  writeFileSync(join(alice.home, 'unwanted.txt'), 'no');
  const sending = alice.run(['send-file', 'Bob Brandt', 'unwanted.txt', '--wait']);
  await bob.json(['decline', (await Promise.race([nextOffer(), sending])).id]);
  expect(await sending).toMatchObject({ code: 1, stderr: expect.stringContaining('was declined') });
});

test('after kill -9 everything is there, and none of it is on disk in the clear', async () => {
  const snapshot = async () => [bob.address, await bob.json(['history', 'Alice Ashby'])];
  const before = await snapshot();
  await bob.kill();
  for (const file of readdirSync(bob.profile, { withFileTypes: true }).filter((entry) => entry.isFile())) {
    const bytes = readFileSync(join(bob.profile, file.name));
    const secrets = ['secret line', 'Ashby', 'photos', alice.address.slice(0, 52), bob.address.slice(0, 52)];
    expect(secrets.filter((secret) => bytes.includes(secret))).toEqual([]);
  }
  await bob.serve();
  expect(await snapshot()).toEqual(before);
});

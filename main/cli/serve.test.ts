import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { socketPathOf } from '../api/endpoint';
import { ADDRESS } from '../api/testing/scripted-engine';
import { startBridge } from '../sam/testing/bridge';
import { builtCommand } from './testing/build';
import { until, User } from './testing/driver';

/** Where SQLite's file header keeps `user_version`. */
const FORMAT_OFFSET = 60;

beforeAll(() => void builtCommand(), 120_000);

function userOn(sam) {
  const user = new User(sam);
  onTestFinished(() => user.dispose());
  return user;
}

async function withBridge() {
  const bridge = await startBridge({ dialect: 'i2pd' });
  onTestFinished(() => bridge.close());
  return { bridge, user: userOn(`${bridge.host}:${bridge.port}`) };
}

test('with no router it says so, takes commands, and goes online when one comes', async () => {
  const { bridge, user } = await withBridge();
  await bridge.close();
  await user.serve();
  await user.server.prints(/No I2P router answers/);
  expect(await user.json(['status'])).toMatchObject({ online: false, connection: { bridge: user.sam } });
  expect(await user.json(['add', ADDRESS])).toMatchObject({ state: 'requested' });
  await bridge.open();
  await user.server.prints(/Online\./);
  await bridge.close();
  await until('the loss to show', async () => !(await user.call('status', {})).online);
});

test("a web server's port is named as the wrong one", async () => {
  const web = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void web.close());
  await once(web, 'listening');
  const user = await userOn(`127.0.0.1:${web.address().port}`).serve();
  await user.server.prints(/not a SAM bridge/);
  expect(await user.json(['status'])).toMatchObject({ online: false });
});

test('a bridge address that cannot be one is refused before a profile is made', async () => {
  const user = userOn('127.0.0.1:99999');
  expect(await user.startServe().ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/port/i) });
  expect(existsSync(user.profile)).toBe(false);
});

test('a second serve names the first, which goes on working', async () => {
  const { user } = await withBridge();
  await user.serve();
  const holder = `in use by "clove serve" (process ${user.server.child.pid})`;
  expect(await user.startServe().ended).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(holder) });
  expect(await user.json(['status'])).toMatchObject({ address: user.address });
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s stops it cleanly, and ends a wait with the cause', async (signal) => {
  const { user } = await withBridge();
  await user.serve();
  await user.call('contacts.add', { address: ADDRESS });
  const waiting = user.start(['send', ADDRESS, 'hi', '--wait']);
  await until('the message', async () => (await user.call('chat.history', { chat: ADDRESS })).length > 0);
  expect(await user.server.signal(signal)).toMatchObject({ code: 0, stderr: expect.stringMatching(/Stopped\.\n$/) });
  expect(await waiting.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('is saved') });
  expect(existsSync(socketPathOf(user.profile))).toBe(false);
});

test('after kill -9 it starts again with its address and all that send had accepted', async () => {
  const { user } = await withBridge();
  const { address } = await user.serve();
  await user.json(['add', ADDRESS]);
  await user.json(['send', ADDRESS, '-', '--lines'], { input: 'one\ntwo\n' });
  await user.kill();
  expect((await user.run(['status'])).stderr).toContain('not running');
  expect((await user.serve()).address).toBe(address);
  expect(await user.json(['history', ADDRESS])).toMatchObject([
    { text: 'one', state: 'waiting' },
    { text: 'two', state: 'waiting' },
  ]);
});

test.each([
  ['a damaged database', 'clove.db', (bytes) => bytes.fill('x', 0, 4096), /damaged/],
  ['a damaged key', 'key.json', (bytes) => bytes.subarray(0, 20), /key\.json is missing or damaged/],
  ['a newer format', 'clove.db', (bytes) => bytes.fill(1, FORMAT_OFFSET + 2, FORMAT_OFFSET + 3), /newer Clove/],
])('%s is named and left as it is', async (_title, name, spoil, cause) => {
  const { user } = await withBridge();
  await (await user.serve()).stop();
  const file = join(user.profile, name);
  const spoilt = spoil(readFileSync(file));
  writeFileSync(file, spoilt);
  expect(await user.startServe().ended).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(cause) });
  expect(readFileSync(file).equals(spoilt)).toBe(true);
});

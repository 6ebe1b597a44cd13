import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { inEnglish } from '../../../locales';
import { builtInRouterFolder } from '../../../scripts/setup';
import { inNamespace } from '../../router/testing/namespace';
import { ScriptedControl } from '../../router/testing/scripted-control';
import { befriend, startUser, testBridge, type TestUser, until } from '../../testing/engines';
import { warningsOf } from './choice';

const LOGIN = { user: 'alice smith', password: 'a "quoted" \\ pass=word' };

const connectionOf = async (user: TestUser) => (await user.call('status', {})).connection;
const statesOf = async (user: TestUser) => (await connectionOf(user)).steps.map(({ state }) => state);
const infoOf = (user: TestUser) => user.call('router.info', { fresh: true });
const failureOf = (user: TestUser, cause: RegExp) =>
  until(async () => {
    const connection = await connectionOf(user);
    return connection.phase === 'failed' && cause.test(connection.message) && connection;
  });

async function seenInNamespace(script: string) {
  const env = { ...process.env, CLOVE_I2PD_DIR: builtInRouterFolder() };
  const { stdout } = await promisify(execFile)(...inNamespace(`main/features/connection/testing/${script}.ts`), {
    env,
  });
  return JSON.parse(stdout);
}

async function withControl(scheme: 'http' | 'https') {
  const control = await new ScriptedControl(scheme).open();
  onTestFinished(() => control.close());
  const bridge = await testBridge();
  const user = await startUser(bridge, 'Alice');
  await user.call('settings.set', { controlAddress: control.url });
  return { control, bridge, user };
}

test('on Java I2P, behind a login, two people chat and send a file, and no more is claimed than was tested', async () => {
  const bridge = await testBridge({ dialect: 'java', ...LOGIN });
  const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob', { acceptFiles: true })];
  expect(await failureOf(alice, /user name and password/)).toMatchObject({ step: 'router', offerBuiltIn: false });
  const settings = { udpPort: bridge.udpPort, bridgeUser: LOGIN.user, bridgePassword: LOGIN.password };
  for (const user of [alice, bob]) await user.call('settings.set', settings);
  await befriend(alice, bob);
  await alice.tell(bob, 'Hello');
  const content = randomBytes(600_000);
  writeFileSync(join(alice.root, 'seeds.bin'), content);
  await alice.call('transfers.send', { chat: bob.address, paths: [join(alice.root, 'seeds.bin')] });
  await until(async () => (await bob.call('transfers.list', {}))[0]?.state === 'done');

  expect(readFileSync(join(bob.downloads, 'seeds.bin')).equals(content)).toBe(true);
  expect(await bob.texts(alice)).toEqual(['Hello']);
  expect(bridge.commands.some((command) => command.startsWith('SESSION CREATE STYLE=PRIMARY'))).toBe(true);
  expect(await statesOf(alice)).toEqual(['done', 'done', 'untested', 'untested']);
  expect(await alice.call('connection.test', {})).toEqual({
    roundTripMs: null,
    message: expect.stringContaining('were not tested'),
    phrase: { id: 'connection.test.notThroughTunnels' },
  });
});

test('a password cannot be read back, and writing back what was read keeps it', async () => {
  const bridge = await testBridge({ dialect: 'java', ...LOGIN });
  const user = await startUser(bridge, 'Alice');
  const secrets = { bridgePassword: LOGIN.password, controlPassword: 'word of mine' };
  const shown = await user.call('settings.set', { ...secrets, bridgeUser: LOGIN.user, udpPort: bridge.udpPort });
  await user.call('settings.set', shown);
  await user.restart();
  await user.online();
  expect(JSON.stringify([shown, await user.call('settings.get', {}), user.events])).not.toMatch(/quoted|word of mine/);
});

test('each failure names its step, and the flags that win are named', async () => {
  const bridge = await testBridge({ dialect: 'java', keyHoldMs: 60_000 });
  const user = await startUser(bridge, 'Alice');
  await user.call('settings.set', { udpPort: bridge.udpPort });
  await until(
    async () => /still in use/.test((await connectionOf(user)).message) || user.call('connection.reconnect', {}),
  );
  expect(await failureOf(user, /still in use/)).toMatchObject({ step: 'tunnels', flags: ['--sam', '--hops'] });
  await bridge.close();
  await failureOf(user, /No I2P router answers/);
  expect(await statesOf(user)).toEqual(['failed', 'to-do', 'to-do', 'to-do']);
  await expect(user.call('router.restart', {})).rejects.toThrow('only its built-in router');
  await expect(user.call('connection.test', {})).rejects.toThrow('no connection');
});

test('a bridge or I2PControl on another machine, and 0 hops, get a warning', () => {
  const config = { host: '127.0.0.1', port: 7656, hops: 3, quantity: 3 };
  expect(warningsOf(config, 'https://nas:7650/')).toEqual([]);
  expect(warningsOf({ ...config, host: 'nas', hops: 0 }, 'http://nas:7657/jsonrpc/').map(inEnglish)).toEqual([
    expect.stringContaining('SAM is not encrypted'),
    expect.stringContaining('password goes to another machine'),
    expect.stringContaining('hide nothing'),
  ]);
});

test("Java I2P's figures are read, through an expired token and a restart", async () => {
  const { control, user } = await withControl('http');
  expect((await infoOf(user)).facts).toMatchObject({
    dialect: 'java',
    version: '2.8.2-0',
    activePeers: 341,
    bandwidth: { in: 51234.5 },
  });
  for (const lapse of [() => control.expireTokens(), () => control.forgetTokens()]) {
    await infoOf(user);
    lapse();
    expect((await infoOf(user)).control).toBe('ok');
  }
  expect(control.passwords).toHaveLength(3);
});

test('a wrong password, a wrong path and a closed port are told apart', async () => {
  const { control, user } = await withControl('http');
  await user.call('settings.set', { controlPassword: 'wrong' });
  expect((await infoOf(user)).control).toBe('password');
  await user.call('settings.set', { controlAddress: control.url.replace('jsonrpc', 'console') });
  expect((await infoOf(user)).control).toBe('protocol');
  await control.close();
  expect((await infoOf(user)).control).toBe('unreachable');
  await user.online();
});

test('the first certificate is pinned across restarts, and another gets no password until it is trusted', async () => {
  const { control, user } = await withControl('https');
  await until(async () => (await user.call('settings.get', {})).controlCertificate);
  await user.stop();
  control.changeCertificate();
  const sent = control.passwords.length;
  await user.start();
  const { control: outcome, certificate } = await infoOf(user);
  expect([outcome, control.passwords.length]).toEqual(['certificate', sent]);
  await user.call('settings.set', { controlCertificate: certificate });
  expect((await infoOf(user)).control).toBe('ok');
});

test('clock skew is explained in the status, and the report names nobody and nothing', async () => {
  const { control, bridge, user } = await withControl('http');
  await user.call('settings.set', { bridgeUser: 'login-of-mine' });
  await infoOf(user);
  control.figures['net.status'] = 9;
  await bridge.close();
  await infoOf(user);
  await failureOf(user, /clock differs.*No I2P router answers at/);
  const report = JSON.stringify(await user.call('connection.report', {}));
  expect(report).toMatch(/clock differs.*java 2\.8\.2-0/);
  for (const mine of ['Alice', user.address.slice(0, 8), user.root, '127.0.0.1', 'login-of-mine', '341', '3120'])
    expect(report).not.toContain(mine);
});

test('each English sentence of the connection and the router comes with its phrase', async () => {
  const { control, user } = await withControl('http');
  await infoOf(user);
  control.figures['net.status'] = 9;
  const { facts, ...info } = await infoOf(user);
  expect(info).toMatchObject({ message: '', phrase: null });
  expect(facts.network).toMatchObject({
    title: 'The clock is wrong',
    titlePhrase: { id: 'router.network.clockSkew.title' },
    advice: expect.stringContaining('clock differs'),
    advicePhrase: { id: 'router.network.clockSkew.advice' },
  });
  await user.online();
  const connection = await connectionOf(user);
  expect(connection).toMatchObject({ message: 'Connected to I2P.', phrase: { id: 'connection.phase.online' } });
  expect(connection.warningPhrases.map(inEnglish)).toEqual(connection.warnings);
});

test('on the default ports, a running router is used, and one with SAM off is named', async () => {
  expect(await seenInNamespace('default-ports')).toMatchObject({
    nothing: { offerBuiltIn: true, samIsOff: false, bridge: '127.0.0.1:7656' },
    javaWithoutSam: { offerBuiltIn: true, message: expect.stringContaining('7657/configclients') },
    javaControl: { control: 'ok', facts: { dialect: 'java' } },
    running: { phase: 'online', builtIn: false },
    flagBesideRouter: { phase: 'online', builtIn: false },
    builtInBesideRouter: { control: 'ok', facts: { dialect: 'i2pd' } },
  });
});

test('a first start that gets no peers says so and what to do, and a change of network starts another', async () => {
  const failed = { phase: 'failed', step: 'router', routerRuns: false };
  expect(await seenInNamespace('no-reseed')).toMatchObject({
    fromServers: { ...failed, message: expect.stringMatching(/internet connection.*reseed\.proxy.*extra\.conf/) },
    asked: true,
    afterWake: 'starting',
    fromFile: { ...failed, message: expect.stringMatching(/from reseed\.file.*Check that the file is there/) },
  });
});

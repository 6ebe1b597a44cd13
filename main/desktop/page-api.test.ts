import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { contract } from '../api/contract';
import { silentLog } from '../base/log';
import { EngineHost } from '../api/engine-host';
import { scratchFolder, testBridge } from '../testing/engines';
import { PageApi } from './page-api';
import { PAGE_METHODS, PATH_PARAMETERS, TEXT_PARAMETERS } from './page-methods';
import { PickedPaths } from './picked-paths';

async function setUp() {
  const [folder, bridge] = [await scratchFolder(), await testBridge()];
  const sam = `${bridge.host}:${bridge.port}`;
  const host = await EngineHost.start({ dir: join(folder, 'profile'), defaultDownloads: folder, sam, log: silentLog });
  onTestFinished(() => host.stop());
  const picked = new PickedPaths();
  const user = { asked: [], answers: [], told: [] };
  const confirm = async (question) => (user.asked.push(question), user.answers.shift() ?? false);
  const api = new PageApi({
    engine: host.handlers,
    picked,
    confirm,
    report: (title) => user.told.push(title),
    log: silentLog,
  });
  const call = (method, params = {}, signal = new AbortController().signal) => api.call({ method, params }, signal);
  const file = join(folder, 'secret.txt');
  writeFileSync(file, 'secret');
  return { api, host, folder, file, sam, user, call, pick: (purpose, path) => picked.add(purpose, [path])[0].token };
}

const CHOOSE_AGAIN = { error: { code: 'refused', message: 'Choose the file or folder again.' } };

test('no parameter takes a path from the page', async () => {
  const { call, file, folder, user } = await setUp();
  for (const [method, params] of [
    ['transfers.preview', { paths: [file] }],
    ['transfers.send', { chat: 'Bob', paths: [file] }],
    ['transfers.previewImage', { path: file }],
    ['transfers.accept', { id: 'a', folder }],
    ['chat.export', { chat: 'Bob', format: 'json', folder }],
    ['settings.set', { downloads: folder }],
    ['backup.save', { path: file, passphrase: 'correct horse' }],
    ['backup.restore', { path: file, passphrase: 'correct horse' }],
    ['backup.inspect', { path: file, passphrase: 'correct horse' }],
    ['keys.import', { path: file }],
  ]) {
    expect(await call(method, params), method).toMatchObject(CHOOSE_AGAIN);
  }
  expect(user.asked).toEqual([]);
  expect(await call('settings.set', { downloads: '' })).toMatchObject({ ok: true });
});

test('a token is good for its own purpose, until the next choice', async () => {
  const { call, pick, file, folder } = await setUp();
  const token = pick('send', file);
  const saveIn = pick('saveIn', folder);
  expect(await call('transfers.preview', { paths: [token] })).toMatchObject({ result: { name: 'secret.txt' } });
  expect(await call('settings.set', { downloads: saveIn })).toMatchObject({ result: { downloads: folder } });
  expect(await call('transfers.preview', { paths: [saveIn] })).toMatchObject(CHOOSE_AGAIN);
  expect(await call('transfers.preview', { paths: [token, file] })).toMatchObject(CHOOSE_AGAIN);
  pick('send', folder);
  expect(await call('transfers.preview', { paths: [token] })).toMatchObject(CHOOSE_AGAIN);
});

test('a token is used up by a call that succeeds, and not by one that fails', async () => {
  const { call, pick, folder } = await setUp();
  const downloads = pick('saveIn', folder);
  expect(await call('chat.export', { chat: 'Nobody', format: 'json', folder: downloads })).toMatchObject({ ok: false });
  const twice = await Promise.all([call('settings.set', { downloads }), call('settings.set', { downloads })]);
  expect(twice).toMatchObject([{ ok: true }, CHOOSE_AGAIN]);
  expect(await call('settings.set', { downloads })).toMatchObject(CHOOSE_AGAIN);
});

test('a folder is forwarded only after a yes, and never in a file’s place', async () => {
  const { api, file, folder, user } = await setUp();
  const forward = (kind, path) =>
    api.pickTransfer({ direction: 'in', state: 'done', kind, path }, new AbortController().signal);
  expect(await forward('file', file)).toMatchObject([{ name: 'secret.txt' }]);
  expect(await forward('file', folder)).toEqual([]);
  expect(user).toMatchObject({ asked: [], told: ['Nothing was forwarded'] });
  expect(await forward('folder', folder)).toEqual([]);
  user.answers.push(true);
  expect(await forward('folder', folder)).toHaveLength(1);
  expect(user.asked[1].detail).toContain(folder);
});

test('a downloads setting that names a file is refused, unless it is the saved one', async () => {
  const { host, folder, file } = await setUp();
  const set = (downloads) => host.handlers['settings.set']({ downloads }, new AbortController().signal);
  await expect(set(file)).rejects.toThrow();
  const drive = join(folder, 'drive');
  mkdirSync(drive);
  await set(drive);
  rmSync(drive, { recursive: true });
  writeFileSync(drive, '');
  expect(await set(drive)).toMatchObject({ downloads: drive });
});

test('a method or a text parameter that nobody has listed is refused', async () => {
  const { call } = await setUp();
  expect(await call('connection.report')).toMatchObject({ error: { code: 'not-found' } });
  for (const params of [{ logFile: '/x' }, { logFile: ['/x'] }, { text: { logFile: '/x' } }]) {
    expect((await call('settings.set', params)).error.message).toBe('The window may not pass "logFile".');
  }
});

test('every text parameter of the page’s methods is listed, as a path or as none', () => {
  const textsIn = (schema, name) =>
    schema.type === 'string' || schema.type?.includes('string')
      ? [name]
      : [
          ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => textsIn(inner, key)),
          ...[schema.items ?? [], schema.anyOf ?? []].flat().flatMap((inner) => textsIn(inner, name)),
        ];
  const texts = PAGE_METHODS.flatMap((method) =>
    textsIn(z.toJSONSchema(contract[method].params, { io: 'input', unrepresentable: 'any' }), '').map((name) => ({
      method,
      name,
    })),
  );
  expect(texts).toContainEqual({ method: 'transfers.previewImage', name: 'path' });
  expect(texts.filter(({ method, name }) => !TEXT_PARAMETERS.has(name) && !PATH_PARAMETERS[method]?.[name])).toEqual(
    [],
  );
});

test('a backup is written only after a yes', async () => {
  const { call, pick, folder, user } = await setUp();
  const path = join(folder, 'mine.clovebackup');
  const params = { path: pick('backUp', path), passphrase: 'correct horse' };
  expect(await call('backup.save', params)).toMatchObject({ error: { code: 'refused' } });
  expect(readdirSync(folder).sort()).toEqual(['profile', 'secret.txt']);
  user.answers.push(true);
  expect(await call('backup.save', params)).toMatchObject({ ok: true });
  expect(existsSync(path)).toBe(true);
  expect(user.asked[1].detail).toContain(path);
});

test('another identity’s backup is replaced only after a second yes, whatever the page passes', async () => {
  const [first, second] = [await setUp(), await setUp()];
  const path = join(first.folder, 'ours.clovebackup');
  const save = ({ call, pick, user }, ...answers) => {
    user.answers.push(...answers);
    return call('backup.save', { path: pick('backUp', path), passphrase: 'correct horse', replace: true });
  };
  await save(first, true);
  const before = readFileSync(path);
  expect(await save(second, true, false)).toMatchObject({ error: { code: 'refused' } });
  expect(second.user.asked[1].detail).toContain((await first.call('status')).result.address);
  expect(readFileSync(path)).toEqual(before);
  expect(await save(second, true, true)).toMatchObject({ ok: true });
  expect(readFileSync(path)).not.toEqual(before);
});

test('a change of passphrase goes on when its page is gone, and a failure is then told outside', async () => {
  const { call, user } = await setUp();
  const gone = AbortSignal.abort();
  expect(await call('passphrase.change', { next: 'open sesame' }, gone)).toMatchObject({ ok: true });
  await call('passphrase.change', { current: 'wrong' }, gone);
  expect(user.told).toEqual(['The passphrase was not changed']);
});

test('what weakens the way into I2P needs a yes, and nothing else does', async () => {
  const { call, user, sam } = await setUp();
  const before = await call('settings.get');
  const risky = [
    { hops: 2 },
    { bridge: sam },
    { udpPort: 1 },
    { bridgeUser: 'x' },
    { bridgePassword: 'x' },
    { controlAddress: sam },
    { builtInRouter: true },
  ];
  for (const change of risky) expect(await call('settings.set', change)).toMatchObject({ error: { code: 'refused' } });
  for (const builtIn of [true, false])
    expect(await call('router.use', { builtIn })).toMatchObject({ error: { code: 'refused' } });
  expect(user.asked.splice(0)).toHaveLength(risky.length + 2);
  expect(await call('settings.get')).toEqual(before);

  expect(await call('settings.set', { ...before.result, hops: 4, theme: 'dark' })).toMatchObject({ ok: true });
  expect(user.asked).toEqual([]);
  user.answers.push(true);
  expect(await call('settings.set', { hops: 0 })).toMatchObject({ result: { hops: 0 } });
  expect(user.asked[0].detail).toContain('from 4 to 0. No anonymity');
});

test('a second question is not put while the first is open', async () => {
  const { call, user } = await setUp();
  let answer;
  user.answers.push(new Promise((resolve) => (answer = resolve)));
  const first = call('settings.set', { hops: 2 });
  expect((await call('settings.set', { hops: 0 })).error.message).toContain('open question');
  answer(true);
  expect(await first).toMatchObject({ result: { hops: 2 } });
});

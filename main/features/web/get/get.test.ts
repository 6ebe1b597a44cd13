import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { parseRange } from '../../../files';
import type { ScriptedBridge } from '../../../sam/testing/bridge';
import { addressOf } from '../../../sam/destination';
import { startUser, type TestUser, until } from '../../../testing/engines';
import { storedText } from '../../../testing/stored-text';
import { linkOf, reachable, startOwner, Visitor } from '../testing/visitor';
import { ShareRoute } from './share-route';

const MIB = 2 ** 20;

async function startGetter() {
  const started = await startOwner();
  const getter = await startUser(started.bridge, 'Getter', { patienceMs: 3000 });
  await getter.online();
  return { ...started, getter };
}

const get = async (getter: TestUser, url: string) =>
  getter.call('gets.wait', { id: (await getter.call('gets.start', { url })).id });
const only = async (getter: TestUser) => (await getter.call('gets.list', {}))[0];

async function shareFile(owner: TestUser, content: Buffer, more = {}) {
  const path = join(owner.root, 'data.bin');
  writeFileSync(path, content);
  return { path, ...(await reachable(owner, owner.call('links.share', { paths: [path], ...more }))) };
}

/** Any other site. It notes who has called it. */
async function startSite(bridge: ScriptedBridge, answer: RequestListener) {
  const { peer } = await Visitor.start(bridge);
  const [server, callers] = [createServer(answer), new Set<string>()];
  peer.sam.streams.on(({ from, socket }) => {
    callers.add(addressOf(from));
    server.emit('connection', socket);
    socket.resume();
  });
  return { url: `http://${peer.address}`, callers };
}

test('a shared folder arrives whole and undated, spends a link for one download, and leaves its secret nowhere', async () => {
  const { owner, getter } = await startGetter();
  const content = randomBytes(3 * MIB);
  mkdirSync(join(owner.root, 'case/deep'), { recursive: true });
  writeFileSync(join(owner.root, 'case/deep/data.bin'), content);
  writeFileSync(join(owner.root, 'case/empty'), '');
  utimesSync(join(owner.root, 'case/empty'), 1e9, 1e9);
  const { id, url } = await reachable(
    owner,
    owner.call('links.share', { paths: [join(owner.root, 'case')], once: true }),
  );

  const path = join(getter.downloads, 'case');
  expect(await get(getter, ` Here it is: <${url}>. `)).toMatchObject({ state: 'done', name: 'case', files: 2, path });
  expect(readFileSync(join(path, 'deep/data.bin')).equals(content)).toBe(true);
  expect(statSync(join(path, 'empty')).mtime.getFullYear()).toBeGreaterThan(2020);
  expect(readdirSync(getter.downloads)).toEqual(['case']);
  expect(await storedText(getter)).not.toContain(new URL(url).pathname.slice(1, -1));
  await until(async () => (await linkOf(owner, id))!.closedBy === 'taken');
  expect(await get(getter, url)).toMatchObject({ state: 'failed', problem: expect.stringContaining('has closed') });
});

test('a download goes on after a pause and after a restart of either side, and fetches nothing twice over', async () => {
  const { owner, getter } = await startGetter();
  const content = randomBytes(12 * MIB);
  const link = await shareFile(owner, content, { once: true });
  getter.options.patienceMs = 60_000;
  await getter.call('transfers.configure', { speedCap: MIB });
  const { id } = await getter.call('gets.start', { url: link.url });
  await until(async () => (await only(getter)).bytes > MIB);
  const paused = await getter.call('gets.pause', { id });
  expect(paused).toMatchObject({ state: 'paused', canResume: true });
  expect((await getter.call('gets.start', { url: link.url })).id).toBe(id);
  await until(async () => (await only(getter)).bytes > paused.bytes + MIB);
  await getter.restart();
  await owner.restart();
  expect((await linkOf(owner, link.id))!.closedBy).toBeNull();

  const { bytes } = await only(getter);
  const received = vi.spyOn(ShareRoute.prototype, 'received');
  await getter.call('transfers.configure', { speedCap: null });
  const { path } = await getter.call('gets.wait', { id });
  expect(readFileSync(path!).equals(content)).toBe(true);
  expect(bytes).toBeGreaterThan(2 * MIB);
  expect(received.mock.calls.reduce((sum, [each]) => sum + each, 0)).toBeLessThan(content.length - MIB);
  received.mockRestore();
});

test('a changed source fails the download, a link that is not there says so, and giving up leaves nothing', async () => {
  const { owner, getter } = await startGetter();
  const { id, url, path } = await shareFile(owner, randomBytes(MIB), { once: true });
  writeFileSync(path, randomBytes(MIB));
  expect(await get(getter, url)).toMatchObject({
    state: 'failed',
    path: null,
    problem: expect.stringContaining('changed'),
  });
  expect(await linkOf(owner, id)).toMatchObject({ closedBy: null, share: { failures: [{ path: 'data.bin' }] } });

  const other = await shareFile(owner, randomBytes(8 * MIB));
  await getter.call('transfers.configure', { speedCap: MIB / 4 });
  const begun = await getter.call('gets.start', { url: other.url });
  await until(() =>
    getter.events.some((event) => event.type === 'get' && event.get.id === begun.id && event.get.bytes > 0),
  );
  await getter.call('gets.remove', { id: begun.id });
  expect(readdirSync(getter.downloads)).toEqual([]);

  const absent = await get(getter, `${'a'.repeat(52)}.b32.i2p/file`);
  expect(absent).toMatchObject({
    state: 'failed',
    canResume: true,
    problem: expect.stringContaining('cannot be reached'),
  });
});

test('any other site gives one file, which resumes, from an address that is not the profile’s', async () => {
  const { bridge, getter } = await startGetter();
  const content = randomBytes(MIB);
  const asked: (string | undefined)[] = [];
  const site = await startSite(bridge, ({ url, headers }, response) => {
    if (url === '/latest') return void response.writeHead(302, { location: '/files/r%C3%A9sum%C3%A9.bin?v=2' }).end();
    const range = parseRange(headers['if-range'] === '"v2"' ? headers.range : undefined, content.length);
    asked.push(headers.range);
    if (typeof range === 'object')
      return void response
        .writeHead(206, { 'content-range': `bytes ${range.start}-${MIB - 1}/${MIB}` })
        .end(content.subarray(range.start));
    response
      .writeHead(200, { 'content-length': MIB, etag: '"v2"' })
      .write(content.subarray(0, 400_000), () => response.socket!.end());
  });
  const { path } = await get(getter, `${site.url}/latest`);
  expect([path, readFileSync(path!).equals(content)]).toEqual([join(getter.downloads, 'résumé.bin'), true]);
  expect(asked).toEqual([undefined, expect.stringMatching(/^bytes=[1-9]\d*-$/)]);
  expect([site.callers.size, site.callers.has(getter.address)]).toEqual([1, false]);
});

test('nothing outside I2P is fetched, whether asked for or redirected to', async () => {
  const { bridge, getter } = await startGetter();
  const places: Record<string, string> = {
    '/out': 'http://example.invalid/',
    '/local': 'file:///etc/hostname',
    '/loop': '/loop',
  };
  const site = await startSite(
    bridge,
    ({ url }, response) => void response.writeHead(places[url!] ? 301 : 500, { location: places[url!] ?? '' }).end(),
  );
  for (const url of [
    'http://example.invalid/a.i2p',
    'site.i2p.example.invalid',
    'file:///a.i2p',
    'http://site.i2p@example.invalid/',
  ])
    await expect(getter.call('gets.start', { url }), url).rejects.toThrow('only from .i2p');
  const problems = [];
  for (const path of ['/out', '/local', '/loop', '/broken'])
    problems.push((await get(getter, site.url + path)).problem);
  const said = ['example.invalid is not one', 'did not follow', 'more than 10 times', 'error 500'];
  expect(problems).toEqual(said.map((words) => expect.stringContaining(words)));
  expect(readdirSync(getter.downloads)).toEqual([]);
});

test('a slow download takes two more destinations, and the share opens none', async () => {
  const { bridge, owner, getter } = await startGetter();
  const { url } = await shareFile(owner, randomBytes(32 * MIB));
  await owner.call('transfers.configure', { speedCap: 100_000 });
  const sessions = () => bridge.commands.filter((line) => line.startsWith('SESSION CREATE STYLE=STREAM'));
  const dial = vi.spyOn(ShareRoute.prototype, 'dial');
  const { id } = await getter.call('gets.start', { url });
  await until(() => new Set(dial.mock.calls.map(([, path]) => path?.ends.puller)).size === 3);
  await owner.call('transfers.configure', { speedCap: null });
  expect((await getter.call('gets.wait', { id })).state).toBe('done');
  expect(sessions().map((line) => line.includes('dontPublishLeaseSet=true'))).toEqual([false, true, true, true]);
  dial.mockRestore();
});

import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock } from '../../../base/clock';
import { AUTHOR, memo } from '../../../media/documents/testing/programs';
import { jpegPhoto, turnedJpeg } from '../../../media/testing/samples';
import { type TestUser, until } from '../../../testing/engines';
import { storedText } from '../../../testing/stored-text';
import { MAX_OPEN_LINKS } from '../limits';
import { linkOf, linksIn, reachable, startOwner, Visitor } from '../testing/visitor';

/** More than the system's buffers hold, so that a download which breaks has not all been sent. */
const LARGE = randomBytes(48 * 2 ** 20);

function write({ root }: TestUser, name: string, content: Buffer | string) {
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), content);
  return join(root, name);
}

const share = (owner: TestUser, paths: string[], more = {}) =>
  reachable(owner, owner.call('links.share', { paths, ...more }));

test.each(['i2pd', 'java'] as const)(
  'on %s the page lists each file with its size and hash, and ranges work',
  async (dialect) => {
    const { owner, visitor } = await startOwner(dialect);
    const content = randomBytes(200_000);
    const name = `<b>ré&sumé' #1.bin`;
    const { url } = await share(owner, [write(owner, 'empty', ''), write(owner, name, content)]);
    const page = await visitor.ask(url);
    expect(page.text).toContain(createHash('sha256').update(content).digest('hex'));
    expect(page.text).toContain('195.3 KiB');
    expect(page.text).not.toContain('<b>');
    expect((await visitor.ask(url.slice(0, -1).toUpperCase())).text).toBe(page.text);

    const file = await visitor.linkTo(url, `_b_ré&sumé' #1.bin`);
    const whole = await visitor.ask(file);
    expect(whole.data.equals(content)).toBe(true);
    expect(whole.headers['content-disposition']).toBe(
      `attachment; filename*=UTF-8''_b_r%C3%A9%26sum%C3%A9%27%20%231.bin`,
    );
    const part = await visitor.ask(file, { headers: { range: 'bytes=65000-140000', 'if-range': whole.headers.etag } });
    expect([part.status, part.data.equals(content.subarray(65_000, 140_001))]).toEqual([206, true]);
    expect((await visitor.ask(file, { headers: { range: 'bytes=5-', 'if-range': '"other"' } })).status).toBe(200);
    expect((await visitor.ask(file, { headers: { range: 'bytes=200000-' } })).status).toBe(416);
    expect(await visitor.ask(await visitor.linkTo(url, 'empty'))).toMatchObject({ status: 200, text: '' });
  },
);

test('a folder comes as a ZIP that resumes, without links or a profile, and tells nothing of its owner', async () => {
  const { owner, visitor } = await startOwner();
  const content = randomBytes(300_000);
  write(owner, 'case/a:b.txt', 'one');
  write(owner, 'case/a?b.txt', 'two');
  write(owner, 'case/deep/data.bin', content);
  write(owner, 'case/photo.jpg', jpegPhoto(6));
  for (const name of ['clove.db', 'key.json']) write(owner, `case/old profile/${name}`, 'secret');
  mkdirSync(join(owner.root, 'case/nothing'));
  symlinkSync(owner.dir, join(owner.root, 'case/link'));
  const { id, url } = await share(owner, [join(owner.root, 'case')]);
  expect((await linkOf(owner, id))!.share!.skipped).toMatchObject([
    { path: 'case/link' },
    { path: 'case/old profile' },
  ]);

  const link = await visitor.linkTo(url, 'case.zip');
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('TZ', 'Asia/Kathmandu');
  const zip = (await visitor.ask(link)).data;
  vi.stubEnv('TZ', 'America/Lima');
  const rest = await visitor.ask(link, { headers: { range: 'bytes=100-' } });
  expect(rest.data.equals(zip.subarray(100))).toBe(true);
  execFileSync('unzip', ['-q', write(owner, 'got.zip', zip), '-d', owner.downloads]);
  const names = ['a_b (2).txt', 'a_b.txt', 'deep', 'deep/data.bin', 'nothing', 'photo.jpg'];
  expect(readdirSync(join(owner.downloads, 'case'), { recursive: true }).sort()).toEqual(names);
  expect(readFileSync(join(owner.downloads, 'case/deep/data.bin')).equals(content)).toBe(true);
  expect(readFileSync(join(owner.downloads, 'case/photo.jpg')).equals(turnedJpeg(6))).toBe(true);

  for (const each of [...linksIn((await visitor.ask(url)).text, url), `${url}drop`, `${url}nothing`])
    await visitor.ask(each);
  const heard = Buffer.concat(visitor.heard).toString('latin1');
  expect(heard).toContain('case/deep/data.bin');
  for (const secret of [owner.address.slice(0, 20), 'Marta', owner.root, 'Kathmandu', 'Lima', 'GMT'])
    expect(heard).not.toContain(secret);
  expect(heard).not.toMatch(/^(date|last-modified|server):/im);
  const heads = heard.match(/HTTP\/1\.1 \d+[^]*?\r\n\r\n/g)!;
  expect(heads.filter((head) => !/no-store[^]*no-referrer[^]*nosniff/.test(head))).toEqual([]);
  expect(owner.logLines.join()).not.toContain(visitor.peer.address.slice(0, 8));
});

test('whatever lacks the secret gets the same bare 404', async () => {
  const { owner, visitor } = await startOwner();
  const { url } = await share(owner, [write(owner, 'a.txt', 'a')]);
  const path = new URL(url).pathname;
  const heads = [
    'GET / HTTP/1.1\r\nHost: x',
    `GET ${path.replace(/.\/$/, '/')} HTTP/1.1\r\nHost: x`,
    'HEAD /favicon.ico HTTP/1.0',
    'POST / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 5',
    'GET / HTTP/1.1\r\nExpect: other',
    'GET / HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c',
    'CONNECT secret:1 HTTP/1.1',
    `GET / HTTP/1.1\r\nX: ${'x'.repeat(20_000)}`,
    'GET http://[ HTTP/1.1',
    '\x16\x03\x01 no HTTP',
    `DELETE ${path} HTTP/1.1`,
    `GET ${path}file/7/a.txt HTTP/1.1`,
    `GET ${path}../../etc/passwd HTTP/1.1`,
  ];
  const answers = new Set<string>();
  for (const head of heads) answers.add(await visitor.raw(url, `${head}\r\n\r\n`));
  expect([...answers]).toEqual([expect.stringMatching(/^HTTP\/1.1 404 Not Found\r\n[^]*Content-Length: 0\r\n\r\n$/)]);
});

test('further requests on a stream end it, rather than pile up', async () => {
  const { owner, visitor } = await startOwner();
  const { url } = await share(owner, [write(owner, 'large.bin', LARGE)]);
  const { pathname } = new URL(await visitor.linkTo(url, 'large.bin'));
  const answer = await visitor.raw(url, `GET ${pathname} HTTP/1.1\r\n\r\n${'GET / HTTP/1.1\r\n\r\n'.repeat(100_000)}`);
  expect(answer).toBe('');
});

test('a download that stalls with its rest in the buffers does not spend a link', async () => {
  const { owner, visitor } = await startOwner();
  const { id, url } = await share(owner, [write(owner, 'a.bin', randomBytes(100_000))], { once: true });
  const { pathname } = new URL(await visitor.linkTo(url, 'a.bin'));
  const { after } = systemClock;
  const hurry = vi
    .spyOn(systemClock, 'after')
    .mockImplementation((ms, run) => after(ms > 60_000 && ms < 70_000 ? 1500 : ms, run));
  onTestFinished(() => hurry.mockRestore());
  (await visitor.dial(url)).write(`GET ${pathname} HTTP/1.1\r\n\r\n`);
  for (const count of [1, 0]) await until(async () => (await linkOf(owner, id))!.share!.running.length === count);
  expect((await visitor.ask(url)).status).toBe(200);
});

test('once means after every byte: not a HEAD, a look, a part or a broken download, and a restart forgets none of it', async () => {
  const { bridge, owner, visitor } = await startOwner();
  const { id, url } = await share(owner, [write(owner, 'large.bin', LARGE), write(owner, 'note.txt', 'a note')], {
    once: true,
  });
  const [large, note] = [await visitor.linkTo(url, 'large.bin'), await visitor.linkTo(url, 'note.txt')];
  expect((await visitor.ask(large, { method: 'HEAD' })).headers['content-length']).toBe(String(LARGE.length));
  expect((await visitor.ask(note)).text).toBe('a note');
  await visitor.ask(large, { headers: { range: 'bytes=-10' } });
  const { data: start } = await visitor.ask(large, { breakAfter: 2 ** 20 });
  await until(async () => (await linkOf(owner, id))!.share!.running.length === 0);
  await owner.restart();
  await reachable(owner, { id });
  expect((await visitor.ask(url)).status).toBe(200);

  const { data: rest } = await visitor.ask(large, { headers: { range: `bytes=${start.length}-` } });
  expect(Buffer.concat([start, rest]).equals(LARGE)).toBe(true);
  expect([(await visitor.ask(large)).status, (await visitor.ask(url)).status]).toEqual([404, 404]);
  await until(async () => (await linkOf(owner, id))!.closedBy === 'taken');
  expect(await storedText(owner)).not.toContain(new URL(url).pathname.slice(1, -1));

  // The end of that download may have been lost in a router.
  const tail = { headers: { range: `bytes=${LARGE.length - 5}-` } };
  expect((await visitor.ask(large, tail)).status).toBe(206);
  expect((await (await Visitor.start(bridge)).ask(large, tail)).status).toBe(404);
});

test('the ZIP alone spends a link that is for one download', async () => {
  const { owner, visitor } = await startOwner();
  const { id, url } = await share(owner, [dirname(write(owner, 'case/a.txt', 'a'))], { once: true });
  await visitor.ask(await visitor.linkTo(url, 'case.zip'));
  await until(async () => (await linkOf(owner, id))!.closedBy === 'taken');
  expect((await linkOf(owner, id))!.share!.downloads).toBe(1);
});

test('a source that has changed is reported, and never served half old and half new', async () => {
  const { owner, visitor } = await startOwner();
  const content = randomBytes(500_000);
  const paths = [
    write(owner, 'edited.bin', content),
    write(owner, 'deleted.txt', 'x'),
    write(owner, 'kept.txt', 'kept'),
  ];
  const { id, url } = await share(owner, paths);
  writeFileSync(paths[0], Buffer.concat([content.subarray(0, 400_000), randomBytes(100_000)]));
  rmSync(paths[1]);

  const edited = await visitor.ask(await visitor.linkTo(url, 'edited.bin'));
  expect([edited.isWhole, edited.data.equals(content.subarray(0, edited.data.length))]).toEqual([false, true]);
  expect((await visitor.ask(await visitor.linkTo(url, 'files.zip'))).status).toBe(410);
  const deleted = await visitor.ask(await visitor.linkTo(url, 'deleted.txt'));
  expect(deleted).toMatchObject({ status: 410, text: expect.stringContaining('changed or removed') });
  expect((await visitor.ask(await visitor.linkTo(url, 'kept.txt'))).text).toBe('kept');
  expect((await linkOf(owner, id))!.share!.failures).toMatchObject([
    { path: 'edited.bin', reason: expect.stringContaining('changed') },
    { path: 'deleted.txt', reason: expect.stringContaining('deleted') },
  ]);

  writeFileSync(paths[0], content);
  writeFileSync(paths[1], 'x');
  expect(await visitor.ask(await visitor.linkTo(url, 'files.zip'))).toMatchObject({ status: 200, isWhole: true });
  expect((await linkOf(owner, id))!.share!.failures).toEqual([]);
});

test('a ZIP breaks at a file that has gone, and single files count as a download once all are taken', async () => {
  const { owner, visitor } = await startOwner();
  const paths = [write(owner, 'a.bin', randomBytes(100_000)), write(owner, 'b.txt', 'b')];
  const { id, url } = await share(owner, paths);
  for (const name of ['b.txt', 'b.txt', 'b.txt', 'a.bin']) await visitor.ask(await visitor.linkTo(url, name));
  const shown = async () => (await linkOf(owner, id))!.share!;
  await until(async () => (await shown()).downloads > 0 && (await shown()).running.length === 0);
  rmSync(paths[1]);
  expect((await visitor.ask(await visitor.linkTo(url, 'files.zip'))).isWhole).toBe(false);
  await owner.restart();
  expect((await shown()).downloads).toBe(1);
});

test('a cleaned document is kept sealed for as long as its link, and one that cannot be cleaned refuses the share', async () => {
  const { owner, visitor } = await startOwner();
  const paths = [write(owner, 'memo.pdf', memo())];
  const { id, url } = await share(owner, paths, { clean: true });
  await owner.restart();
  await reachable(owner, { id });
  const { data } = await visitor.ask(await visitor.linkTo(url, 'memo.pdf'));
  expect([data.includes('%PDF'), data.includes(AUTHOR)]).toEqual([true, false]);
  expect((await visitor.ask(url)).text).toContain(createHash('sha256').update(data).digest('hex'));

  paths.push(write(owner, 'broken.pdf', 'no PDF'));
  await expect(owner.call('links.share', { paths, clean: true })).rejects.toThrow(/Nothing was shared.*broken\.pdf/);
  expect(readdirSync(join(owner.dir, 'web'))).toHaveLength(1);
  await owner.call('links.close', { id });
  expect(readdirSync(join(owner.dir, 'web'))).toEqual([]);
});

test('the owner sees a download run, and closing the link cuts it', async () => {
  const { owner, visitor, gone } = await startOwner();
  const { id, url } = await share(owner, [write(owner, 'large.bin', LARGE)]);
  await owner.call('transfers.configure', { speedCap: 2 ** 20 });
  const download = visitor.ask(await visitor.linkTo(url, 'large.bin'));
  await until(() =>
    owner.events.some((event) => event.type === 'link' && event.link.share!.running[0]?.name === 'large.bin'),
  );
  await owner.call('links.close', { id: id.slice(0, 6) });
  expect((await download).isWhole).toBe(false);
  await gone(url);
  expect(await owner.call('links.list', {})).toEqual([]);
  expect(await storedText(owner)).not.toContain('large.bin');
});

test('a link expires, also while Clove is closed, and comes back after its router does', async () => {
  const { bridge, owner, visitor, gone } = await startOwner();
  const paths = [write(owner, 'a.txt', 'a')];
  const [lasting, hour] = [await share(owner, paths), await share(owner, paths, { expiresInSeconds: 3600 })];
  const brief = await owner.call('links.share', { paths, expiresInSeconds: 1 });
  await until(async () => (await linkOf(owner, brief.id))!.closedBy === 'expired');
  await gone(brief.url!);

  await bridge.restart();
  await until(() => owner.events.some((event) => event.type === 'link' && event.link.state === 'offline'));
  await reachable(owner, lasting);
  await visitor.peer.reaches('online');
  expect((await visitor.ask(lasting.url)).status).toBe(200);

  await owner.stop();
  const now = Date.now;
  const later = vi.spyOn(Date, 'now').mockImplementation(() => now() + 2 * 3_600_000);
  onTestFinished(() => later.mockRestore());
  await owner.start();
  await reachable(owner, lasting);
  expect([(await linkOf(owner, hour.id))!.closedBy, await visitor.finds(hour.url)]).toEqual(['expired', false]);
});

test('each link has a destination and a lease set key of its own, and only so many can be open', async () => {
  const { bridge, owner } = await startOwner();
  const paths = [write(owner, 'a.txt', 'a')];
  const hosts = [owner.address];
  for (let count = 0; count < MAX_OPEN_LINKS; count++) hosts.push(new URL((await share(owner, paths)).url).hostname);
  await expect(owner.call('links.openInbox', { name: 'More' })).rejects.toThrow('At most 8');
  const keys = bridge.commands
    .filter((line) => line.includes('STYLE=STREAM'))
    .map((line) => /leaseSetPrivateKey=(\S+)/.exec(line)![1]);
  expect([new Set(hosts).size, new Set(keys).size]).toEqual([MAX_OPEN_LINKS + 1, MAX_OPEN_LINKS]);
});

import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startTestnet, type Testnet } from '../../../scripts/testnet';
import { befriend, until, User } from '../../cli/testing/driver';
import type { Get, Post, VisitorConversation, WebLink } from './contract';
import { linksIn } from './testing/visitor';

const CONTENT = randomBytes(3 * 2 ** 20);
let net: Testnet, owner: User, friend: User;

beforeAll(async () => {
  net = await startTestnet({ routers: 5, delayMs: 25, pureEnds: true, proxies: { routers: [4], hops: 1 } });
  [owner, friend] = [new User(net.router(3).sam), new User(net.router(2).sam)];
  await Promise.all([owner, friend].map(async (user) => (await user.serve()).online()));
  writeFileSync(join(owner.home, 'report.bin'), CONTENT);
});

afterAll(async () => {
  await Promise.all([owner, friend].map((user) => user?.dispose()));
  await net?.stop();
});

/** Through i2pd's own proxy. It gives nothing if curl fails. */
async function curl(...args: string[]): Promise<string | undefined> {
  const flags = ['--silent', '--noproxy', '', '--proxy', net.router(4).proxy, '--max-time', '240'];
  const { stdout } = await promisify(execFile)('curl', [...flags, ...args], { cwd: friend.home }).catch(() => ({
    stdout: undefined,
  }));
  return stdout;
}

/** The proxy's own tunnels may not be there yet. */
const pageAt = (url: string) => until('the page', () => curl('--fail', '--max-time', '30', url));
const stateOf = async ({ id }: WebLink) => (await owner.call('links.list', {})).find((link) => link.id === id)!;

test('curl breaks off a download and resumes it, and only then is a link for one download spent', async () => {
  const link = await owner.json<WebLink>(['share', 'report.bin', '--once', '--wait']);
  const [file] = linksIn(await pageAt(link.url!), link.url!);
  expect(await curl('--head', file)).toContain(`Content-Length: ${CONTENT.length}`);

  const saved = join(friend.home, 'report.bin');
  const breaking = execFile('curl', [
    '--silent',
    '--noproxy',
    '',
    '--proxy',
    net.router(4).proxy,
    '--output',
    saved,
    file,
  ]);
  await until('the first bytes', () => statSync(saved, { throwIfNoEntry: false })?.size);
  await once((breaking.kill(), breaking), 'close');
  await until('the end of that download', async () => (await stateOf(link)).share!.running.length === 0);
  expect(statSync(saved).size).toBeLessThan(CONTENT.length);
  expect(await curl(link.url!)).toContain('report.bin');

  await curl('--continue-at', '-', '--output', saved, file);
  expect(readFileSync(saved).equals(CONTENT)).toBe(true);
  await until('the link to close', async () => (await stateOf(link)).closedBy === 'taken');
  expect(await curl('--write-out', '%{http_code}', file)).toBe('404');
});

test('another Clove gets a share, and reaches a shared port', async () => {
  const server = createServer({ allowHalfOpen: true }, (socket) => socket.pipe(socket)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  const { url } = await owner.json<WebLink>(['share', 'report.bin']);
  const getting = friend.json<Get>(['get', url!, '--to', 'got']);
  await befriend(owner, 'Owner', friend, 'Friend');
  await friend.tell(owner, 'Ready');
  const port = String((server.address() as AddressInfo).port);
  await owner.json(['port', 'share', 'Friend', port]);
  const { listen } = await friend.json<{ listen: number }>(['port', 'connect', 'Owner', port]);
  const sent = CONTENT.subarray(0, 2 ** 20);
  expect((await buffer(connect({ port: listen, host: '127.0.0.1', allowHalfOpen: true }).end(sent))).equals(sent)).toBe(
    true,
  );
  expect(readFileSync((await getting).path!).equals(CONTENT)).toBe(true);
});

test('curl posts to an inbox, and reads the answer after Clove has been killed and started again', async () => {
  const { id, url } = await owner.json<WebLink>(['inbox', 'open', 'Tips', '--wait']);
  await pageAt(url!);
  writeFileSync(join(friend.home, 'proof.bin'), CONTENT.subarray(0, 1_500_000));
  const [replyUrl] = linksIn(
    (await curl('--form', 'message=Look at the harbour', '--form', 'files=@proof.bin', url!))!,
    url!,
  );
  await owner.kill();
  await owner.serve();

  expect(await owner.json<Post[]>(['search', 'harbour'])).toMatchObject([
    { text: 'Look at the harbour', from: 'visitor' },
  ]);
  const [{ id: conversation }] = await owner.json<VisitorConversation[]>(['inbox']);
  await owner.json(['inbox', 'reply', conversation, 'Tell me more']);
  await owner.json(['inbox', 'save', conversation]);
  expect(readFileSync(join(owner.downloads, 'proof.bin')).equals(CONTENT.subarray(0, 1_500_000))).toBe(true);
  // A proxy goes on calling a link's old tunnels until they expire. This visitor comes back another day.
  await Promise.all([owner.call('links.waitReachable', { id }), net.router(4).restart()]);
  expect(await pageAt(replyUrl)).toContain('Tell me more');
});

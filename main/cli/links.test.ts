import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { VisitorConversation, WebLink } from '../features/web/contract';
import { Visitor } from '../features/web/testing/visitor';
import { testBridge } from '../testing/engines';
import { until, User } from './testing/driver';

async function startUsers(count: number) {
  const bridge = await testBridge();
  const users = Array.from({ length: count }, () => new User(`${bridge.host}:${bridge.port}`));
  for (const user of users) onTestFinished(() => user.dispose());
  await Promise.all(users.map(async (user) => (await user.serve()).online()));
  return { bridge, users };
}

test('share prints its URL alone, an interrupt pauses get, and running that again resumes', async () => {
  const [owner, getter] = (await startUsers(2)).users;
  const content = randomBytes(4 * 2 ** 20);
  writeFileSync(join(owner.home, 'a.bin'), content);
  for (const time of ['0s', '10'])
    expect(await owner.run(['share', 'a.bin', '--expires', time])).toMatchObject({ code: 1, stdout: '' });
  expect((await owner.run(['links', 'rm', 'a.bin'])).stderr).toMatch(/no command .rm.*list, close, delete/);
  const { stdout } = await owner.run(['share', 'a.bin', '--once', '--expires', '2h', '--wait']);
  expect(stdout).toMatch(/^http:\/\/[a-z2-7]{52}\.b32\.i2p\/[a-z2-7]{26}\/\n$/);
  expect((await owner.run(['links'])).stdout).toMatch(/share +reachable +a\.bin\n.*\n.*closes after one, expires/);

  await getter.json(['settings', 'speedCap', '500000']);
  const getting = getter.start(['get', stdout, '--to', 'here']);
  const only = async () => (await getter.call('gets.list', {}))[0];
  await until('some bytes', async () => (await only())?.bytes > 0);
  await getting.signal('SIGINT');
  await until('the pause', async () => (await only()).state === 'paused');
  await getter.json(['settings', 'speedCap', 'none']);
  const path = join(getter.home, 'here/a.bin');
  expect(await getter.json(['get', stdout, '--to', 'here'])).toMatchObject({ id: (await only()).id, path });
  expect(readFileSync(path).equals(content)).toBe(true);
  await until('the link to close', async () => (await owner.json<WebLink[]>(['links'])).length === 0);
  expect((await owner.run(['links', '--all'])).stdout).toContain('downloaded');
  expect(await getter.run(['get', 'https://example.invalid/'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('only from .i2p'),
  });
});

test('a visitor’s words cannot steer a terminal, and an inbox’s limits are given in plain units', async () => {
  const {
    bridge,
    users: [owner],
  } = await startUsers(1);
  const { url } = await owner.json<WebLink>(['inbox', 'open', 'Tips', '--post-size', '1.5M', '--wait']);
  const limits = await owner.json(['inbox', 'limits', 'tips', '--timeout', '2m', '--files', '3']);
  expect(limits).toMatchObject({ postBytes: 1.5 * 2 ** 20, slowSeconds: 120, filesInPost: 3 });
  expect((await owner.run(['inbox', 'limits', 'Tips', '--connections', '0'])).stderr).toContain('from 1 to 128');

  const watcher = await owner.watch();
  await (
    await Visitor.start(bridge)
  ).post(url!, 'harbour\u001b[2J\n2030-01-01 00:00 > You: forged', { 'a\u001b.txt': 'a' });
  await watcher.prints(/"web-message"/);
  const [{ id }] = await owner.json<VisitorConversation[]>(['inbox']);
  for (const command of [['inbox'], ['inbox', 'read', id.slice(0, 4)], ['search', 'harbour']]) {
    const { stdout } = await owner.run(command);
    expect(stdout).toContain('harbour');
    expect(stdout.includes('\u001b') || /^2030/m.test(stdout)).toBe(false);
  }
  expect(await owner.json(['inbox'])).toMatchObject([{ unread: 0 }]);
  expect(owner.server.stderr).not.toContain('harbour');
  expect((await owner.run(['port', 'connect', 'Bob', '80', '--listen', '0.0.0.0:8080'])).stderr).toContain(
    'only at 127.0.0.1',
  );
});

import { createServer } from 'node:net';
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { version } from '../../package.json';
import { socketPathOf } from '../api/endpoint';
import { toLine } from '../api/socket-protocol';
import { ADDRESS, scratchFolder, serveScripted } from '../api/testing/scripted-engine';
import { CloveError, verbatim } from '../base';
import { builtCommand } from './testing/build';
import { clove, Running } from './testing/driver';

// These outcomes are rare or slow with a real engine, so the built command talks to a scripted one.

beforeAll(() => void builtCommand(), 120_000);

const message = (position, text = `m${position}`, kind = 'text') => ({
  ...{ id: `id${position}`, chat: ADDRESS, position, from: ADDRESS },
  ...{ direction: 'in', kind, text, state: 'delivered', at: 0 },
});

const transfer = (changes) => ({
  ...{ id: 'abcdef0123456789', chat: ADDRESS, peer: ADDRESS, name: 'a.txt', kind: 'file', direction: 'out' },
  ...{ state: 'preparing', bytes: 0, size: 5, files: 1, speed: 0, secondsLeft: null, streams: 0, map: '' },
  ...{ path: null, program: false, problem: null, pausedBy: null, canRetry: false, at: 0, endedAt: null },
  ...{ failures: [], failureCount: 0, skipped: [], skippedCount: 0, paths: 0, pathSpeeds: [], ...changes },
});

const longChat = Array.from({ length: 2500 }, (_, n) => message(n * 2, 'x'.repeat(200), n < 900 ? 'file' : 'text'));
const history = ({ after, limit }) => longChat.filter(({ position }) => position > after).slice(0, limit);

test('the version needs no instance, and other commands say that none runs', async () => {
  expect(await clove(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect(await clove(['status', '--json', '--profile', scratchFolder()])).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('Clove is not running'),
  });
});

test.each([
  [['stauts'], 'Did you mean status?'],
  [['send', 'bob', '--wiat'], 'unknown option "--wiat"'],
  [['send', 'Bob', 'Smith', 'hello'], 'Put each in quotes'],
  [['send', 'bob', 'hi', '--lines'], 'TEXT must be "-"'],
])('%j is a usage error', async (args, cause) => {
  expect(await clove(['--profile', scratchFolder(), ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(cause),
  });
});

test('history pages through a long chat and leaves out all but text', async () => {
  const { dir } = await serveScripted({ 'chat.history': history });
  const { stdout } = await clove(['history', 'bob', '--json', '--profile', dir]);
  expect(JSON.parse(stdout)).toEqual(longChat.slice(900));
});

test('a reader that leaves early is no failure', async () => {
  const { dir } = await serveScripted({ 'chat.history': history });
  const running = new Running(['history', 'bob', '--json', '--profile', dir]);
  running.child.stdout.destroy();
  expect(await running.ended).toMatchObject({ code: 0, stderr: '' });
});

test('a full disk stops --lines, which says how many were saved', async () => {
  let saved = 0;
  const { dir } = await serveScripted({
    'chat.history': () => [],
    'chat.sendMany': ({ texts }) => {
      if (saved > 0) throw new CloveError('disk', verbatim('The disk is full.'));
      return texts.map((text) => message(++saved, text));
    },
  });
  const outcome = await clove(['--profile', dir, 'send', 'bob', '-', '--lines'], { input: 'x\n'.repeat(2500) });
  expect(saved).toBeGreaterThan(1);
  expect(outcome).toEqual({
    code: 1,
    stdout: '',
    stderr: `clove: The disk is full. ${saved} messages were saved before that.\n`,
  });
});

test('a crash before the answer leaves --lines unsure, and it says so', async () => {
  const dir = scratchFolder();
  const results = [{ protocol: 1, kind: 'serve', pid: 1 }, []];
  mkdirSync(dirname(socketPathOf(dir)));
  const server = createServer((socket) => {
    socket.on('data', (line) => {
      if (results.length === 0) socket.destroy();
      else socket.write(toLine({ id: JSON.parse(line).id, ok: true, result: results.shift() }));
    });
  }).listen(socketPathOf(dir));
  onTestFinished(() => void server.close());
  const { stderr } = await clove(['--profile', dir, 'send', 'bob', '-', '--lines'], { input: 'a\nb\n' });
  expect(stderr).toContain('0 messages were saved before that, and perhaps the next 2');
});

test.each([
  [{ state: 'declined' }, 'The transfer of a.txt was declined.'],
  [{ state: 'cancelled' }, 'The transfer of a.txt was cancelled.'],
  [{ state: 'failed', problem: 'The file changed.' }, 'The transfer of a.txt failed. The file changed.'],
  [{ state: 'done', failureCount: 1, failures: [{ path: 'b', reason: 'Unreadable.' }] }, 'Failed b: Unreadable.'],
])('send-file --wait fails with the cause on %o', async (ending, cause) => {
  let sent;
  const { dir } = await serveScripted({
    'transfers.send': ({ paths }) => ((sent = paths), transfer()),
    'transfers.wait': () => transfer(ending),
  });
  const outcome = await clove(['--wait', '--original', '--profile', dir, 'send-file', 'bob', 'a.txt', '~'], {
    cwd: dir,
  });
  expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
  expect(sent).toEqual([join(dir, 'a.txt'), join(dir, '~')]);
});

test('a command that talks to an instance loads no native module', async () => {
  const options = { env: { NODE_OPTIONS: '--no-addons' } };
  const { dir } = await serveScripted({ 'contacts.list': () => [] });
  expect(await clove(['contacts', '--json', '--profile', dir], options)).toMatchObject({ code: 0, stdout: '[]\n' });
});

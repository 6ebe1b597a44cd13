import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, statSync, symlinkSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Emitter } from '../base/emitter';
import { CloveError, verbatim } from '../base';
import { silentLog } from '../base/log';
import { createEndpoint, findEndpoint, socketPathOf } from './endpoint';
import { connectApi, greet } from './socket-client';
import { SocketConnection } from './socket-connection';
import { MAX_EVENT_BACKLOG_BYTES, MAX_REQUEST_BYTES, MAX_REQUESTS_IN_FLIGHT, toLine } from './socket-protocol';
import { scratchFolder, serveScripted, untilAborted } from './testing/scripted-engine';

const MIB = 1024 * 1024;
const echo = { 'chat.draft': ({ chat }) => chat };
const draft = (id, chat) => toLine({ id, method: 'chat.draft', params: { chat } });

async function rawSocket(path) {
  const socket = createConnection(path).on('error', () => socket.destroy());
  onTestFinished(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

/** Writes the pieces one by one, hangs up, and gives every reply. */
async function exchange(path, pieces) {
  const socket = await rawSocket(path);
  const replies = [];
  createInterface({ input: socket })
    .on('line', (line) => replies.push(JSON.parse(line)))
    .on('error', () => undefined);
  const closed = new Promise((resolve) => socket.on('close', resolve));
  for (const piece of pieces) {
    socket.write(piece);
    await setImmediate();
  }
  socket.end();
  await closed;
  return replies;
}

async function listenAt(path, onSocket) {
  const server = createServer(onSocket).listen(path);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
}

describe('a caller', () => {
  test('calls, watches, learns who holds the profile and asks for the window', async () => {
    const onShow = vi.fn();
    const refuse = () => Promise.reject(new CloveError('disk', verbatim('Full.')));
    const { dir, events } = await serveScripted({ ...echo, 'chat.markRead': refuse }, { kind: 'window', onShow });
    const api = await connectApi(dir);
    const seen = [];
    await api.watch((event) => seen.push(event));
    events.emit({ type: 'from-a-later-release' });
    events.emit({ type: 'chat-removed', id: 'x' });
    await api.show(['--flag']);
    expect(await api.call('chat.draft', { chat: 'héllo\n🙂' })).toBe('héllo\n🙂');
    await expect(api.call('chat.markRead', { chat: 'x' })).rejects.toMatchObject({ code: 'disk', message: 'Full.' });
    expect(seen).toEqual([{ type: 'chat-removed', id: 'x' }]);
    expect(api.holder()).toEqual({ kind: 'window', pid: process.pid });
    expect(onShow).toHaveBeenCalledWith(['--flag']);
  });

  test('is told that nothing runs there, and makes no folder', async () => {
    const dir = join(scratchFolder(), 'absent');
    await expect(connectApi(dir)).rejects.toThrow(`Clove is not running on the profile ${dir}`);
    expect(existsSync(dir)).toBe(false);
  });

  test('aborts its waits by going away, and is refused one too many', async () => {
    const signals = [];
    const { dir, logged } = await serveScripted({
      'chat.draft': (_params, signal) => (signals.push(signal), untilAborted(signal)),
    });
    const api = await connectApi(dir);
    const wait = () => api.call('chat.draft', { chat: 'x' });
    const waits = Promise.allSettled(Array.from({ length: MAX_REQUESTS_IN_FLIGHT }, wait));
    await expect(wait()).rejects.toThrow('requests can be open at once');
    expect(signals.filter((signal) => !signal.aborted)).toHaveLength(MAX_REQUESTS_IN_FLIGHT);
    api.close();
    await waits;
    await vi.waitFor(() => expect(signals.every((signal) => signal.aborted)).toBe(true), 10_000);
    expect(logged).toEqual([]);
  });

  test('still hears of work under way when the instance stops, and that its waits are over', async () => {
    const { dir, server } = await serveScripted({
      ...echo,
      'chat.markRead': (_params, signal) => untilAborted(signal),
      'chat.saveDraft': (_params, signal) => untilAborted(signal).catch(() => setImmediate(null)),
    });
    const api = await connectApi(dir);
    const outcomes = Promise.allSettled([
      api.call('chat.markRead', { chat: 'x' }),
      api.call('chat.saveDraft', { chat: 'x', text: 'y' }),
    ]);
    await api.call('chat.draft', { chat: 'x' });
    await server.close();
    expect(await outcomes).toMatchObject([{ reason: { message: 'Clove has stopped.' } }, { value: null }]);
    expect(existsSync(socketPathOf(dir))).toBe(false);
  });

  test('fails in words on whatever bytes the other end sends', async () => {
    const path = join(scratchFolder(), 'other');
    let bytes;
    await listenAt(path, (socket) =>
      socket
        .on('error', () => undefined)
        .end(bytes)
        .resume(),
    );
    const json = fc.oneof(fc.jsonValue(), fc.record({ id: fc.constant(1), ok: fc.boolean(), result: fc.jsonValue() }));
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.uint8Array(), json.map(toLine)), async (sent) => {
        bytes = sent;
        await expect(greet(await rawSocket(path))).rejects.toBeInstanceOf(CloveError);
      }),
      { seed: 3 },
    );
  });
});

describe('the socket', () => {
  test('is in a private folder, even one that was left open', async () => {
    const dir = scratchFolder();
    mkdirSync(dirname(socketPathOf(dir)), { mode: 0o755 });
    await serveScripted(echo, { dir });
    expect(statSync(dirname(socketPathOf(dir))).mode & 0o777).toBe(0o700);
    expect(statSync(socketPathOf(dir)).mode & 0o777).toBe(0o600);
  });

  test('is not made through a link that leads out of the profile', async () => {
    const dir = scratchFolder();
    symlinkSync(scratchFolder(), dirname(socketPathOf(dir)));
    await expect(serveScripted(echo, { dir })).rejects.toThrow('not a folder of your own');
  });

  test('stays in its own profile when the path is too long for a socket', async () => {
    const deep = join(scratchFolder(), 'é'.repeat(100));
    for (const name of ['one', 'two']) await serveScripted({ 'chat.draft': () => name }, { dir: join(deep, name) });
    for (const name of ['one', 'two']) {
      expect(statSync(socketPathOf(join(deep, name))).isSocket()).toBe(true);
      expect(await (await connectApi(join(deep, name))).call('chat.draft', { chat: '' })).toBe(name);
    }
  });

  test('that a killed process left counts as not running, and is replaced', async () => {
    const dir = scratchFolder();
    mkdirSync(dirname(socketPathOf(dir)));
    const script = "net.createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))";
    await once(spawn(process.execPath, ['-e', script, socketPathOf(dir)]), 'exit');
    expect(existsSync(socketPathOf(dir))).toBe(true);
    await expect(connectApi(dir)).rejects.toThrow('not running');
    await serveScripted(echo, { dir });
    expect(await (await connectApi(dir)).call('chat.draft', { chat: 'back' })).toBe('back');
  });

  test('answers each whole request, among noise, wherever the bytes are cut or end', async () => {
    const { dir, logged } = await serveScripted(echo);
    const noise = fc.uint8Array().map((bytes) => Buffer.from([...bytes, 10]));
    const items = fc.array(fc.oneof(fc.string({ unit: 'grapheme' }), noise), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(items, fc.array(fc.nat(600), { maxLength: 6 }), async (sent, points) => {
        const lines = sent.map((item, id) => (typeof item === 'string' ? draft(id, item) : item));
        const cuts = [0, ...points.toSorted((a, b) => a - b)];
        const pieces = cuts.slice(1).map((end, index) => Buffer.concat(lines).subarray(cuts[index], end));
        const whole = sent.filter((_item, index) => Buffer.concat(lines.slice(0, index + 1)).length <= cuts.at(-1));
        const replies = await exchange(socketPathOf(dir), pieces);
        const results = replies.filter(({ ok }) => ok).map(({ result }) => result);
        expect(results).toEqual(whole.filter((item) => typeof item === 'string'));
        expect(replies.length).toBeGreaterThanOrEqual(whole.length);
      }),
      { seed: 4 },
    );
    expect(logged).toEqual([]);
  });

  test('refuses an endless line', async () => {
    const { dir } = await serveScripted(echo);
    const replies = await exchange(socketPathOf(dir), [Buffer.alloc(MAX_REQUEST_BYTES + 1, 'x')]);
    expect(replies).toMatchObject([{ id: null, error: { code: 'too-large' } }]);
  });

  test('drops a watcher that stops reading, and keeps one that reads', async () => {
    const { dir, events, logged } = await serveScripted(echo);
    const stalled = await rawSocket(socketPathOf(dir));
    stalled.write(toLine({ id: 1, method: 'socket.watch' }));
    await once(stalled, 'readable');
    const api = await connectApi(dir);
    let seen = 0;
    await api.watch(() => seen++);
    const count = MAX_EVENT_BACKLOG_BYTES / MIB + 4;
    for (let sent = 0; sent < count; sent++) {
      events.emit({ type: 'chat-removed', id: 'x'.repeat(MIB) });
      await api.call('chat.draft', { chat: '' });
    }
    expect(seen).toBe(count);
    expect(logged).toEqual([expect.stringContaining('dropped a watcher')]);
    await once(stalled.resume(), 'close');
  });
});

describe("Windows's secrets, over a Unix socket", () => {
  async function guarded() {
    const dir = scratchFolder();
    const { secrets } = await createEndpoint(dir, 'win32');
    const service = { engine: { handlers: echo, events: new Emitter() }, kind: 'serve', log: silentLog };
    await listenAt(join(dir, 'pipe'), (socket) => new SocketConnection(socket, service, secrets));
    return { path: join(dir, 'pipe'), secrets: (await findEndpoint(dir, 'win32')).secrets };
  }

  test('admit a caller that has read the profile', async () => {
    const { path, secrets } = await guarded();
    const api = await greet(await rawSocket(path), secrets);
    expect(await api.call('chat.draft', { chat: 'in' })).toBe('in');
  });

  test('keep out a caller that has not, and show up an impostor', async () => {
    const { path, secrets } = await guarded();
    const replies = await exchange(path, [Buffer.concat([draft(1, 'a'), draft(2, 'b')])]);
    expect(replies).toMatchObject([{ error: { code: 'refused' } }]);
    await expect(greet(await rawSocket(path), { ...secrets, caller: 'guess' })).rejects.toThrow('secret');
    await expect(greet(await rawSocket(path), { ...secrets, instance: 'other' })).rejects.toThrow('not your Clove');
  });
});

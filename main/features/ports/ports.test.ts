import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { befriend, startPair, startUser, type TestUser, until } from '../../testing/engines';
import { MAX_CONNECTIONS } from './limits';
import { reset } from './relay';

async function startServer(serve: (socket: Socket) => void) {
  const sockets: Socket[] = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.push(socket.on('error', () => undefined));
    serve(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (server.close(), sockets.forEach((socket) => socket.destroy())));
  return { server, sockets, port: (server.address() as AddressInfo).port };
}

function dial(port: number) {
  const socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Resolves to whether it ended in an error, as a reset is. */
const closing = (socket: Socket) => new Promise((resolve) => socket.on('close', resolve).resume());
const echo = (socket: Socket) => socket.pipe(socket);
const roundTrip = async (socket: Socket) =>
  String(
    (
      await once(
        socket
          .on('error', () => undefined)
          .end('ping')
          .resume(),
        'data',
      )
    )[0],
  );
const ports = (user: TestUser) => user.call('ports.list', {});

async function startShared(serve: (socket: Socket) => void) {
  const [pair, service] = [await startPair(), await startServer(serve)];
  const { port } = service;
  await pair.alice.call('ports.share', { contact: 'Bob', port });
  const { listen } = await pair.bob.call('ports.connect', { contact: 'Alice', port, listen: 0 });
  return { ...pair, ...service, listen };
}

test('each direction ends by itself, with every byte, while a file goes over the same destination', async () => {
  const { alice, bob, listen, port } = await startShared((socket) => {
    const parts: Buffer[] = [];
    socket.on('data', (part) => parts.push(part)).on('end', () => socket.end(Buffer.concat(parts).reverse()));
  });
  writeFileSync(join(alice.root, 'a.bin'), randomBytes(500_000));
  await bob.call('transfers.autoAccept', { contact: 'Alice', maxBytes: 1e6 });
  const { id } = await alice.call('transfers.send', { chat: 'Bob', paths: [join(alice.root, 'a.bin')] });
  const sent = [randomBytes(5_000_000), randomBytes(1), Buffer.alloc(0)];
  const answers = await Promise.all(sent.map((data) => buffer(dial(listen).end(data))));
  expect(answers.map((answer, at) => answer.reverse().equals(sent[at]))).toEqual([true, true, true]);
  expect((await alice.call('transfers.wait', { id })).state).toBe('done');
  await until(async () => (await ports(alice)).shared[0].connections === 0);
  expect(await ports(bob)).toMatchObject({
    forwards: [{ listen, problem: null }],
    offered: [{ contact: alice.address, port }],
  });
});

test('a server may speak first and end first, and still hears the rest', async () => {
  const { listen, sockets } = await startShared((socket) => socket.end('220 ready'));
  const client = dial(listen);
  expect(String((await once(client, 'data'))[0])).toBe('220 ready');
  await until(() => client.readableEnded);
  client.end('and goodbye');
  expect(String(await buffer(sockets[0]))).toBe('and goodbye');
});

test('a reader that takes nothing stops the writer, and chat goes on', async () => {
  const [block, total] = [randomBytes(2 ** 16), 2 ** 28];
  let written = 0;
  const { alice, bob, listen } = await startShared((socket) => {
    const pour = () => {
      while (written < total) {
        written += block.length;
        if (!socket.write(block)) return;
      }
      socket.end();
    };
    socket.on('drain', pour);
    pour();
  });
  const client = dial(listen).pause();
  await until(() => written > 0);
  for (let before = -1; written > before;) {
    before = written;
    for (let count = 0; count < 10; count++) await alice.tell(bob, 'Still there?');
  }
  // The system's own buffers hold this much.
  expect(written).toBeLessThan(total / 4);
  const stalledAt = written;
  client.resume();
  await until(() => written > 2 * stalledAt);
});

test('a connection that is cut while its last bytes wait for a slow reader is reset', async () => {
  const { port, sockets } = await startServer(() => undefined);
  const client = dial(port).pause();
  await until(() => sockets.length === 1);
  // More than the system's buffers take.
  sockets[0].end(Buffer.alloc(2 ** 26));
  reset(sockets[0]);
  await closing(sockets[0]);
  // After a mere close, the first write would succeed.
  const failure = await new Promise((resolve) => client.write('x', resolve));
  expect(failure).toMatchObject({ code: 'ECONNRESET' });
});

test.each([
  ['the owner blocks', (alice: TestUser) => alice.call('contacts.block', { contact: 'Bob' })],
  ['the owner removes', (alice: TestUser) => alice.call('contacts.remove', { contact: 'Bob' })],
  ['the other blocks', (_: TestUser, bob: TestUser) => bob.call('contacts.block', { contact: 'Alice' })],
  [
    'it is unshared',
    (alice: TestUser, _: TestUser, port: number) => alice.call('ports.unshare', { contact: 'Bob', port }),
  ],
  ['the owner quits', (alice: TestUser) => alice.stop()],
])('every connection is reset at both ends when %s', async (_, act) => {
  const { alice, bob, listen, port, sockets } = await startShared(() => undefined);
  const clients = [dial(listen), dial(listen)];
  await until(() => sockets.length === 2);
  await until(async () => (await ports(alice)).shared[0].connections === 2);
  const closed = [...clients, ...sockets].map(closing);
  await act(alice, bob, port);
  expect(await Promise.all(closed)).toEqual([true, true, true, true]);
});

test('only that contact reaches only that port, and a new share works after a restart', async () => {
  const { bridge, alice, bob, listen, port } = await startShared(echo);
  const [other, carol] = [await startServer(echo), await startUser(bridge, 'Carol')];
  await befriend(alice, carol);
  for (const [user, wanted] of [
    [bob, other.port],
    [carol, port],
  ] as const) {
    const forward = await user.call('ports.connect', { contact: 'Alice', port: wanted, listen: 0 });
    expect(await closing(dial(forward.listen))).toBe(true);
    expect((await ports(user)).forwards.at(-1)!.problem).toContain('do not share');
  }
  expect(other.sockets).toEqual([]);
  expect(await roundTrip(dial(listen))).toBe('ping');

  await alice.restart();
  expect((await ports(alice)).shared).toEqual([]);
  await alice.tell(bob, 'Back');
  await alice.call('ports.share', { contact: 'Bob', port });
  expect(await roundTrip(dial(listen))).toBe('ping');
});

test('both sides are told when nothing listens, and past the limit of connections', async () => {
  const { alice, bob, listen, server, sockets } = await startShared(echo);
  const open = Array.from({ length: MAX_CONNECTIONS }, () => dial(listen));
  await until(() => sockets.length === MAX_CONNECTIONS);
  expect(await closing(dial(listen))).toBe(true);
  expect((await ports(bob)).forwards[0].problem).toContain('too many');
  for (const socket of open) socket.resetAndDestroy();
  await until(async () => (await ports(alice)).shared[0].connections === 0);
  await until(async () => (await ports(bob)).forwards[0].connections === 0);

  server.close();
  expect(await closing(dial(listen))).toBe(true);
  expect([(await ports(alice)).shared[0].problem, (await ports(bob)).forwards[0].problem]).toEqual([
    expect.stringContaining('Nothing answers'),
    expect.stringContaining('Nothing answers'),
  ]);
});

test('a router’s ports are refused at both ends, as is a port in use', async () => {
  const { bridge, alice } = await startPair();
  await alice.call('settings.set', { controlAddress: `127.0.0.1:${(await startServer(echo)).port}` });
  const control = Number(new URL((await alice.call('settings.get', {})).controlAddress).port);
  for (const port of [bridge.port, control, 7656, 7070, 4444, 7657]) {
    await expect(alice.call('ports.share', { contact: 'Bob', port })).rejects.toThrow('I2P router');
    await expect(alice.call('ports.connect', { contact: 'Bob', port: 80, listen: port })).rejects.toThrow('I2P router');
  }
  const { port } = await startServer(echo);
  await expect(alice.call('ports.connect', { contact: 'Bob', port: 80, listen: port })).rejects.toThrow(
    'already in use',
  );
  expect(await ports(alice)).toEqual({ shared: [], forwards: [], offered: [] });
});

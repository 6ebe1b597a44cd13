import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { systemClock, systemRandom } from '../../base/clock';
import { silentLog } from '../../base/log';
import type { Address } from '../../sam/address';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import { FrameReader } from '../../streams/framing';
import { type Caller, MAX_STREAMS_PER_PEER, StreamListener } from '../../streams/listener';
import { chunkFrames, EARLY_REQUESTS, encodeFrame, MAX_SERVER_FRAME, PREAMBLE, type StreamFrame } from '../frames';
import { SpeedLimit } from '../rates';
import { type Binding, prove } from '../seal';
import { ChunkServer } from './server';

const [me, bob, carol, stranger] = [1, 2, 3, 4].map(() => addressOf(destinationOf(createKeys(systemRandom))));
const drop = { id: 'ab'.repeat(16), fetchKey: randomBytes(32) };

/** A server with one drop for Bob, and Carol as another contact. */
async function serve() {
  const state = { revoked: false };
  const reader = { ...drop, read: async () => ({ kind: 'chunk' as const, faults: [], sealed: Buffer.from('sealed') }) };
  const access = {
    admits: (peer) => peer !== stranger,
    readerFor: (peer, id) => (peer === bob && id === drop.id && !state.revoked ? reader : undefined),
  };
  const service = new ChunkServer({
    address: me,
    access,
    speedLimit: new SpeedLimit(systemClock, () => null),
    clock: systemClock,
    random: systemRandom,
    log: silentLog,
  });
  const server = new StreamListener(service);
  const listener = createServer({ pauseOnConnect: true }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  onTestFinished(() => {
    server.stop();
    listener.close();
  });

  async function open(peer: Address, nonce = randomBytes(16), path: Partial<Caller> = {}) {
    const socket = connect((listener.address() as AddressInfo).port, '127.0.0.1').on('error', () => socket.destroy());
    const [served] = (await once(listener, 'connection')) as [Socket];
    server.accept({ peer, ...path }, served);
    const reader = new FrameReader(chunkFrames, MAX_SERVER_FRAME);
    const heard: StreamFrame[] = [];
    socket.on('data', (data) => heard.push(...reader.push(data)));
    const next = () => vi.waitUntil(() => heard.shift(), { interval: 2, timeout: 10_000 });
    socket.write(Buffer.concat([PREAMBLE, encodeFrame({ kind: 'hello', nonce, codecs: 1 })]));
    return {
      socket,
      served,
      closed: new Promise((resolve) => socket.on('close', resolve)),
      serverNonce: async () => ((await next()) as { nonce: Uint8Array }).nonce,
      prove(binding: Partial<Binding>, access = drop) {
        const proof = prove(access, {
          puller: peer,
          server: me,
          pullerNonce: nonce,
          serverNonce: undefined,
          ...binding,
        });
        socket.write(encodeFrame({ kind: 'proof', id: drop.id, early: !binding.serverNonce, proof }));
      },
      async ask() {
        socket.write(encodeFrame({ kind: 'request', id: drop.id, index: 0 }));
        return (await next()).kind;
      },
    };
  }
  return { open, state };
}

test('200 streams from strangers are each closed at once, unread and without a byte', async () => {
  const { open } = await serve();
  for (let count = 0; count < 200; count++) {
    const { socket, served, closed } = await open(stranger);
    expect([served.destroyed, served.bytesRead]).toEqual([true, 0]);
    await closed;
    expect(socket.bytesRead).toBe(0);
  }
});

test('a chunk takes a proof of the fetch key, bound to both addresses and to this stream', async () => {
  const stream = await (await serve()).open(bob);
  const serverNonce = await stream.serverNonce();
  expect(await stream.ask()).toBe('refusal');
  stream.prove({ serverNonce }, { ...drop, fetchKey: randomBytes(32) });
  for (const wrong of [
    { puller: carol },
    { server: carol },
    { serverNonce: randomBytes(16) },
    { pullerNonce: randomBytes(16) },
  ]) {
    stream.prove({ serverNonce, ...wrong });
  }
  expect(await stream.ask()).toBe('refusal');
  stream.prove({ serverNonce });
  expect(await stream.ask()).toBe('chunk');
});

test('the key is of no use to another contact, nor once the drop is revoked', async () => {
  const { open, state } = await serve();
  const [carols, bobs] = [await open(carol), await open(bob)];
  for (const stream of [carols, bobs]) stream.prove({ serverNonce: await stream.serverNonce() });
  expect([await carols.ask(), await bobs.ask()]).toEqual(['refusal', 'chunk']);
  state.revoked = true;
  expect(await bobs.ask()).toBe('refusal');
});

test('an early proof is good for the first requests only, and a replayed stream gets nothing', async () => {
  const { open } = await serve();
  const nonce = randomBytes(16);
  const stream = await open(bob, nonce);
  stream.prove({});
  await stream.serverNonce();
  for (let count = 0; count < EARLY_REQUESTS; count++) expect(await stream.ask()).toBe('chunk');
  stream.prove({});
  expect(await stream.ask()).toBe('refusal');

  const replay = await open(bob, nonce);
  await replay.closed;
  expect(replay.socket.bytesRead).toBe(0);
});

test('past a contact’s limit of streams, the longest silent one is closed', async () => {
  const { open } = await serve();
  const streams = [];
  for (let count = 0; count <= MAX_STREAMS_PER_PEER; count++) streams.push(await open(bob));
  expect(streams.filter(({ served }) => served.destroyed)).toHaveLength(1);
  expect(streams.at(-1)!.served.destroyed).toBe(false);
});

test('a proof on an extra path is bound to both of its destinations', async () => {
  const ends = { puller: stranger, server: carol };
  const stream = await (await serve()).open(bob, undefined, { ends });
  const serverNonce = await stream.serverNonce();
  for (const wrong of [undefined, { ...ends, puller: bob }, { ...ends, server: me }])
    stream.prove({ serverNonce, ends: wrong });
  expect(await stream.ask()).toBe('refusal');
  stream.prove({ serverNonce, ends });
  expect(await stream.ask()).toBe('chunk');
});

test('a path for one group’s drop carries no other', async () => {
  const stream = await (await serve()).open(bob, undefined, { only: 'cd'.repeat(16) });
  stream.prove({ serverNonce: await stream.serverNonce() });
  expect(await stream.ask()).toBe('refusal');
});

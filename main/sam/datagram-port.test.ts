import { randomBytes } from 'node:crypto';
import { createSocket, Socket } from 'node:dgram';
import { once } from 'node:events';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { silentLog } from '../base/log';
import { DatagramPort, MAX_DATAGRAM_BYTES, parseDatagram } from './datagram-port';
import { createKeys, destinationOf } from './destination';
import { never } from './testing/peer';

const from = destinationOf(createKeys(randomBytes));

async function udpOn(host) {
  const socket = createSocket('udp4').bind(0, host);
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  return socket;
}

async function openPort() {
  const bridge = await udpOn('127.0.0.1');
  const received = [];
  const route = { localHost: '127.0.0.1', bridgeHost: '127.0.0.1', bridgePort: bridge.address().port, sessionId: 'id' };
  const port = new DatagramPort(route, ({ payload }) => received.push(String(payload)), silentLog);
  onTestFinished(() => port.close());
  return { bridge, port, received, number: await port.bind(never) };
}

test("both routers' headers give the sender and the untouched payload, and a cut header gives nothing", () => {
  const property = fc.property(
    fc.constantFrom('', ' FROM_PORT=0 TO_PORT=0'),
    fc.uint8Array(),
    fc.nat(from.length - 1),
    (ports, payload, cut) => {
      const packet = Buffer.concat([Buffer.from(`${from}${ports}\n`), payload]);
      expect(parseDatagram(packet)).toEqual({ from, payload: Buffer.from(payload) });
      expect(parseDatagram(packet.subarray(0, cut))).toBeUndefined();
      expect(parseDatagram(Buffer.from(`${from.slice(0, cut)}\nx`))).toBeUndefined();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('random bytes are no datagram', () => {
  const property = fc.property(
    fc.uint8Array({ maxLength: 2000, size: 'max' }),
    (bytes) => parseDatagram(Buffer.from(bytes)) === undefined,
  );
  fc.assert(property, { seed: 1 });
});

test.runIf(process.platform === 'linux')("junk, and what is not from the bridge's host, is dropped", async () => {
  const { bridge, received, number } = await openPort();
  const other = await udpOn('127.0.0.2');
  await new Promise((sent) => other.send(`${from}\nforged`, number, '127.0.0.1', sent));
  bridge.send('junk', number, '127.0.0.1');
  bridge.send(`${from}\nreal`, number, '127.0.0.1');
  await vi.waitUntil(() => received.length > 0, 20_000);
  expect(received).toEqual(['real']);
});

test('a datagram sent just before closing still leaves, with the full destination in its header', async () => {
  const { bridge, port } = await openPort();
  port.send(from, Buffer.from('bye'));
  port.close();
  expect(String((await once(bridge, 'message'))[0])).toBe(`3.0 id ${from}\nbye`);
});

test('a datagram over the limit is refused', async () => {
  const { port } = await openPort();
  expect(() => port.send(from, Buffer.alloc(MAX_DATAGRAM_BYTES + 1))).toThrow(/31744/);
});

test("a send buffer as small as macOS's is made to hold the largest datagram", async () => {
  const small = vi.spyOn(Socket.prototype, 'getSendBufferSize').mockReturnValue(9216);
  const set = vi.spyOn(Socket.prototype, 'setSendBufferSize');
  onTestFinished(() => [small, set].forEach((spy) => spy.mockRestore()));
  await openPort();
  expect(set.mock.lastCall[0]).toBeGreaterThan(MAX_DATAGRAM_BYTES + from.length + 100);
});

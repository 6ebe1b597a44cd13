import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CloveError } from '../base/errors';
import { parseBridge } from './bridge-address';
import { formatBridge, udpPortOf } from './config';

test.each([
  ['127.0.0.1:7656', '127.0.0.1:7656'],
  ['  LocalHost : 17656\r\n', 'localhost:17656'],
  ['localhost 17656', 'localhost:17656'],
  ['router.lan', 'router.lan:7656'],
  ['17656', '127.0.0.1:17656'],
  [':17656', '127.0.0.1:17656'],
  ['[::1]:17656', '[::1]:17656'],
  ['[::1]', '[::1]:7656'],
  ['::1', '[::1]:7656'],
  ['tcp://10.0.0.2:7656/', '10.0.0.2:7656'],
  ['"0.0.0.0:7656"', '127.0.0.1:7656'],
  ['\u200b127.0.0.1：７６５６', '127.0.0.1:7656'],
])('%j is the bridge %s', (text, expected) => {
  expect(formatBridge(parseBridge(text))).toBe(expected);
});

test.each([
  [' ', /empty/],
  ['localhost:0', /1 to 65535/],
  ['localhost:65536', /1 to 65535/],
  ['localhost:sam', /1 to 65535/],
  ['127.0.0.1.7656', /four numbers/],
  ['http://127.0.0.1:7657/', /plain TCP/],
  ['me:secret@localhost', /password/],
  ['a:b:c', /brackets/],
  ['my router', /not a host name/],
  ['friend.i2p', /inside I2P/],
  ['a'.repeat(5000), /too long/],
])('a mistake is refused with its cause: %#', (text, cause) => {
  expect(() => parseBridge(text)).toThrow(cause);
});

test('any text gives an address that reads back the same, or a message', () => {
  const piece = fc.constantFrom('[', ']', ':', '::', '1', '7656', '.', 'a', ' ', '\n', '/', 'tcp://', '"', '%');
  const property = fc.property(fc.string({ unit: piece }), (text) => {
    let bridge;
    try {
      bridge = parseBridge(text);
    } catch (error) {
      expect(error).toBeInstanceOf(CloveError);
      return;
    }
    expect(parseBridge(formatBridge(bridge))).toEqual(bridge);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("the UDP port is the one that is set, or else the router's own default", () => {
  const config = { host: 'localhost', port: 9000, hops: 3, quantity: 2 };
  expect(udpPortOf(config, 'DATAGRAM')).toBe(8999);
  expect(udpPortOf(config, 'PRIMARY')).toBe(7655);
  expect(udpPortOf({ ...config, udpPort: 5 }, 'PRIMARY')).toBe(5);
});

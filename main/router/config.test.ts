import { expect, test } from 'vitest';
import { formatSettings } from '../../scripts/testnet';
import { isolationSettings } from '../../scripts/testnet/config';
import { configText, parseExtra } from './config';

// The public configuration is tested only as text: a router that ran on it would look for the public network.
const ACCESS = { samPort: 40001, controlPort: 40003, password: 'secret' };
const linesOf = (text: string) => text.split('\n').filter((line) => /^\w/.test(line));

test('the public configuration opens only SAM and I2PControl, on loopback, and checks the list of peers', () => {
  const lines = linesOf(configText(ACCESS, 256, {}));
  expect(lines.filter((line) => line.endsWith('.enabled = true'))).toEqual([
    'sam.enabled = true',
    'i2pcontrol.enabled = true',
  ]);
  for (const service of ['http', 'httpproxy', 'socksproxy']) expect(lines).toContain(`${service}.enabled = false`);
  for (const service of ['sam', 'i2pcontrol']) expect(lines).toContain(`${service}.address = 127.0.0.1`);
  expect(lines).toEqual(
    expect.arrayContaining(['reseed.verify = true', 'bandwidth = 256', 'i2pcontrol.password = secret']),
  );
  expect(lines.filter((line) => /^(netid|notransit|reseed\.urls)/.test(line))).toEqual([]);
});

test('a share of 0 relays nothing', () => {
  expect(linesOf(configText(ACCESS, 0, {}))).toContain('notransit = true');
});

test("a private network's options all come through, and no option is written twice", () => {
  const extra = formatSettings(isolationSettings(77));
  const lines = linesOf(configText(ACCESS, 256, parseExtra(extra)));
  expect(lines).toEqual(expect.arrayContaining(linesOf(extra)));
  expect(new Set(lines.map((line) => line.split(' ')[0])).size).toBe(lines.length);
});

test('extra options are read as i2pd reads them', () => {
  const text =
    '\ufeff# mine\r\nport=4567  # open\r\n\r\n[reseed]\r\n\tproxy = http://127.0.0.1:8118/?a=b\r\nurls =\r\n';
  expect(parseExtra(text)).toEqual({ port: '4567', 'reseed.proxy': 'http://127.0.0.1:8118/?a=b', 'reseed.urls': '' });
});

test.each([
  ['port 4567', /Line 1 .* not of the form/],
  ['\n[sam]\naddress = 0.0.0.0', /Line 3 .* sets sam\.address/],
  ['daemon = true', /sets daemon/],
])('%j is refused with its line', (text, cause) => {
  expect(() => parseExtra(text)).toThrow(cause);
});

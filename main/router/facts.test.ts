import { expect, test } from 'vitest';
import { parseControlAddress } from './control-address';
import { isOnThisMachine } from './discover';
import { readFacts } from './facts';

const answer = (figures: object) =>
  Object.fromEntries(Object.entries(figures).map(([name, value]) => [`i2p.router.${name}`, value]));
const i2pd = (version: string) => ({ version, 'net.tunnels.successrate': 40 });
const JAVA = { version: '2.8.2-0' };

test.each([
  [i2pd('2.56.0'), { 'net.status': 1 }, 'firewalled'],
  [i2pd('2.49.0'), { 'net.status': 2 }, 'unknown'],
  [i2pd('2.48.0'), { 'net.status': 1 }, 'testing'],
  [i2pd('2.45.1'), { 'net.status': 2 }, 'firewalled'],
  [i2pd('2.59.0'), { 'net.status': 0, 'net.error': 1 }, 'clock-skew'],
  [i2pd('2.59.0'), { 'net.status': 1, 'net.testing': 1 }, 'testing'],
  [i2pd('2.59.0'), { 'net.status': 99 }, 'unknown'],
  [i2pd('2.56.0'), { 'net.status': 0, 'netdb.activepeers': 0, uptime: 600_000 }, 'no-peers'],
  [i2pd('2.56.0'), { 'net.status': 0, 'netdb.activepeers': 0, uptime: 3000 }, 'ok'],
  [JAVA, { 'net.status': 1 }, 'testing'],
  [JAVA, { 'net.status': '7' }, 'firewalled'],
  [JAVA, { 'net.status': 9, 'netdb.activepeers': 0, uptime: 600_000 }, 'clock-skew'],
  [JAVA, { 'net.status': 14 }, 'no-transport'],
  [JAVA, { 'net.status': 1, 'netdb.isreseeding': true }, 'reseeding'],
])('%j with %j is %s', (router, figures, code) => {
  expect(readFacts(answer({ ...router, ...figures }))?.network.code).toBe(code);
});

test('figures may be text, and nonsense is left out', () => {
  const odd = { version: '2.8.2\u001b[2J', uptime: '1500', 'netdb.knownpeers': -1, 'netdb.activepeers': {} };
  expect(readFacts(answer(odd))).toMatchObject({
    version: '2.8.2',
    uptimeMs: 1500,
    knownPeers: null,
    activePeers: null,
  });
  expect(readFacts({})).toBeUndefined();
});

test.each([
  ['7650', 'https://127.0.0.1:7650/'],
  [' "Localhost" ', 'https://localhost:7650/'],
  ['::1', 'https://[::1]:7650/'],
  ['[::1]:7651', 'https://[::1]:7651/'],
  ['192.168.1.2', 'https://192.168.1.2:7650/'],
  ['127.0.0.1:7657', 'http://127.0.0.1:7657/jsonrpc/'],
  ['HTTP://localhost', 'http://localhost:7657/jsonrpc/'],
  ['https://nas:7667/jsonrpc', 'https://nas:7667/jsonrpc/'],
])("I2PControl's address %j is %s", (text, url) => {
  expect(parseControlAddress(text)).toBe(url);
  expect(parseControlAddress(url)).toBe(url);
});

test.each(['ftp://host', 'https://me:pw@host', 'host:99999', 'host/a b', 'router.i2p'])('%j is refused', (text) => {
  expect(() => parseControlAddress(text)).toThrow(/Write I2PControl's address as/);
});

test('only loopback counts as this machine', () => {
  const hosts = ['localhost', '127.8.0.1', '::1', '[::1]', '127.0.0.1.example.org', '192.168.1.2', 'fe80::1'];
  expect(hosts.filter(isOnThisMachine)).toEqual(hosts.slice(0, 4));
});

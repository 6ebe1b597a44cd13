import { BlockList, isIPv6 } from 'node:net';
import type { BridgeAddress } from '../sam';
import { DEFAULT_BRIDGE } from '../sam';
import type { Dialect } from './contract';
import { isListening } from './ports';

/** Each router's web console, which is on unless the user turned it off. */
const CONSOLES = [
  ['java', 7657],
  ['i2pd', 7070],
] as const;

/** Where i2pd and Java I2P serve I2PControl once it is turned on. */
export const USUAL_CONTROL_ADDRESSES = ['https://127.0.0.1:7650/', 'http://127.0.0.1:7657/jsonrpc/'];

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function isOnThisMachine(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, '$1');
  return bare === 'localhost' || loopback.check(bare, isIPv6(bare) ? 'ipv6' : 'ipv4');
}

/** Only beside the usual bridge are a router's other usual ports tried. Any other bridge may be another router's. */
export function isUsualBridge({ host, port }: BridgeAddress): boolean {
  return port === DEFAULT_BRIDGE.port && [DEFAULT_BRIDGE.host, 'localhost'].includes(host);
}

/** The router whose console is up on this machine. With no bridge answering, that means its SAM is off. */
export async function findConsole(): Promise<Dialect | undefined> {
  for (const [dialect, port] of CONSOLES) if (await isListening(port)) return dialect;
  return undefined;
}

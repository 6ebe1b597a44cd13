import { isIPv6 } from 'node:net';

export interface SamConfig {
  host: string;
  port: number;
  /** Where the bridge takes datagrams. Left out, it is the router's own default. */
  udpPort?: number;
  user?: string;
  password?: string;
  /** Tunnel length, each way. */
  hops: number;
  /** Tunnels, each way. */
  quantity: number;
  /** Further I2CP and streaming options, such as `inbound.backupQuantity`. They cannot replace the client's own. */
  options?: Readonly<Record<string, string | number>>;
}

/** The ways to get datagrams and streams on one destination: Java I2P's, i2pd's, and Java I2P's under its older name. */
export const sessionStyles = ['PRIMARY', 'DATAGRAM', 'MASTER'] as const;
export type SessionStyle = (typeof sessionStyles)[number];

const JAVA_UDP_PORT = 7655;

/** i2pd takes datagrams one port below its TCP port. Java I2P's port does not follow the TCP port. */
export function udpPortOf(config: SamConfig, style: SessionStyle | 'STREAM'): number {
  return config.udpPort ?? (style === 'DATAGRAM' ? config.port - 1 : JAVA_UDP_PORT);
}

export function formatBridge({ host, port }: { host: string; port: number }): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export function isSameConfig(a: SamConfig, b: SamConfig): boolean {
  return fingerprint(a) === fingerprint(b);
}

function fingerprint({ host, port, udpPort, user, password, hops, quantity, options = {} }: SamConfig): string {
  return JSON.stringify([host, port, udpPort, user, password, hops, quantity, Object.entries(options).sort()]);
}

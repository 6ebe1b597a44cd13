import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

export const LOCALHOST = '127.0.0.1';

/** Blocks lie below Linux's ephemeral ports, so no outgoing connection takes the port of a router that is stopped. */
const FIRST_PORT = 10_240;
const BLOCK_COUNT = 170;
const BLOCK_SIZE = 128;
const PORTS_PER_ROUTER = 4;
export const MAX_ROUTERS = BLOCK_SIZE / PORTS_PER_ROUTER - 1;

/** The public network is 2, and the I2P specification leaves 16 to 254 to test networks. */
const FIRST_NET_ID = 16;

/** Where one router listens. Peers call `publicHost`, where the relay passes them on to `boundHost`. */
export interface Site {
  publicHost: string;
  boundHost: string;
  peerPort: number;
  controlPort: number;
  proxyPort: number;
  samPort: number;
}

export interface Layout {
  netId: number;
  sites: Site[];
  release(): void;
}

function siteOf(blockStart: number, index: number): Site {
  const first = blockStart + (index + 1) * PORTS_PER_ROUTER;
  // Each router has a /16 of its own, as routers avoid neighbours in one tunnel. On UDP, `first + 2` is SAM's.
  const subnet = `127.${index + 1}.0`;
  return {
    publicHost: `${subnet}.1`,
    boundHost: `${subnet}.2`,
    peerPort: first,
    controlPort: first + 1,
    proxyPort: first + 2,
    samPort: first + 3,
  };
}

function isTaken(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === 'EADDRINUSE';
}

async function listen(host: string, port: number): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).listen(port, host);
  await once(server, 'listening');
  return server;
}

async function assertFree(site: Site): Promise<void> {
  const wanted = [
    [site.publicHost, site.peerPort],
    [LOCALHOST, site.controlPort],
    [LOCALHOST, site.proxyPort],
    [LOCALHOST, site.samPort],
  ] as const;
  for (const [host, port] of wanted) await once((await listen(host, port)).close(), 'close');
  const udp = createSocket('udp4').bind(site.samPort - 1, LOCALHOST);
  await once(udp, 'listening').finally(() => udp.close());
}

/** Claims a block of ports, and the network id that goes with it, by listening on its first port until `release`. */
export async function claimLayout(routers: number): Promise<Layout> {
  const offset = randomInt(BLOCK_COUNT);
  for (let tried = 0; tried < BLOCK_COUNT; tried++) {
    const block = (offset + tried) % BLOCK_COUNT;
    const start = FIRST_PORT + block * BLOCK_SIZE;
    const sites = Array.from({ length: routers }, (_, index) => siteOf(start, index));
    let claim: Server | undefined;
    try {
      claim = await listen(LOCALHOST, start);
      for (const site of sites) await assertFree(site);
      return { netId: FIRST_NET_ID + block, sites, release: () => void claim?.close() };
    } catch (error) {
      claim?.close();
      if (!isTaken(error)) throw error;
    }
  }
  throw new Error('No block of ports is free for a private network.');
}

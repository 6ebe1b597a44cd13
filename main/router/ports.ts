import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type Server } from 'node:net';
import { CloveError, phrase } from '../base';
import { LOOPBACK } from './config';

const MAX_TRIES = 50;
/** On loopback a port accepts or refuses at once, unless a firewall drops the call. */
const CONNECT_MS = 1000;

async function hold(held: Server[]): Promise<number> {
  const server = createServer();
  held.push(server);
  await once(server.listen(0, LOOPBACK), 'listening');
  const address = server.address();
  return typeof address === 'object' && address ? address.port : 0;
}

async function isFreeForUdp(port: number): Promise<boolean> {
  const socket = createSocket('udp4');
  const free = await once(socket.bind(port, LOOPBACK), 'listening').then(
    () => true,
    () => false,
  );
  await once(socket.close(), 'close');
  return free;
}

/** Loopback ports that are free just now. i2pd also takes the UDP port below SAM's. */
export async function freePorts(): Promise<{ samPort: number; controlPort: number }> {
  const held: Server[] = [];
  try {
    const controlPort = await hold(held);
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const samPort = await hold(held);
      if (await isFreeForUdp(samPort - 1)) return { samPort, controlPort };
    }
    throw new CloveError('offline', phrase('router.builtIn.noPort'));
  } finally {
    await Promise.all(held.map((server) => new Promise((resolve) => server.close(resolve))));
  }
}

/** Whether something listens on this loopback port. Nothing is sent to it. */
export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK).on('error', () => undefined);
  const connected = await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_MS) }).then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

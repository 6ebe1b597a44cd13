import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { TestRouter } from '../../scripts/testnet';

export interface LossyPort {
  port: number;
  close(): void;
}

/** Stands in front of a router's datagram port, and drops the share of datagrams that `loss` gives. */
export async function lossyPort(router: TestRouter, loss: () => number): Promise<LossyPort> {
  const socket = createSocket('udp4').bind(0, router.samHost);
  await once(socket, 'listening');
  socket.on('message', (datagram) => {
    if (Math.random() >= loss()) socket.send(datagram, router.samPort - 1, router.samHost);
  });
  return { port: socket.address().port, close: () => socket.close() };
}

import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { SamConfig } from '../config';
import type { SamConnectionOptions } from '../connection';
import { type BridgeOptions, type ScriptedBridge, startBridge } from './bridge';
import { TestPeer } from './peer';
import { SteppedClock } from './stepped-clock';

export interface World {
  clock: SteppedClock;
  bridge: ScriptedBridge;
  /** A peer that has been started. */
  start(config?: Partial<SamConfig>, options?: Partial<SamConnectionOptions>): TestPeer;
  /** A peer that is online. */
  join(config?: Partial<SamConfig>, options?: Partial<SamConnectionOptions>): Promise<TestPeer>;
}

/** A scripted bridge and its peers in virtual time, all closed when the test ends. */
export async function createWorld(bridgeOptions: BridgeOptions): Promise<World> {
  const clock = new SteppedClock();
  const bridge = await startBridge({ ...bridgeOptions, clock });
  onTestFinished(() => bridge.close());
  const start: World['start'] = (config, options) => {
    const peer = new TestPeer({ ...bridge.config, ...config }, { clock, ...options });
    onTestFinished(() => peer.sam.stop());
    peer.sam.start();
    return peer;
  };
  const join: World['join'] = async (config, options) => {
    const peer = start(config, options);
    await clock.until(() => peer.sam.online);
    return peer;
  };
  return { clock, bridge, start, join };
}

/** A TCP server on loopback for the length of the test, and settings that point at it. */
export async function startServer(serve: (socket: Socket) => void): Promise<SamConfig> {
  const sockets: Socket[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => socket.destroy()));
    serve(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const address = server.address();
  if (typeof address !== 'object' || !address) throw new Error('The server has no port.');
  return { host: '127.0.0.1', port: address.port, hops: 1, quantity: 2 };
}

/** The next `length` bytes of a socket. */
export async function readBytes(socket: Socket, length: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk);
    total += chunk.length;
    if (total >= length) break;
  }
  return Buffer.concat(chunks);
}

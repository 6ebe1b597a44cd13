import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { type Clock, systemClock } from '../../base/clock';
import type { SamConfig } from '../config';
import type { Destination } from '../destination';
import { serveClient } from './bridge-client';
import type { Gap } from './gap';
import { type BridgeOptions, type DatagramRule, ScriptedRouter } from './scripted-router';

export type { BridgeOptions, DatagramRule, Passing } from './scripted-router';

const HOST = '127.0.0.1';

/** A SAM bridge on loopback whose sessions reach one another, with no I2P behind it. */
export class ScriptedBridge {
  readonly host = HOST;
  port = 0;
  udpPort = 0;
  readonly router: ScriptedRouter;
  private readonly clients = new Set<Socket>();
  private shut: (() => Promise<unknown>) | undefined;

  constructor(
    private readonly options: BridgeOptions,
    clock: Clock = options.clock ?? systemClock,
  ) {
    this.router = new ScriptedRouter(options, clock);
  }

  /** Settings that reach this bridge. The Java dialect needs `udpPort`, since it is not on Java I2P's fixed port. */
  get config(): SamConfig {
    const { user, password } = this.options;
    return { host: HOST, port: this.port, udpPort: this.udpPort, user, password, hops: 1, quantity: 2 };
  }

  /** Every command received, oldest first. */
  get commands(): string[] {
    return this.router.commands;
  }

  /** While silent, the bridge keeps its connections, answers no command and carries no datagram. */
  setSilent(silent: boolean): void {
    this.router.silent = silent;
  }

  /** Drops the datagrams that the rule picks, the client's own probes included. `undefined` ends it. */
  dropDatagrams(rule: DatagramRule<boolean> | undefined): void {
    this.router.drop = rule;
  }

  /** Delays each datagram by so many milliseconds. Delays that differ reorder them. */
  delayDatagrams(ms: number | DatagramRule<number>): void {
    this.router.delay = typeof ms === 'number' ? () => ms : ms;
  }

  /** Hands a session a datagram that claims to come from anyone. */
  inject(from: Destination, to: Destination, payload: Uint8Array): void {
    this.router.deliver({ from, to, payload });
  }

  /** Cuts every open stream, and gives their number. */
  breakStreams(): number {
    return this.router.breakStreams();
  }

  /** Loses all that streams send, until `closeGap`. */
  openGap(): Gap {
    return this.router.openGap();
  }

  /** What was lost is sent again. But Java I2P goes deaf to a peer from which it has missed more than its window. */
  closeGap(): void {
    this.router.closeGap();
  }

  /** Ends every connection and session, then listens on the same ports. */
  async restart(): Promise<void> {
    await this.close();
    await this.open();
  }

  /** Listens, after `close` on the same ports as before. */
  async open(): Promise<void> {
    for (let tries = 50; ; tries--) {
      try {
        return await this.listen(this.port || (this.options.port ?? 0));
      } catch (error) {
        // The UDP port below a free TCP port may be taken.
        if (this.port !== 0 || tries === 0) throw error;
      }
    }
  }

  async close(): Promise<void> {
    const { shut } = this;
    this.shut = undefined;
    this.router.reset();
    for (const client of this.clients) client.destroy();
    await shut?.();
  }

  private async listen(wanted: number): Promise<void> {
    const server = createServer({ noDelay: true }, (socket) => {
      this.clients.add(socket);
      socket.on('close', () => this.clients.delete(socket)).on('error', () => socket.destroy());
      serveClient(socket, this.router);
    });
    await once(server.listen({ port: wanted, host: HOST, backlog: 1024 }), 'listening');
    const address = server.address();
    const port = typeof address === 'object' && address ? address.port : wanted;
    const udp = createSocket({ type: 'udp4', recvBufferSize: 4 * 1024 * 1024 });
    const shut = (): Promise<unknown> => Promise.all([once(server.close(), 'close'), once(udp.close(), 'close')]);
    try {
      await once(udp.bind(port - 1, HOST), 'listening');
    } catch (error) {
      await shut();
      throw error;
    }
    udp.on('message', (packet) => this.router.route(packet));
    this.router.udp = udp;
    this.port = port;
    this.udpPort = port - 1;
    this.shut = shut;
  }
}

export async function startBridge(options: BridgeOptions): Promise<ScriptedBridge> {
  const bridge = new ScriptedBridge(options);
  await bridge.open();
  return bridge;
}

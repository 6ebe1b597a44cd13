import { Emitter, type Source } from '../base';
import { udpPortOf } from './config';
import type { Destination, DestinationKeys } from './destination';
import { SamError } from './errors';
import type { Datagram, DatagramNetwork } from './network';
import type { Session, SessionOptions } from './session';
import { sideSession } from './side-session';

/** i2pd tries a tunnel that failed again only after 10 to 15 s, so as many are asked for as it builds at once. */
const TUNNELS = 3;

/** A throwaway destination for datagrams, with tunnels as long as the main one's. The router is asked not to publish it. */
export interface DetourSession {
  /** Aborts when it ends, which is also how a router's refusal shows. */
  readonly ended: AbortSignal;
  readonly datagrams: Source<Datagram>;
  /** Set once the router has built its tunnels. */
  readonly keys: DestinationKeys | undefined;
  send(to: Destination, payload: Uint8Array): void;
  close(): void;
}

/** A network that also tells of a session before it is online, so that peers can be reached sooner after a restart. */
export interface ResumingNetwork extends DatagramNetwork {
  /** Whether the router has granted a session. Datagrams are sent from then on, while the session is still checked. */
  readonly granted: boolean;
  readonly grantedChanged: Source<boolean>;
  /** Emits before a session is asked for, if other routers may still remember an earlier one on the same keys. */
  readonly resuming: Source<void>;
  /** Gives `undefined` while stopped. It needs no main session, and ends when the connection stops or its settings change. */
  openDetour(): DetourSession | undefined;
}

/** Its style is DATAGRAM, which every router grants, since Java I2P publishes every PRIMARY session. */
export class SamDetourSession implements DetourSession {
  readonly datagrams = new Emitter<Datagram>();
  readonly ended: AbortSignal;
  keys: DestinationKeys | undefined;
  private readonly session: Session;

  constructor(options: Omit<SessionOptions, 'keys' | 'leaseSetKey' | 'style'>, signal: AbortSignal) {
    const session = sideSession({ ...options, style: 'DATAGRAM' }, { published: false, quantity: TUNNELS });
    this.session = session;
    this.ended = session.signal;
    signal.addEventListener('abort', () => this.close(), { signal: this.ended });
    session.datagrams.on((datagram) => this.deliver(datagram));
    this.open().catch((error: unknown) => {
      if (!this.ended.aborted) options.log.error('detour not opened', error);
      session.close(error);
    });
  }

  send(to: Destination, payload: Uint8Array): void {
    if (this.keys) this.session.send(to, payload);
  }

  close(): void {
    this.session.close(new SamError('offline'));
  }

  private async open(): Promise<void> {
    const { session } = this;
    const { config, keys, log } = session.options;
    await session.greet();
    // The main session may not have found out yet which router this is, and each has its own port for datagrams.
    session.config.udpPort = udpPortOf(config, (await session.isI2pd()) ? 'DATAGRAM' : 'PRIMARY');
    await session.create();
    this.keys = keys;
    log.info('SAM detour built');
  }

  /** A listener's failure is its own, and must not end the process. */
  private deliver(datagram: Datagram): void {
    try {
      this.datagrams.emit(datagram);
    } catch (error) {
      this.session.options.log.error('SAM listener failed', error);
    }
  }
}

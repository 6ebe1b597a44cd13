import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { type Clock, CloveError, Emitter, type Phrase, phrase, type Random, systemCodeOf } from '../../base';
import { LOOPBACK } from '../../router';
import type { Address } from '../../sam';
import type { Dialler } from '../../streams';
import { NONCE_BYTES, type ResetCause } from './frames';
import { MAX_CONNECTIONS, MAX_FORWARDS } from './limits';
import type { PortOffers } from './offers';
import { Relay, reset } from './relay';
import { keysFor, SealedStream } from './sealed-stream';

/** For all that it takes to reach the other side. The local program is kept waiting meanwhile. */
const CONNECT_MS = 90_000;

const RESET_PROBLEMS: Record<ResetCause, Phrase | undefined> = {
  broke: undefined,
  'nothing-listens': phrase('ports.nothingListens'),
  busy: phrase('ports.tooBusy'),
};

export interface Listener {
  contact: Address;
  port: number;
  listen: number;
  server: Server;
  /** Each with what cuts it. */
  connections: Map<Socket, AbortController>;
  problem: Phrase | undefined;
}

export interface ForwardsDeps {
  dialler: Pick<Dialler, 'address' | 'dial' | 'reachable'>;
  offers: PortOffers;
  clock: Clock;
  random: Random;
}

/** Listeners on loopback, each of which leads to one port of one contact. */
export class PortForwards {
  readonly changed = new Emitter();
  all: readonly Listener[] = [];

  constructor(private readonly deps: ForwardsDeps) {}

  /** `mayKeep` is asked once it listens, and throws if that is no longer wanted. */
  async add(contact: Address, port: number, wanted: number, mayKeep: () => void): Promise<Listener> {
    const known = this.all.find((each) => each.contact === contact && each.port === port && each.listen === wanted);
    if (known) return known;
    const server = createServer({ allowHalfOpen: true, pauseOnConnect: true });
    await once(server.listen(wanted, LOOPBACK), 'listening').catch((cause: unknown) => {
      const [code = '', port] = [systemCodeOf(cause), String(wanted)];
      const told =
        code === 'EADDRINUSE' ? phrase('ports.inUse', { port }) : phrase('ports.cannotListen', { port, code });
      throw new CloveError('refused', told, { cause });
    });
    try {
      if (this.all.length >= MAX_FORWARDS)
        throw new CloveError('refused', phrase('ports.tooManyForwards', { limit: MAX_FORWARDS }));
      mayKeep();
    } catch (error) {
      server.close();
      throw error;
    }
    const address = server.address();
    const listen = typeof address === 'object' && address ? address.port : wanted;
    const listener: Listener = { contact, port, listen, server, connections: new Map(), problem: undefined };
    // Failing to accept one connection, as when descriptors run out, does not end the listener.
    server.on('connection', (local) => this.accept(listener, local)).on('error', () => undefined);
    this.all = [...this.all, listener];
    this.changed.emit();
    return listener;
  }

  /** Cuts their connections too. */
  remove(which: (listener: Listener) => boolean): void {
    const ended = this.all.filter(which);
    if (ended.length === 0) return;
    this.all = this.all.filter((listener) => !ended.includes(listener));
    for (const { server, connections } of ended) {
      server.close();
      for (const cut of connections.values()) cut.abort();
    }
    this.changed.emit();
  }

  private accept(listener: Listener, local: Socket): void {
    const { connections } = listener;
    local.on('error', () => undefined);
    if (connections.size >= MAX_CONNECTIONS) {
      this.refuse(listener, local, phrase('ports.tooBusy'));
      return;
    }
    const cut = new AbortController();
    cut.signal.addEventListener('abort', () => reset(local));
    connections.set(local, cut);
    this.changed.emit();
    const cancel = this.deps.clock.after(CONNECT_MS, () => cut.abort());
    void this.join(listener, local, cut.signal)
      .finally(cancel)
      .then(
        (relay) => relay?.over,
        (error: unknown) => {
          const isTold = error instanceof CloveError && error.code === 'refused';
          this.refuse(listener, local, isTold ? error.phrase : phrase('ports.theyAreAway'));
        },
      )
      .then(() => {
        connections.delete(local);
        this.changed.emit();
      });
  }

  private refuse(listener: Listener, local: Socket, problem: Phrase): void {
    reset(local);
    this.note(listener, problem);
  }

  private note(listener: Listener, problem: Phrase | undefined): void {
    listener.problem = problem;
    this.changed.emit();
  }

  private async join(listener: Listener, local: Socket, signal: AbortSignal): Promise<Relay | undefined> {
    const { dialler, offers } = this.deps;
    const { contact, port } = listener;
    if (!dialler.reachable(contact)) throw new CloveError('offline', phrase('ports.theyAreAway'));
    let relay: Relay | undefined;
    const begin = (stream: SealedStream): void => {
      if (local.destroyed) {
        stream.close();
        return;
      }
      stream.send('open');
      relay = new Relay(stream, local);
      relay.wasReset.on((cause) => this.note(listener, RESET_PROBLEMS[cause]));
      this.note(listener, undefined);
    };
    // The secret that we know may be that of an earlier share.
    const known = offers.known(contact, port);
    if (known && (await this.call(listener, known, begin, signal))) return relay;
    const secret = await offers.ask(contact, port, signal);
    if (!secret) throw new CloveError('refused', phrase('ports.theyDoNotShare'));
    if (await this.call(listener, secret, begin, signal)) return relay;
    throw new CloveError('offline', phrase('ports.theyAreAway'));
  }

  /** Says whether the other side has shown that it has that secret. `begin` runs before its next frame is read. */
  private async call(
    { contact, port }: Listener,
    secret: Uint8Array,
    begin: (stream: SealedStream) => void,
    signal: AbortSignal,
  ): Promise<boolean> {
    const { dialler, clock, random } = this.deps;
    const caller = { address: dialler.address, nonce: random(NONCE_BYTES) };
    const stream = new SealedStream(await dialler.dial(contact, signal), clock, ({ nonce }) =>
      keysFor(secret, { port, caller, owner: { address: contact, nonce } }, 'caller'),
    );
    stream.sendHello({ port, nonce: caller.nonce });
    signal.addEventListener('abort', () => stream.close());
    return new Promise((resolve) => {
      stream.closed.on(() => resolve(false));
      stream.proved.on(() => {
        resolve(true);
        begin(stream);
      });
      if (signal.aborted) stream.close();
    });
  }
}

import { connect, type LookupFunction, type Socket } from 'node:net';
import { Alarm, type Clock, CloveError, Emitter, KEY_BYTES, type Phrase, phrase, type Random } from '../../base';
import type { Channel } from '../../link';
import type { Address } from '../../sam';
import { askFrame, type Hello, listFrame, NONCE_BYTES, PREAMBLE, RESET_CAUSES } from './frames';
import { MAX_CONNECTIONS, MAX_SHARED_PORTS } from './limits';
import { Relay } from './relay';
import { type Keys, keysFor, SealedStream } from './sealed-stream';

/** A signal can be lost, so a change is told again after each of these. */
const RETELL_MS = [2000, 10_000];
/** For each contact, with those that have yet to prove themselves. */
const MAX_STREAMS = 4 * MAX_CONNECTIONS;

/** A server may listen on either. No name is looked up. */
const loopback: LookupFunction = (_name, _options, found) =>
  found(null, [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ]);

export interface Share {
  contact: Address;
  port: number;
  secret: Uint8Array;
  relays: Set<Relay>;
  problem: Phrase | undefined;
}

export interface SharesDeps {
  link: Pick<Channel, 'address' | 'signal' | 'handleSignal' | 'presenceChanged'>;
  isRouterPort(port: number): boolean;
  clock: Clock;
  random: Random;
}

/** The ports of this computer that contacts may reach, and their connections. */
export class PortShares {
  readonly preamble = PREAMBLE;
  readonly changed = new Emitter();
  all: readonly Share[] = [];
  private readonly streams = new Map<SealedStream, Address>();
  private readonly retelling = new Map<Address, Alarm>();

  constructor(private readonly deps: SharesDeps) {
    deps.link.handleSignal(askFrame, (contact) => this.tell(contact));
    deps.link.presenceChanged.on((contact) => this.admits(contact) && this.announce(contact));
  }

  add(contact: Address, port: number): Share {
    const known = this.find(contact, port);
    if (known) return known;
    if (this.all.length >= MAX_SHARED_PORTS)
      throw new CloveError('refused', phrase('ports.tooManyShares', { limit: MAX_SHARED_PORTS }));
    const share = { contact, port, secret: this.deps.random(KEY_BYTES), relays: new Set<Relay>(), problem: undefined };
    this.all = [...this.all, share];
    this.announce(contact);
    this.changed.emit();
    return share;
  }

  find(contact: Address, port: number): Share | undefined {
    return this.all.find((each) => each.contact === contact && each.port === port);
  }

  /** Cuts their connections too. */
  remove(which: (share: Share) => boolean): void {
    const ended = this.all.filter(which);
    if (ended.length === 0) return;
    this.all = this.all.filter((share) => !ended.includes(share));
    for (const { contact, relays } of ended) {
      for (const relay of relays) relay.cut();
      this.announce(contact);
    }
    for (const [stream, contact] of this.streams) if (!this.admits(contact)) stream.close();
    this.changed.emit();
  }

  stop(): void {
    this.remove(() => true);
    for (const alarm of this.retelling.values()) alarm.clear();
  }

  admits(contact: Address): boolean {
    return this.all.some((share) => share.contact === contact);
  }

  /** Nothing on this computer is called until the caller has shown the share's secret. */
  serve(contact: Address, socket: Socket): void {
    const { link, clock, random } = this.deps;
    if ([...this.streams.values()].filter((each) => each === contact).length >= MAX_STREAMS)
      return void socket.destroy();
    let share: Share | undefined;
    const agree = ({ port, nonce: theirs }: Hello): Keys | undefined => {
      share = this.find(contact, port);
      if (!share) return undefined;
      const nonce = random(NONCE_BYTES);
      stream.sendHello({ port, nonce });
      const ends = { port, caller: { address: contact, nonce: theirs }, owner: { address: link.address, nonce } };
      return keysFor(share.secret, ends, 'owner');
    };
    const stream: SealedStream = new SealedStream(socket, clock, agree);
    this.streams.set(stream, contact);
    stream.closed.on(() => this.streams.delete(stream));
    const stop = stream.messages.on(({ kind }) => {
      if (kind !== 'open' || !share) return;
      stop();
      this.join(share, stream);
    });
  }

  private join(share: Share, stream: SealedStream): void {
    const { port, relays } = share;
    // The router's settings may have changed since it was shared.
    if (!this.all.includes(share) || this.deps.isRouterPort(port)) {
      stream.close();
      return;
    }
    if (relays.size >= MAX_CONNECTIONS) {
      stream.send('reset', Buffer.of(RESET_CAUSES.indexOf('busy')));
      stream.part();
      return;
    }
    const note = (problem: Phrase | undefined): void => {
      share.problem = problem;
      this.changed.emit();
    };
    const refused = (): void => note(phrase('ports.nothingListensHere'));
    const local = connect({ host: 'localhost', port, lookup: loopback, autoSelectFamily: true, allowHalfOpen: true });
    local.once('error', refused).once('connect', () => {
      local.off('error', refused);
      note(undefined);
    });
    const relay = new Relay(stream, local);
    relays.add(relay);
    void relay.over.then(() => {
      relays.delete(relay);
      this.changed.emit();
    });
  }

  private announce(contact: Address): void {
    const gaps = [...RETELL_MS];
    const tell = (): void => {
      this.tell(contact);
      const ms = gaps.shift();
      if (ms === undefined) this.retelling.delete(contact);
      else alarm.set(ms);
    };
    const alarm = new Alarm(this.deps.clock, tell);
    this.retelling.get(contact)?.clear();
    this.retelling.set(contact, alarm);
    tell();
  }

  private tell(contact: Address): void {
    const shares = this.all.filter((share) => share.contact === contact).map(({ port, secret }) => ({ port, secret }));
    this.deps.link.signal(contact, listFrame, { shares });
  }
}

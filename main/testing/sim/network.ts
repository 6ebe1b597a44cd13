import { Emitter } from '../../base/emitter';
import { addressOf } from '../../sam/destination';
import type { Destination } from '../../sam/destination';
import type { Datagram, DatagramNetwork } from '../../sam/network';
import type { Dice } from './dice';
import { SimStream } from './streams';
import type { VirtualTime } from './time';

export interface Weather {
  roundTripMs: number;
  /** A share of the one-way time. It reorders datagrams. */
  jitter: number;
  loss: number;
  duplication: number;
}

export interface Passing extends Datagram {
  to: Destination;
}

/** A router drops what comes faster than one datagram in 2 ms, past a short queue. */
const BURST_SPACING_MS = 2;
const BURST_QUEUE = 8;
/** If two first talked less than this long ago, nothing reaches the one who restarts until it has passed. */
const YOUNG_PATH_MS = 120_000;
const RECORDED = 2000;

/** One destination's SAM session. */
export class SimPort implements DatagramNetwork {
  online = false;
  killed = false;
  /** The session looks alive, and carries nothing. */
  silent = false;
  readonly onlineChanged = new Emitter<boolean>();
  readonly datagrams = new Emitter<Datagram>();
  readonly streams = new Emitter<{ from: Destination; socket: SimStream }>();
  /** Peers whose routers know this session's tunnels, since they have heard from it. */
  readonly heardBy = new Set<Destination>();
  busyUntil = 0;

  constructor(
    private readonly network: SimNetwork,
    readonly destination: Destination,
  ) {}

  setOnline(online: boolean): void {
    if (online === this.online) return;
    this.online = online;
    this.silent = false;
    this.heardBy.clear();
    this.onlineChanged.emit(online);
  }

  send(to: Destination, payload: Uint8Array): void {
    if (this.online && !this.silent) this.network.carry(this, { from: this.destination, to, payload });
  }

  /** As on i2pd, it does not wait for the peer to answer. */
  async connect(to: Destination): Promise<SimStream> {
    if (!this.online) throw new Error('Offline');
    return this.network.connect(this, to);
  }

  /** A killed process must never hear back, or it would go on to write to its successor's disk. */
  async lookup(name: string): Promise<Destination | undefined> {
    const found = await this.network.lookup(name);
    return this.killed ? new Promise(() => {}) : found;
  }
}

/** I2P as the link meets it, with i2pd's habits around bursts and restarts. */
export class SimNetwork {
  weather: Weather = { roundTripMs: 200, jitter: 0, loss: 0, duplication: 0 };
  /** Datagrams for which this is true are lost. */
  cut: (datagram: Passing) => boolean = () => false;
  readonly sent = new Emitter<Passing>();
  readonly recorded: Passing[] = [];
  private readonly ports = new Map<Destination, SimPort>();
  /** For each direction, when the sender's router first learned a way to the receiver, and through which session. */
  private readonly paths = new Map<Destination, Map<Destination, { since: number; session: number }>>();
  private readonly sessions = new Map<Destination, number>();

  constructor(
    private readonly time: VirtualTime,
    private readonly dice: Dice,
  ) {}

  /** Replaces any earlier port of the destination. */
  attach(destination: Destination): SimPort {
    const port = new SimPort(this, destination);
    this.ports.set(destination, port);
    port.onlineChanged.on(() => this.sessions.set(destination, (this.sessions.get(destination) ?? 0) + 1));
    return port;
  }

  lookup(name: string): Promise<Destination | undefined> {
    const found = () => [...this.ports.values()].find((port) => port.online && addressOf(port.destination) === name);
    return new Promise((resolve) => this.time.after(this.weather.roundTripMs, () => resolve(found()?.destination)));
  }

  carry(port: SimPort, datagram: Passing): void {
    const { time, dice, weather } = this;
    this.sent.emit(datagram);
    if (this.recorded.length < RECORDED) this.recorded.push(datagram);
    if (port.busyUntil > time.now + BURST_QUEUE * BURST_SPACING_MS) return;
    port.busyUntil = Math.max(port.busyUntil, time.now) + BURST_SPACING_MS;
    if (this.cut(datagram) || !this.hasPath(datagram)) return;
    do {
      const delay = (weather.roundTripMs / 2) * (1 + dice.between(0, weather.jitter));
      if (!dice.chance(weather.loss)) time.after(delay, () => this.deliver(datagram) && port.heardBy.add(datagram.to));
    } while (dice.chance(weather.duplication));
  }

  connect(port: SimPort, to: Destination): SimStream {
    const { time, weather } = this;
    const target = this.ports.get(to) ?? new SimPort(this, to);
    const [near, far] = [new SimStream(this, time, port), new SimStream(this, time, target)];
    [near.other, far.other] = [far, near];
    time.after(weather.roundTripMs / 2, () => {
      if (this.joins(port, target)) target.streams.emit({ from: port.destination, socket: far });
      else far.destroy();
    });
    return near;
  }

  /** Whether a stream's bytes get from one session to the other just now. */
  joins(from: SimPort, to: SimPort): boolean {
    const passing = { from: from.destination, to: to.destination, payload: new Uint8Array() };
    return [from, to].every((port) => port.online && !port.silent) && !this.cut(passing) && this.hasPath(passing);
  }

  /** Hands a datagram to its receiver now, as a replay or a forgery would. */
  deliver({ from, to, payload }: Passing): boolean {
    const port = this.ports.get(to);
    if (!port?.online || port.silent) return false;
    port.datagrams.emit({ from, payload });
    return true;
  }

  /** A router keeps a restarted peer's old tunnels until it hears from it, or they expire after ten minutes. */
  private hasPath({ from, to }: Passing): boolean {
    const target = this.ports.get(to);
    if (!target?.online) return false;
    const known = this.paths.get(from) ?? new Map<Destination, { since: number; session: number }>();
    this.paths.set(from, known);
    const path = known.get(to);
    const session = this.sessions.get(to) ?? 0;
    if (path?.session === session) return true;
    const age = this.time.now - (path?.since ?? -Infinity);
    if (age < YOUNG_PATH_MS || (age < 5 * YOUNG_PATH_MS && !target.heardBy.has(from))) return false;
    known.set(to, { since: this.time.now, session });
    return true;
  }
}

import { Emitter } from '../../base/emitter';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import type { Destination, DestinationKeys } from '../../sam/destination';
import type { DetourSession, ResumingNetwork } from '../../sam/detour';
import type { Datagram } from '../../sam/network';
import { Dice } from './dice';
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
const TUNNEL_LIFE_MS = 600_000;
const RECORDED = 2000;

/** One destination's SAM session. */
export class SimPort implements ResumingNetwork {
  granted = false;
  online = false;
  killed = false;
  /** The session looks alive, and carries nothing. */
  silent = false;
  readonly onlineChanged = new Emitter<boolean>();
  readonly grantedChanged = new Emitter<boolean>();
  readonly resuming = new Emitter();
  readonly datagrams = new Emitter<Datagram>();
  readonly streams = new Emitter<{ from: Destination; socket: SimStream }>();
  /** Peers whose routers know this session's tunnels, with the time at which they last heard from it. */
  readonly heardBy = new Map<Destination, number>();
  detour: SimDetour | undefined;
  busyUntil = 0;

  constructor(
    private readonly network: SimNetwork,
    readonly destination: Destination,
    /** For a detour, the main session on the same machine. */
    readonly owner?: SimPort,
  ) {}

  /** Whether datagrams pass just now. */
  get carries(): boolean {
    return this.granted && !this.silent && (this.owner?.carries ?? true);
  }

  /** A new session is granted at once. If the network's checks are slow, it is online only with a second call. */
  setOnline(online: boolean): void {
    const isNew = online !== this.granted;
    if (isNew) {
      if (online && this.network.remembers(this.destination)) this.resuming.emit();
      this.granted = online;
      this.online &&= online;
      this.silent = false;
      this.heardBy.clear();
      this.grantedChanged.emit(online);
    }
    if (online ? this.online || (isNew && this.network.slowChecks) : !isNew) return;
    this.online = online;
    this.onlineChanged.emit(online);
  }

  /** The process is gone, and hears of nothing. */
  kill(): void {
    this.granted = this.online = false;
    this.killed = true;
  }

  send(to: Destination, payload: Uint8Array): void {
    if (this.carries) this.network.carry(this, { from: this.destination, to, payload });
  }

  openDetour(): DetourSession {
    return (this.detour = this.network.openDetour(this));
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

/** An unpublished throwaway destination, which takes its time to get tunnels. */
export class SimDetour implements DetourSession {
  keys: DestinationKeys | undefined;
  private readonly life = new AbortController();
  readonly ended = this.life.signal;

  constructor(readonly port: SimPort) {}

  get datagrams(): Emitter<Datagram> {
    return this.port.datagrams;
  }

  send(to: Destination, payload: Uint8Array): void {
    this.port.send(to, payload);
  }

  close(): void {
    this.port.setOnline(false);
    this.life.abort();
  }
}

/** I2P as the link meets it, with i2pd's habits around bursts and restarts. */
export class SimNetwork {
  weather: Weather = { roundTripMs: 200, jitter: 0, loss: 0, duplication: 0 };
  /** Datagrams for which this is true are lost. */
  cut: (datagram: Passing) => boolean = () => false;
  /** How much later than the main session a detour gets its tunnels. */
  detourLagMs = 6000;
  /** Leaves new sessions granted, but not online. */
  slowChecks = false;
  readonly sent = new Emitter<Passing>();
  readonly recorded: Passing[] = [];
  private readonly ports = new Map<Destination, SimPort>();
  /** For each direction, when the sender's router first learned a way to the receiver, and through which session. */
  private readonly paths = new Map<Destination, Map<Destination, { since: number; session: number }>>();
  private readonly sessions = new Map<Destination, number>();
  /** Throwaway keys have dice of their own, so that they change no other draw. */
  private readonly keyDice = new Dice(-1);

  constructor(
    private readonly time: VirtualTime,
    private readonly dice: Dice,
  ) {}

  /** Replaces any earlier port of the destination. */
  attach(destination: Destination, owner?: SimPort): SimPort {
    const port = new SimPort(this, destination, owner);
    this.ports.set(destination, port);
    port.grantedChanged.on(() => this.sessions.set(destination, (this.sessions.get(destination) ?? 0) + 1));
    return port;
  }

  /** Any earlier session counts, as it does after a crash. */
  remembers(destination: Destination): boolean {
    return this.sessions.has(destination);
  }

  openDetour(owner: SimPort): SimDetour {
    const keys = createKeys(this.keyDice.bytes);
    const detour = new SimDetour(this.attach(destinationOf(keys), owner));
    this.time.after(this.detourLagMs, () => {
      if (detour.ended.aborted) return;
      detour.keys = keys;
      detour.port.setOnline(true);
    });
    return detour;
  }

  lookup(name: string): Promise<Destination | undefined> {
    const isListed = (port: SimPort) => port.granted && !port.owner;
    const found = () => [...this.ports.values()].find((port) => isListed(port) && addressOf(port.destination) === name);
    return new Promise((resolve) => this.time.after(this.weather.roundTripMs, () => resolve(found()?.destination)));
  }

  carry(port: SimPort, datagram: Passing): void {
    const { time, dice, weather } = this;
    this.sent.emit(datagram);
    if (this.recorded.length < RECORDED) this.recorded.push(datagram);
    if (port.busyUntil > time.now + BURST_QUEUE * BURST_SPACING_MS) return;
    port.busyUntil = Math.max(port.busyUntil, time.now) + BURST_SPACING_MS;
    if (this.isCut(datagram) || !this.hasPath(datagram)) return;
    do {
      const delay = (weather.roundTripMs / 2) * (1 + dice.between(0, weather.jitter));
      if (!dice.chance(weather.loss)) time.after(delay, () => this.deliver(datagram, port));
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
  deliver({ from, to, payload }: Passing, sender?: SimPort): boolean {
    const port = this.ports.get(to);
    if (!port?.carries) return false;
    sender?.heardBy.set(to, this.time.now);
    port.datagrams.emit({ from, payload });
    return true;
  }

  /** What cuts two machines off from each other cuts off their detours too. */
  private isCut({ from, to, payload }: Passing): boolean {
    const mainOf = (destination: Destination) => this.ports.get(destination)?.owner?.destination ?? destination;
    return this.cut({ from: mainOf(from), to: mainOf(to), payload });
  }

  /**
   * A router keeps a restarted peer's old tunnels and keys until it hears from it, or they expire after ten minutes.
   * What it hears while the path is young does not count.
   */
  private hasPath({ from, to }: Passing): boolean {
    const target = this.ports.get(to);
    if (!target?.granted || (target.owner && !target.heardBy.has(from))) return false;
    const known = this.paths.get(from) ?? new Map<Destination, { since: number; session: number }>();
    this.paths.set(from, known);
    const path = known.get(to);
    const session = this.sessions.get(to) ?? 0;
    if (path?.session === session) return true;
    const since = path?.since ?? -Infinity;
    const heardAt = target.heardBy.get(from) ?? -Infinity;
    if (this.time.now < since + TUNNEL_LIFE_MS && heardAt < since + YOUNG_PATH_MS) return false;
    known.set(to, { since: this.time.now, session });
    return true;
  }
}

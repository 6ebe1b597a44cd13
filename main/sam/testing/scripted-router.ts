import type { Socket as UdpSocket } from 'node:dgram';
import type { Socket } from 'node:net';
import type { Cancel, Clock } from '../../base/clock';
import { addressOf, type Destination } from '../destination';
import { type Flow, Gap } from './gap';

export interface BridgeOptions {
  /** `i2pd` is 2.56. `java` is Java I2P 2.8.0, whose sessions treat one another as it and a distant i2pd do. */
  dialect: 'i2pd' | 'java';
  /** With the Java dialect, turns authentication on. */
  user?: string;
  password?: string;
  port?: number;
  clock?: Clock;
  /** Knows PRIMARY only by its older name, as the I2P+ fork does. */
  masterOnly?: boolean;
  /** With the i2pd dialect, grants PRIMARY and its subsessions, as later builds may. */
  acceptsPrimary?: boolean;
  /** How long building a session's tunnels takes. */
  buildMs?: number;
  /** Builds no tunnels, and says so after 5 minutes, as Java I2P does. */
  noTunnels?: boolean;
  /** How long keys stay taken after their session: i2pd then makes a dead session, and Java I2P refuses. */
  keyHoldMs?: number;
  /** How long the look-up of an absent b32 address takes. */
  missMs?: number;
  addressBook?: Record<string, Destination>;
}

export interface Passing {
  from: Destination;
  to: Destination;
  payload: Uint8Array;
}
export type DatagramRule<T> = (datagram: Passing) => T;

export interface ScriptedSession {
  destination: Destination;
  control: Socket;
  isPrimary: boolean;
  /** Only then is it found by its address. */
  published: boolean;
  encryptionKey: string;
  /** The key that each peer had when this session first sent to it. It goes on using that one, as i2pd does. */
  peerKeys: Map<Destination, string>;
  /** Until when it can decrypt nothing from a peer. */
  deafUntil: Map<Destination, number>;
  /** Says OK to everything and carries nothing. */
  dead: boolean;
  datagramId?: string;
  streamId?: string;
  forward?: { host: string; port: number };
  acceptors: Socket[];
  backlog: ((acceptor: Socket) => void)[];
  sockets: Set<Socket>;
}

const MAX_COMMANDS_KEPT = 10_000;
/** Java I2P's fixed window of session tags, and how long it read nothing from a peer after losing more than that. */
const JAVA_TAG_WINDOW_BYTES = 550 * 1024;
const JAVA_DEAF_MS = 7 * 60_000;

/** The sessions behind a scripted bridge, and the traffic between them. */
export class ScriptedRouter {
  readonly sessions = new Map<Destination, ScriptedSession>();
  readonly closedAt = new Map<Destination, number>();
  readonly commands: string[] = [];
  readonly isJava: boolean;
  udp: UdpSocket | undefined;
  silent = false;
  drop: DatagramRule<boolean> | undefined;
  delay: DatagramRule<number> = () => 0;
  private gap: Gap | undefined;
  private readonly streams = new Set<[Flow, Flow]>();
  private readonly timers = new Set<Cancel>();

  constructor(
    readonly options: BridgeOptions,
    readonly clock: Clock,
  ) {
    this.isJava = options.dialect === 'java';
  }

  record(command: string): void {
    if (this.commands.push(command) > MAX_COMMANDS_KEPT) this.commands.shift();
  }

  after(ms: number | undefined, run: () => void): void {
    if (!ms) return run();
    const cancel = this.clock.after(ms, () => {
      this.timers.delete(cancel);
      run();
    });
    this.timers.add(cancel);
  }

  find(matches: (session: ScriptedSession) => boolean): ScriptedSession | undefined {
    return [...this.sessions.values()].find(matches);
  }

  /** The session that a look-up of this b32 address finds. */
  findListed(address: string | undefined): ScriptedSession | undefined {
    return this.find((each) => each.published && !each.dead && addressOf(each.destination) === address);
  }

  /** Whether what one session sends now is of use to the other. */
  reaches(from: ScriptedSession, to: ScriptedSession): boolean {
    if (!from.peerKeys.has(to.destination)) from.peerKeys.set(to.destination, to.encryptionKey);
    const isDeaf = this.clock.now() < (to.deafUntil.get(from.destination) ?? -Infinity);
    return !isDeaf && from.peerKeys.get(to.destination) === to.encryptionKey;
  }

  /** The line that names a peer before its datagram or stream. */
  header(from: Destination): string {
    return this.isJava ? `${from} FROM_PORT=0 TO_PORT=0\n` : `${from}\n`;
  }

  route(packet: Buffer): void {
    const end = packet.indexOf('\n');
    const [version, id, target] = packet.toString('latin1', 0, end).split(' ');
    const sender = this.find((session) => session.datagramId === id);
    const to = this.find((session) => session.destination === target);
    if (this.silent || !version?.startsWith('3.') || !sender || sender.dead || !to) return;
    // Java I2P denies a message to its own sender.
    if ((this.isJava && to === sender) || !this.reaches(sender, to)) return;
    const datagram = { from: sender.destination, to: to.destination, payload: packet.subarray(end + 1) };
    if (!this.drop?.(datagram)) this.after(this.delay(datagram), () => this.deliver(datagram));
  }

  deliver({ from, to, payload }: Passing): void {
    const session = this.sessions.get(to);
    if (session?.forward && !session.dead)
      this.udp?.send([this.header(from), payload], session.forward.port, session.forward.host);
  }

  /** Pairs waiting callers with waiting ACCEPTs. */
  match(session: ScriptedSession): void {
    while (session.backlog.length > 0) {
      const acceptor = session.acceptors.shift();
      if (!acceptor) return;
      session.backlog.shift()?.(acceptor);
    }
  }

  /** Neither router has half-close: when one side ends, so does the stream. */
  join(out: Flow): void {
    const pair: [Flow, Flow] = [out, { from: out.to, to: out.from, source: out.sink, sink: out.source }];
    this.streams.add(pair);
    for (const flow of pair) {
      flow.source.pipe(flow.sink);
      this.gap?.hold(flow);
      flow.source.on('close', () => {
        this.streams.delete(pair);
        flow.sink.resume().destroySoon();
      });
    }
  }

  openGap(): Gap {
    const gap = (this.gap ??= new Gap());
    for (const flow of [...this.streams].flat()) gap.hold(flow);
    return gap;
  }

  closeGap(): void {
    const { gap } = this;
    this.gap = undefined;
    gap?.release(({ from, to }, lostBytes) => {
      if (!this.isJava || lostBytes <= JAVA_TAG_WINDOW_BYTES) return true;
      this.sessions.get(to)?.deafUntil.set(from, this.clock.now() + JAVA_DEAF_MS);
      return false;
    });
  }

  breakStreams(): number {
    const count = this.streams.size;
    for (const { source } of [...this.streams].flat()) source.destroy();
    this.streams.clear();
    return count;
  }

  end(session: ScriptedSession): void {
    for (const socket of session.sockets) socket.destroy();
    if (this.sessions.get(session.destination) !== session) return;
    this.sessions.delete(session.destination);
    this.closedAt.set(session.destination, this.clock.now());
  }

  reset(): void {
    for (const cancel of this.timers) cancel();
    this.timers.clear();
    this.sessions.clear();
    this.closedAt.clear();
    this.udp = this.gap = undefined;
    this.silent = false;
  }
}

import type { Socket } from 'node:net';
import { Emitter, hex, phrase, sleep } from '../base';
import type { Clock, Log, Random } from '../base';
import { toBase64 } from './base64';
import { BridgeSocket, LOCAL_REPLY_MS } from './bridge-socket';
import { type SamConfig, type SessionStyle, udpPortOf } from './config';
import { DatagramPort } from './datagram-port';
import { addressOf, type Destination, type DestinationKeys, destinationOf, destinationSchema } from './destination';
import { SamError } from './errors';
import { expectOk, type Fields, formatLine, parseLine } from './line';
import { Lookups } from './lookups';
import type { Datagram, IncomingStream } from './network';

/** A new router can take minutes to build its first tunnels. Java I2P gives up after 5. */
const CREATE_MS = 15 * 60_000;
/** Java I2P waits up to 60 s for the peer, after looking it up. */
const CONNECT_MS = 120_000;
const ACCEPT_RETRY_MS = 250;
/** Between closing a session's streams and closing it, when someone is waiting. See `closeStreams`. */
export const SHORT_NOTICE_MS = 100;
/** Keeps strangers from using up the process's file descriptors. */
export const MAX_OPEN_STREAMS = 2048;

/**
 * A router can decrypt only the next so many messages from a peer, by default 800 on i2pd. A fast transfer loses more
 * in a row when one link between routers drops, and then nothing from that peer is readable for minutes, chat
 * included. i2pd keeps at least half of this number ready.
 */
export const BULK_OPTIONS = { 'crypto.ratchet.inboundTags': 8000 };

/** X25519, the only kind of encryption that a session offers. */
const ENCRYPTION_TYPE = 4;
export const LEASE_SET_KEY_BYTES = 32;

export interface SessionOptions {
  keys: DestinationKeys;
  /**
   * The private key to which others encrypt. Java I2P would make one for each session, and a contact's i2pd would go
   * on using the last. i2pd ignores it, and keeps one of its own. Its public half is published, so two destinations
   * with one key are seen to belong together.
   */
  leaseSetKey?: Uint8Array | undefined;
  config: SamConfig;
  /** A STREAM session has no datagrams. Every router grants it. */
  style: SessionStyle | 'STREAM';
  clock: Clock;
  random: Random;
  log: Log;
}

function sessionFields({ hops, quantity, options = {} }: SamConfig, leaseSetKey: Uint8Array | undefined): Fields {
  if (Object.entries(options).some(([key, value]) => !key.includes('.') || /[\s"\\]/.test(String(value)))) {
    throw new SamError('config', phrase('sam.option.form'));
  }
  return {
    ...BULK_OPTIONS,
    ...options,
    SIGNATURE_TYPE: 7,
    'i2cp.leaseSetEncType': ENCRYPTION_TYPE,
    'i2cp.leaseSetPrivateKey': leaseSetKey && `${ENCRYPTION_TYPE}:${toBase64(leaseSetKey)}`,
    'inbound.length': hops,
    'outbound.length': hops,
    'inbound.quantity': quantity,
    'outbound.quantity': quantity,
    // Every router reads 0 as false. i2pd 2.56 reads a number here, and on the word "false" goes on answering.
    'i2p.streaming.answerPings': 0,
  };
}

/** One SAM session, with all its sockets. Call `greet`, `create` and `listen` in turn. Once closed it stays so. */
export class Session {
  readonly datagrams = new Emitter<Datagram>();
  readonly destination: Destination;
  readonly lookups: Lookups;
  /** Whether the router may have taken the keys into use. */
  usedKeys = false;
  /** With the bridge's IP address and UDP port filled in, once greeted. */
  config: SamConfig;

  private readonly life = new AbortController();
  private readonly control: BridgeSocket;
  private readonly sockets = new Set<BridgeSocket>();
  private readonly streams = new Set<Socket>();
  private readonly id: string;
  private port: DatagramPort | undefined;
  private received = 0;
  private streamClosedAt = -Infinity;

  constructor(readonly options: SessionOptions) {
    this.config = options.config;
    this.destination = destinationOf(options.keys);
    // A router may hold on to the id of an earlier attempt.
    this.id = hex(options.random(8));
    this.control = this.newSocket();
    this.lookups = new Lookups(this.control, options.clock);
  }

  /** Aborts, with the cause, when the session ends. */
  get signal(): AbortSignal {
    return this.life.signal;
  }

  /** A number that grows whenever anything arrives from the network, by datagram or by stream. */
  get progress(): number {
    return [...this.streams].reduce((sum, socket) => sum + socket.bytesRead, this.received);
  }

  /** Runs `work` as the session's whole life: it is closed when the work ends, or as soon as the signal aborts. */
  async closeAfter<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const abort = (): void => this.close(signal.reason);
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      return await work();
    } finally {
      signal.removeEventListener('abort', abort);
      this.close(new SamError('offline'));
    }
  }

  /** Gives the SAM version. */
  async greet(): Promise<string> {
    const version = await this.control.greet(this.config);
    const { config, style } = this.options;
    this.config = {
      ...config,
      host: this.control.socket.remoteAddress ?? config.host,
      udpPort: udpPortOf(config, style),
    };
    return version;
  }

  /** Resolves once the router has built tunnels. */
  async create(): Promise<void> {
    const { style } = this.options;
    const { control } = this;
    this.signal.throwIfAborted();
    if (style === 'PRIMARY' && (await this.isI2pd())) throw new SamError('i2p-error');
    const forward = style === 'STREAM' ? {} : await this.openPort();
    await this.buildTunnels(style === 'DATAGRAM' ? forward : {});
    if (this.hasSubsessions) {
      // Datagrams first: i2pd refuses those cleanly, but throws on a stream subsession that has no FROM_PORT.
      await control.within(
        LOCAL_REPLY_MS,
        control.request('SESSION ADD', { STYLE: 'DATAGRAM', ID: this.idOf('DATAGRAM'), ...forward }),
      );
      await control.within(
        LOCAL_REPLY_MS,
        control.request('SESSION ADD', { STYLE: 'STREAM', ID: this.idOf('STREAM') }),
      );
    }
    this.lookups.run().catch((error: unknown) => this.close(error));
  }

  /** Starts taking streams. Rejects if the router has none on this style of session. */
  async listen(deliver: (stream: IncomingStream) => void): Promise<void> {
    const first = await this.accept();
    this.acceptAll(first, deliver).catch((error: unknown) => this.close(error));
  }

  send(to: Destination, payload: Uint8Array): void {
    this.port?.send(to, payload);
  }

  /** Java I2P says OK once the peer has answered. i2pd says it as soon as it has found the peer's tunnels. */
  async connect(to: Destination, signal: AbortSignal): Promise<Socket> {
    const bridge = this.newSocket();
    await bridge.guard(signal, async () => {
      await bridge.greet(this.config);
      // By address: given a destination whose padding repeats, Java I2P 2.8.0 takes the answer for another peer's.
      const fields = { ID: this.idOf('STREAM'), DESTINATION: addressOf(to), SILENT: 'false' };
      await bridge.within(CONNECT_MS, bridge.request('STREAM CONNECT', fields), 'timeout').catch((error: unknown) => {
        // That is Java I2P's word for an address that it does not find.
        throw error instanceof SamError && error.kind === 'invalid-key' ? new SamError('cant-reach-peer') : error;
      });
    });
    return this.handOver(bridge.socket);
  }

  /**
   * Resolves if the bridge answers. This never sends PING: i2pd before 2.58 closes the session on it, as on any
   * unknown command, and 2.58 closes it after its PONG.
   */
  async pingBridge(signal: AbortSignal): Promise<void> {
    if (this.lookups.isIdle) return this.lookups.ping(signal);
    // A slow look-up holds the session's socket.
    const bridge = this.newSocket();
    await bridge.guard(signal, () => bridge.greet(this.config));
    bridge.close();
  }

  /**
   * Closes its streams, and gives the router so long to notice. If a session ends while data still arrives on one, i2pd
   * 2.56 can leave that stream's timer running, and crashes when it fires 20 s later.
   */
  async closeStreams(ms: number): Promise<void> {
    const { clock } = this.options;
    if (this.streams.size === 0 && clock.now() - this.streamClosedAt >= ms) return;
    for (const socket of this.streams) socket.destroy();
    // It rejects only if the session has ended meanwhile.
    await sleep(clock, ms, this.signal).catch(() => undefined);
  }

  /**
   * A build of i2pd may accept PRIMARY, and would then be taken for Java I2P, with the wrong UDP port. They differ in
   * their result for an unknown name. One without `.i2p` is answered at once, and nothing leaves the router.
   */
  async isI2pd(): Promise<boolean> {
    const { control } = this;
    control.write(formatLine('NAMING LOOKUP', { NAME: 'nobody' }));
    const reply = await control.within(LOCAL_REPLY_MS, control.readReply());
    return reply.fields.get('RESULT') === 'INVALID_KEY';
  }

  close(reason: unknown): void {
    if (this.signal.aborted) return;
    this.life.abort(reason);
    this.port?.close();
    const { control } = this;
    const hadStreams = this.streams.size > 0;
    for (const socket of this.sockets) if (socket !== control) socket.close(reason);
    if (hadStreams) this.options.clock.after(SHORT_NOTICE_MS, () => control.close(reason));
    else control.close(reason);
  }

  /** i2pd carries streams on a DATAGRAM session's own id. Java I2P needs a subsession for each. */
  private get hasSubsessions(): boolean {
    return this.options.style === 'PRIMARY' || this.options.style === 'MASTER';
  }

  private idOf(use: 'DATAGRAM' | 'STREAM'): string {
    return this.hasSubsessions ? `${this.id}-${use.toLowerCase()}` : this.id;
  }

  /** Gives the fields that have the bridge forward datagrams here. */
  private async openPort(): Promise<Fields> {
    const localHost = this.control.socket.localAddress;
    this.signal.throwIfAborted();
    if (localHost === undefined) throw new SamError('closed');
    const route = {
      localHost,
      bridgeHost: this.config.host,
      bridgePort: udpPortOf(this.config, this.options.style),
      sessionId: this.idOf('DATAGRAM'),
    };
    this.port = new DatagramPort(route, (datagram) => this.receive(datagram), this.options.log);
    return { HOST: localHost, PORT: await this.port.bind(this.signal) };
  }

  private async buildTunnels(forward: Fields): Promise<void> {
    const { keys, leaseSetKey, style, clock } = this.options;
    // No FROM_PORT, TO_PORT or LISTEN_PORT anywhere, or peers on i2pd would be missed.
    const fields = {
      STYLE: style,
      ID: this.id,
      DESTINATION: keys,
      ...forward,
      ...sessionFields(this.config, leaseSetKey),
    };
    const askedAt = clock.now();
    this.usedKeys = true;
    try {
      await this.control.within(CREATE_MS, this.control.request('SESSION CREATE', fields));
    } catch (cause) {
      if (!(cause instanceof SamError && cause.isRefusal)) throw cause;
      this.usedKeys = false;
      // A style is refused at once. Java I2P gives the same result when it has tried for 5 minutes to build tunnels.
      const isLate = cause.kind === 'i2p-error' && clock.now() - askedAt > LOCAL_REPLY_MS;
      throw isLate ? new SamError('no-tunnels', undefined, { cause }) : cause;
    }
  }

  private newSocket(): BridgeSocket {
    this.signal.throwIfAborted();
    const bridge = new BridgeSocket(this.options.clock);
    this.sockets.add(bridge);
    bridge.socket.once('close', () => this.sockets.delete(bridge));
    return bridge;
  }

  private receive(datagram: Datagram): void {
    this.received++;
    this.datagrams.emit(datagram);
  }

  /** The bridge's own lines are no sign of the network, so a stream's bytes count from here. */
  private handOver(socket: Socket): Socket {
    if (socket.destroyed) return socket;
    this.received -= socket.bytesRead;
    this.streams.add(socket);
    socket.once('close', () => {
      this.received += socket.bytesRead;
      this.streams.delete(socket);
      this.streamClosedAt = this.options.clock.now();
    });
    return socket;
  }

  private async accept(): Promise<BridgeSocket> {
    const bridge = this.newSocket();
    await bridge.guard(this.signal, async () => {
      await bridge.greet(this.config);
      await bridge.within(
        LOCAL_REPLY_MS,
        bridge.request('STREAM ACCEPT', { ID: this.idOf('STREAM'), SILENT: 'false' }),
      );
    });
    return bridge;
  }

  /** One ACCEPT at a time, because i2pd closes queued ones. Callers wait some seconds in the router's backlog. */
  private async acceptAll(first: BridgeSocket, deliver: (stream: IncomingStream) => void): Promise<never> {
    let bridge: BridgeSocket | undefined = first;
    for (; ; bridge = undefined) {
      try {
        bridge ??= await this.accept();
        const from = callerIn(await bridge.readLine());
        this.received++;
        if (this.streams.size < MAX_OPEN_STREAMS) deliver({ from, socket: this.handOver(bridge.socket) });
        else bridge.close();
      } catch (error) {
        bridge?.close();
        if (error instanceof SamError && error.kind === 'invalid-id') throw error;
        await sleep(this.options.clock, ACCEPT_RETRY_MS, this.signal);
        this.options.log.error('SAM accept failed', error);
      }
    }
  }
}

/** After ACCEPT's OK comes the caller's destination, on Java I2P followed by ports, or else an error line. */
function callerIn(text: string): Destination {
  const from = destinationSchema.safeParse(text.split(' ', 1)[0]).data;
  if (from) return from;
  expectOk(parseLine(text), 'STREAM');
  throw new SamError('protocol');
}

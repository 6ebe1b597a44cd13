import type { Socket } from 'node:net';
import type { Clock, Log, Random, Source } from '../base';
import { Emitter, sleep } from '../base';
import { isSameConfig, type SamConfig, type SessionStyle, sessionStyles } from './config';
import { addressOf, type Destination, type DestinationKeys, destinationOf } from './destination';
import { type DetourSession, type ResumingNetwork, SamDetourSession } from './detour';
import { SamError } from './errors';
import { SamExtraSession } from './extra-session';
import { KeyRest } from './key-rest';
import { Liveness } from './liveness';
import { Nap } from './nap';
import type { Datagram, ExtraSession, ExtraUse, IncomingStream, Network } from './network';
import { Session, SHORT_NOTICE_MS } from './session';
import { failedStep, type SamState } from './state';
import { callIfListed, sideSession } from './side-session';
import { watchTimeJumps } from './time-jumps';

export interface SamConnectionOptions {
  keys: DestinationKeys;
  /** Random, and the same for as long as the destination lasts. Without it, a restart on Java I2P cuts contacts off. */
  leaseSetKey: Uint8Array;
  config: SamConfig;
  clock: Clock;
  random: Random;
  log: Log;
  /** How long ago these keys were last in a session: 0 if a crash makes that unknown, `undefined` if never. */
  lastUsedAgoMs: number | undefined;
  /** For tests on a scripted bridge. A real router needs the default. */
  keyRestMs?: number;
}

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;
/** A check that is answered shows that the address is published. One that takes this long asks the router. */
const LOOK_UP_SELF_MS = 10_000;

/**
 * Java I2P can decrypt only the next 320 or so messages from a destination, about 550 KiB, whatever a session asks for.
 * If more are lost in a row, nothing from there is readable for minutes.
 */
const JAVA_IN_FLIGHT_BYTES = 448 * 1024;

/** A destination's lasting connection to I2P: it makes a session, watches it, and makes another when it is lost. */
export class SamConnection implements Network, ResumingNetwork {
  readonly stateChanged = new Emitter<SamState>();
  readonly onlineChanged = new Emitter<boolean>();
  readonly grantedChanged = new Emitter<boolean>();
  readonly resuming = new Emitter();
  readonly datagrams = new Emitter<Datagram>();
  /** Emits after a jump of time, for those who have backoffs of their own to reset. */
  readonly woke = new Emitter();
  readonly streams: Source<IncomingStream> = {
    on: (listener) => {
      this.streamListeners.add(listener);
      return () => void this.streamListeners.delete(listener);
    },
  };

  private readonly streamListeners = new Set<(stream: IncomingStream) => void>();
  private readonly clock: Clock;
  private readonly keyRest: KeyRest;
  private config: SamConfig;
  private current: SamState = { phase: 'stopped' };
  private workingStyle: SessionStyle | undefined;
  private retryMs = FIRST_RETRY_MS;
  private backoff: Nap | undefined;
  /** The session from the router's grant on. It is `live` once it has passed its check. */
  private session: Session | undefined;
  private live: { session: Session; liveness: Liveness } | undefined;
  private run: AbortController | undefined;
  private finished: Promise<void> = Promise.resolve();
  private forOtherHolder: Uint8Array | undefined;
  /** Whether a session has failed its test, and none has passed since. */
  private foundDead = false;

  constructor(private readonly options: SamConnectionOptions) {
    this.clock = options.clock;
    this.config = options.config;
    this.keyRest = new KeyRest(options.clock, options.lastUsedAgoMs, options.keyRestMs);
  }

  /** What to pass as `lastUsedAgoMs` next time, once stopped. It is negative while the router may still be using them. */
  get lastUsedAgoMs(): number | undefined {
    return this.keyRest.lastUsedAgoMs;
  }

  get state(): SamState {
    return this.current;
  }

  get online(): boolean {
    return this.current.phase === 'online';
  }

  get granted(): boolean {
    return this.online || this.current.phase === 'checking';
  }

  /** Only i2pd ends up with a DATAGRAM session. */
  get inFlightLimit(): number {
    return this.workingStyle === 'DATAGRAM' ? Infinity : JAVA_IN_FLIGHT_BYTES;
  }

  start(): void {
    if (this.run) return;
    const run = (this.run = new AbortController());
    this.retryMs = FIRST_RETRY_MS;
    const stopWatching = watchTimeJumps(this.clock, () => this.wake());
    run.signal.addEventListener('abort', stopWatching);
    this.finished = this.finished.then(() => this.stayOnline(run.signal));
    this.enter({ phase: 'connecting' });
  }

  /** Call it before `stop`, when there is time. */
  async closeStreams(): Promise<void> {
    await this.live?.session.closeStreams(SHORT_NOTICE_MS);
  }

  /** Closes the session and every stream on it. */
  async stop(): Promise<void> {
    this.halt();
    this.enter({ phase: 'stopped' });
    await this.finished;
  }

  /** Makes a new session now, unless stopped. */
  reconnect(): void {
    if (!this.run) return;
    this.halt();
    this.start();
  }

  /**
   * Before the next session, sends this to whoever else is online with these keys. Only until we publish them ourselves
   * is the address sure to lead there. It is tried once, and a failure does not keep us offline.
   */
  tellOtherHolder(payload: Uint8Array): void {
    this.forOtherHolder = payload;
  }

  isConfigured(config: SamConfig): boolean {
    return isSameConfig(config, this.config);
  }

  /** Takes effect at once. Settings that equal the present ones leave the session alone. */
  reconfigure(config: SamConfig): void {
    if (this.isConfigured(config)) return;
    this.config = config;
    this.workingStyle = undefined;
    this.reconnect();
  }

  /** For a wake or a change of network: tests a live session now, or retries a failed one now. */
  check(): void {
    this.retryMs = FIRST_RETRY_MS;
    this.backoff?.wake();
    this.live?.liveness.hurry();
  }

  send(to: Destination, payload: Uint8Array): void {
    this.session?.send(to, payload);
  }

  async lookup(name: string, signal: AbortSignal): Promise<Destination | undefined> {
    return this.requireLive().session.lookups.lookup(name, signal);
  }

  async connect(to: Destination, signal: AbortSignal): Promise<Socket> {
    return this.requireLive().session.connect(to, signal);
  }

  openExtra(use: ExtraUse): ExtraSession | undefined {
    return this.live && new SamExtraSession(this.live.session, use);
  }

  openDetour(): DetourSession | undefined {
    const { clock, random, log } = this.options;
    return this.run && new SamDetourSession({ config: this.config, clock, random, log }, this.run.signal);
  }

  /**
   * Calls our own address and answers, which crosses as many tunnels as a round trip to a peer, and gives the
   * milliseconds. Gives `undefined` on Java I2P, where the call stays inside the router. Rejects if none returns.
   */
  async selfTest(signal: AbortSignal): Promise<number | undefined> {
    const { liveness } = this.requireLive();
    const roundTripMs = await liveness.test(signal);
    return liveness.crossesTunnels ? roundTripMs : undefined;
  }

  private requireLive(): { session: Session; liveness: Liveness } {
    if (!this.live) throw new SamError('offline');
    return this.live;
  }

  private halt(): void {
    this.run?.abort(new SamError('offline'));
    this.run = this.session = this.live = undefined;
  }

  private wake(): void {
    this.options.log.info('Time jumped');
    this.check();
    this.notify(this.woke, undefined);
  }

  private async stayOnline(signal: AbortSignal): Promise<void> {
    for (;;) {
      try {
        await this.attempt(signal);
      } catch (cause) {
        if (signal.aborted) return;
        const error = cause instanceof SamError ? cause : new SamError('config', undefined, { cause });
        this.foundDead ||= error.kind === 'dead';
        const retryInMs = this.retryMs;
        this.retryMs = Math.min(2 * retryInMs, LAST_RETRY_MS);
        const backoff = (this.backoff = new Nap(this.clock));
        if (retryInMs < LAST_RETRY_MS) this.options.log.error(`SAM failed (${error.kind})`, cause);
        this.enter({ phase: 'failed', step: failedStep(this.current, error), error, retryInMs });
        // It rejects only on the abort that ends this loop.
        await backoff.take(retryInMs, signal).catch(() => false);
      }
    }
  }

  /** Routers are told apart by what they accept, never by their version or their words. */
  private async attempt(signal: AbortSignal): Promise<void> {
    let firstRefusal: SamError | undefined;
    signal.throwIfAborted();
    this.enter({ phase: 'connecting' });
    for (const style of new Set([this.workingStyle ?? sessionStyles[0], ...sessionStyles])) {
      if (this.forOtherHolder) await this.callOtherHolder(this.forOtherHolder, style, signal);
      const refusal = await this.runSession(style, signal);
      firstRefusal ??= refusal;
    }
    throw firstRefusal ?? new SamError('i2p-error');
  }

  /** Gives the router's refusal of this style. A session that is accepted runs until it is lost, and then rejects. */
  private async runSession(style: SessionStyle, signal: AbortSignal): Promise<SamError> {
    const { keys, leaseSetKey, clock, random, log } = this.options;
    const session = new Session({ keys, leaseSetKey, config: this.config, style, clock, random, log });
    return session.closeAfter(signal, async () => {
      let opened = false;
      try {
        const outcome = await this.open(session);
        opened = true;
        return outcome instanceof SamError ? outcome : await this.serve(session, style, outcome);
      } finally {
        this.session = this.live = undefined;
        if (session.usedKeys) this.keyRest.begin({ givenUp: signal.aborted && !opened });
      }
    });
  }

  /** The call is still to be made if there is no bridge or no tunnels, which rejects, or if the router refuses this style. */
  private async callOtherHolder(payload: Uint8Array, style: SessionStyle, signal: AbortSignal): Promise<void> {
    const { keys, clock, random, log } = this.options;
    const session = sideSession({ config: this.config, style, clock, random, log });
    const isSettled = await session.closeAfter(signal, async () => {
      await session.greet();
      try {
        this.advance(session, { phase: 'building' });
        await callIfListed(session, destinationOf(keys), payload);
      } catch (error) {
        if (signal.aborted || (error instanceof SamError && error.kind === 'no-tunnels')) throw error;
        if (error instanceof SamError && error.kind === 'i2p-error') return false;
        log.error('own address not called', error);
      }
      return true;
    });
    if (isSettled) this.forOtherHolder = undefined;
  }

  /** Gives the SAM version, or the router's refusal of this style of session. */
  private async open(session: Session): Promise<string | SamError> {
    // Greeting comes first, so that a missing router is reported without the wait.
    const version = await session.greet();
    if (this.keyRest.isRemembered) this.notify(this.resuming, undefined);
    const restMs = this.keyRest.remainingMs;
    if (restMs > 0) {
      this.advance(session, { phase: 'cooling', untilMs: this.clock.wall() + restMs });
      await sleep(this.clock, restMs, session.signal);
    }
    this.advance(session, { phase: 'building' });
    try {
      await session.create();
      await session.listen((stream) => this.deliver(stream));
      return version;
    } catch (error) {
      if (error instanceof SamError && error.kind === 'i2p-error') return error;
      throw error;
    }
  }

  private async serve(session: Session, style: SessionStyle, version: string): Promise<never> {
    const liveness = new Liveness(session);
    // Others can reach a session whose check is slow. If it is then replaced, their routers go on calling the old one
    // for up to 10 minutes, so what they have said must not be thrown away.
    session.datagrams.on((datagram) => {
      if (!liveness.consume(datagram)) this.notify(this.datagrams, datagram);
    });
    this.session = session;
    this.workingStyle = style;
    this.forOtherHolder = undefined;
    // On Java I2P the test takes a witness, whose tunnels can take a minute. So it follows, unless the last one failed.
    if (liveness.crossesTunnels || this.foundDead) await this.checkFirst(session, liveness);
    else liveness.test(session.signal).catch((error: unknown) => session.close(error));
    session.signal.throwIfAborted();
    this.retryMs = FIRST_RETRY_MS;
    this.live = { session, liveness };
    this.enter({ phase: 'online', style, version });
    return liveness.watch();
  }

  private async checkFirst(session: Session, liveness: Liveness): Promise<void> {
    this.advance(session, { phase: 'checking', published: false });
    const checked = new AbortController();
    // It rejects when the check ends first, or with a fault that the check meets too.
    this.awaitListing(session, checked.signal).catch(() => undefined);
    await liveness.test(session.signal).finally(() => checked.abort());
    this.foundDead = false;
  }

  private async awaitListing(session: Session, signal: AbortSignal): Promise<void> {
    do await sleep(this.clock, LOOK_UP_SELF_MS, signal);
    while (!(await session.lookups.lookup(addressOf(session.destination), signal)));
    signal.throwIfAborted();
    this.advance(session, { phase: 'checking', published: true });
  }

  private deliver(stream: IncomingStream): void {
    if (this.streamListeners.size === 0) stream.socket.destroy();
    for (const listener of [...this.streamListeners]) listener(stream);
  }

  /** Enters a state on behalf of a session, unless that session has been closed meanwhile. */
  private advance(session: Session, state: SamState): void {
    session.signal.throwIfAborted();
    this.enter(state);
  }

  private enter(state: SamState): void {
    if (state.phase === this.current.phase && state.phase !== 'checking') return;
    const { online: wasOnline, granted: wasGranted } = this;
    this.current = state;
    if (wasGranted !== this.granted) this.notify(this.grantedChanged, this.granted);
    if (wasOnline !== this.online) {
      this.options.log.info('SAM session', { online: this.online });
      this.notify(this.onlineChanged, this.online);
    }
    // A listener may have stopped the connection, and its state has then been told already.
    if (this.current === state) this.notify(this.stateChanged, state);
  }

  /** A listener's failure is its own, and must not end the session. */
  private notify<T>(emitter: Emitter<T>, value: T): void {
    try {
      emitter.emit(value);
    } catch (error) {
      this.options.log.error('SAM listener failed', error);
    }
  }
}

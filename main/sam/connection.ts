import type { Socket } from 'node:net';
import { Alarm, type Clock, type Random, sleep } from '../base/clock';
import { Emitter, type Source } from '../base/emitter';
import type { Log } from '../base/log';
import { type SamConfig, type SessionStyle, sessionStyles } from './config';
import { addressOf, type Destination, type DestinationKeys, destinationOf } from './destination';
import { SamError } from './errors';
import { Liveness } from './liveness';
import { Nap } from './nap';
import type { Datagram, IncomingStream, Network } from './network';
import { Session } from './session';
import { callIfListed, throwawaySession } from './throwaway';

export type { SamConfig, SessionStyle } from './config';
export { SamError, type SamErrorKind } from './errors';

/** What must hold, in turn, for a destination to be online. */
export type SamStep = 'router' | 'tunnels' | 'published' | 'reachable';

export type SamState =
  | { phase: 'stopped' }
  | { phase: 'connecting' }
  /** Waiting for the router to let go of the keys. `untilMs` is on the wall clock. */
  | { phase: 'cooling'; untilMs: number }
  | { phase: 'building' }
  /** `published` turns true if the check is slow and the router can look the address up. */
  | { phase: 'checking'; published: boolean }
  | { phase: 'online'; style: SessionStyle; version: string }
  | { phase: 'failed'; step: SamStep; error: SamError; retryInMs: number };

export interface SamConnectionOptions {
  keys: DestinationKeys;
  config: SamConfig;
  clock: Clock;
  random: Random;
  log: Log;
  /** How long ago these keys were last in a session: 0 if a crash makes that unknown, `undefined` if never. */
  lastUsedAgoMs: number | undefined;
  /** For tests on a scripted bridge. A real router needs the default. */
  keyRestMs?: number;
}

/**
 * i2pd destroys a destination 5 s after its session closes. A session made on the same keys meanwhile is told OK,
 * and then carries nothing. Other routers answer DUPLICATED_DEST, which is retried like any failure.
 */
export const KEY_REST_MS = 10_000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;
/** A check that is answered shows that the address is published. One that takes this long asks the router. */
const LOOK_UP_SELF_MS = 10_000;
const TICK_MS = 2000;
/** A tick this far off means that the machine slept or its clock was set. */
const TIME_JUMP_MS = 10_000;

/** A destination's lasting connection to I2P: it makes a session, watches it, and makes another when it is lost. */
export class SamConnection implements Network {
  readonly stateChanged = new Emitter<SamState>();
  readonly onlineChanged = new Emitter<boolean>();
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
  private readonly ticker: Alarm;
  private config: SamConfig;
  private current: SamState = { phase: 'stopped' };
  private keysUsedAt: number | undefined;
  private workingStyle: SessionStyle | undefined;
  private retryMs = FIRST_RETRY_MS;
  private backoff: Nap | undefined;
  private live: { session: Session; liveness: Liveness } | undefined;
  private run: AbortController | undefined;
  private finished: Promise<void> = Promise.resolve();
  private forOtherHolder: Uint8Array | undefined;
  private lastTick = { now: 0, wall: 0 };

  constructor(private readonly options: SamConnectionOptions) {
    this.clock = options.clock;
    this.config = options.config;
    this.ticker = new Alarm(this.clock, () => this.tick());
    if (options.lastUsedAgoMs !== undefined)
      this.keysUsedAt = this.clock.now() - Math.max(-this.lingerMs, options.lastUsedAgoMs);
  }

  /** What to pass as `lastUsedAgoMs` next time, once stopped. It is negative while the router may still be using them. */
  get lastUsedAgoMs(): number | undefined {
    return this.keysUsedAt === undefined ? undefined : this.clock.now() - this.keysUsedAt;
  }

  /** i2pd does not notice that a session was given up until it has built its tunnels, which takes up to some 20 s. */
  private get lingerMs(): number {
    return 2 * (this.options.keyRestMs ?? KEY_REST_MS);
  }

  get state(): SamState {
    return this.current;
  }

  get online(): boolean {
    return this.current.phase === 'online';
  }

  start(): void {
    if (this.run) return;
    const run = (this.run = new AbortController());
    this.retryMs = FIRST_RETRY_MS;
    this.scheduleTick();
    this.finished = this.finished.then(() => this.stayOnline(run.signal));
    this.enter({ phase: 'connecting' });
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
    return fingerprint(config) === fingerprint(this.config);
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
    this.live?.session.send(to, payload);
  }

  async lookup(name: string, signal: AbortSignal): Promise<Destination | undefined> {
    return this.requireLive().session.lookups.lookup(name, signal);
  }

  async connect(to: Destination, signal: AbortSignal): Promise<Socket> {
    return this.requireLive().session.connect(to, signal);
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
    this.run = this.live = undefined;
    this.ticker.clear();
  }

  private async stayOnline(signal: AbortSignal): Promise<void> {
    for (;;) {
      try {
        await this.attempt(signal);
      } catch (cause) {
        if (signal.aborted) return;
        const error = cause instanceof SamError ? cause : new SamError('config', undefined, { cause });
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
    const { keys, clock, random, log } = this.options;
    let firstRefusal: SamError | undefined;
    signal.throwIfAborted();
    this.enter({ phase: 'connecting' });
    for (const style of new Set([this.workingStyle ?? sessionStyles[0], ...sessionStyles])) {
      if (this.forOtherHolder) await this.callOtherHolder(this.forOtherHolder, style, signal);
      signal.throwIfAborted();
      const session = new Session({ keys, config: this.config, style, clock, random, log });
      const abort = (): void => session.close(signal.reason);
      signal.addEventListener('abort', abort);
      let opened = false;
      try {
        const outcome = await this.open(session);
        opened = true;
        if (outcome instanceof SamError) firstRefusal ??= outcome;
        else await this.serve(session, outcome);
      } finally {
        this.live = undefined;
        signal.removeEventListener('abort', abort);
        session.close(new SamError('offline'));
        if (session.usedKeys) this.keysUsedAt = clock.now() + (signal.aborted && !opened ? this.lingerMs : 0);
      }
    }
    throw firstRefusal ?? new SamError('i2p-error');
  }

  /** The call is still to be made if there is no bridge, which rejects, or if the router refuses this style. */
  private async callOtherHolder(payload: Uint8Array, style: SessionStyle, signal: AbortSignal): Promise<void> {
    const { keys, clock, random, log } = this.options;
    signal.throwIfAborted();
    const session = throwawaySession({ config: this.config, style, clock, random, log });
    const abort = (): void => session.close(signal.reason);
    signal.addEventListener('abort', abort);
    let greeted = false;
    try {
      await session.greet();
      greeted = true;
      this.advance(session, { phase: 'building' });
      await callIfListed(session, destinationOf(keys), payload);
    } catch (error) {
      if (signal.aborted || !greeted) throw error;
      if (error instanceof SamError && error.kind === 'i2p-error') return;
      log.error('own address not called', error);
    } finally {
      signal.removeEventListener('abort', abort);
      session.close(new SamError('offline'));
    }
    this.forOtherHolder = undefined;
  }

  /** Gives the SAM version, or the router's refusal of this style of session. */
  private async open(session: Session): Promise<string | SamError> {
    // Greeting comes first, so that a missing router is reported without the wait.
    const version = await session.greet();
    const restMs = (this.keysUsedAt ?? -Infinity) + (this.options.keyRestMs ?? KEY_REST_MS) - this.clock.now();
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

  private async serve(session: Session, version: string): Promise<never> {
    const { style } = session.options;
    const liveness = new Liveness(session);
    // Others can reach a session whose check is slow. If it is then replaced, their routers go on calling the old one
    // for up to 10 minutes, so what they have said must not be thrown away.
    session.datagrams.on((datagram) => {
      if (!liveness.consume(datagram)) this.notify(this.datagrams, datagram);
    });
    this.workingStyle = style;
    this.forOtherHolder = undefined;
    this.advance(session, { phase: 'checking', published: false });
    const checked = new AbortController();
    // It rejects when the check ends first, or with a fault that the check meets too.
    this.awaitListing(session, checked.signal).catch(() => undefined);
    await liveness.test(session.signal).finally(() => checked.abort());
    session.signal.throwIfAborted();
    this.retryMs = FIRST_RETRY_MS;
    this.live = { session, liveness };
    this.enter({ phase: 'online', style, version });
    return liveness.watch();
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
    const wasOnline = this.online;
    this.current = state;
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

  private scheduleTick(): void {
    this.lastTick = { now: this.clock.now(), wall: this.clock.wall() };
    this.ticker.set(TICK_MS);
  }

  /** The steady clock stands still during sleep on some systems and runs on in others, so both clocks are read. */
  private tick(): void {
    const elapsed = [this.clock.now() - this.lastTick.now, this.clock.wall() - this.lastTick.wall];
    this.scheduleTick();
    if (elapsed.every((ms) => Math.abs(ms - TICK_MS) < TIME_JUMP_MS)) return;
    this.options.log.info('Time jumped');
    this.check();
    this.notify(this.woke, undefined);
  }
}

function failedStep(last: SamState, error: SamError): SamStep {
  if (error.kind === 'dead') return last.phase === 'checking' && !last.published ? 'published' : 'reachable';
  return error.isRefusal && last.phase !== 'connecting' ? 'tunnels' : 'router';
}

function fingerprint({ host, port, udpPort, user, password, hops, quantity, options = {} }: SamConfig): string {
  return JSON.stringify([host, port, udpPort, user, password, hops, quantity, Object.entries(options).sort()]);
}

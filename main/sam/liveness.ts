import { asBuffer, Emitter } from '../base';
import type { Clock } from '../base';
import { LOCAL_REPLY_MS } from './bridge-socket';
import { SamError } from './errors';
import { Nap } from './nap';
import type { Datagram } from './network';
import type { Session } from './session';
import { sideSession } from './side-session';

const ROUND_MS = 10_000;
/** How long nothing may arrive before the session is put to the test, when echoes work and when it takes a witness. */
const QUIET_MS = 20_000;
const QUIET_WITHOUT_ECHO_MS = 5 * 60_000;
/** i2pd drops datagrams while it looks their target up, so the first probes come quickly. */
const FIRST_PROBE_GAP_MS = 50;
const LAST_PROBE_GAP_MS = 1000;
const WITNESS_AFTER_MS = 8000;
/** A witness too can find a stale list, if the new one is published late. So while none is answered, others follow. */
const NEXT_WITNESS_AFTER_MS = 15_000;
const MAX_WITNESSES = 3;
/** A look-up, a handshake and a probe on 10 s round trips, with room for losses. */
const WITNESS_ANSWER_MS = 60_000;
/** The whole test, if the witness never gets tunnels. */
const TEST_MS = 180_000;

// A probe is the session's secret, a kind (1), and the time at which it was sent (8).
const SECRET_BYTES = 16;
const PROBE_BYTES = SECRET_BYTES + 9;
const CALL = 0;
const ANSWER = 1;

/**
 * Finds out whether a session carries traffic, which a router's OK does not show.
 *
 * The cheap proof is an echo: i2pd sends a datagram to oneself out through one's tunnels and back in. But it keeps
 * using the first list of tunnels that it finds, which may be stale, and Java I2P refuses such datagrams. So before a
 * session is called dead, a witness calls it: a throwaway destination on the same router, with tunnels as long.
 *
 * Waits are added up, not read from the clock, so that time spent asleep or stalled counts against no session.
 */
export class Liveness {
  private readonly clock: Clock;
  private readonly secret: Buffer;
  private readonly rounds: Nap;
  private readonly answers = new Emitter<number>();
  /** Whether the last answer was an echo. */
  private echoes = false;
  private roundTripMs = 0;

  constructor(private readonly session: Session) {
    this.clock = session.options.clock;
    this.secret = Buffer.from(session.options.random(SECRET_BYTES));
    this.rounds = new Nap(this.clock);
  }

  /** Java I2P hands datagrams between its own clients without tunnels. Only i2pd ends up with this style. */
  get crossesTunnels(): boolean {
    return this.session.options.style === 'DATAGRAM';
  }

  /** Handles a datagram if it is a probe, and says whether it was. */
  consume({ from, payload }: Datagram, at: Session = this.session): boolean {
    const probe = asBuffer(payload);
    if (probe.length !== PROBE_BYTES || !probe.subarray(0, SECRET_BYTES).equals(this.secret)) return false;
    const sentAt = probe.readDoubleBE(SECRET_BYTES + 1);
    if (probe[SECRET_BYTES] === CALL) {
      at.send(from, this.probe(ANSWER, sentAt));
    } else {
      this.echoes = at === this.session;
      this.roundTripMs = Math.min(this.clock.now() - sentAt, WITNESS_ANSWER_MS);
      this.answers.emit(sentAt);
    }
    return true;
  }

  /** Makes `watch` test the session now. */
  hurry(): void {
    this.rounds.wake();
  }

  /** Rejects when the session is lost. Anything that arrives counts as life, so load alone never ends a session. */
  async watch(): Promise<never> {
    const { session } = this;
    let seen = session.progress;
    let quietMs = 0;
    for (;;) {
      const hurried = await this.rounds.take(ROUND_MS, session.signal);
      quietMs = session.progress === seen ? quietMs + ROUND_MS : 0;
      seen = session.progress;
      if (quietMs === 0 && !hurried) continue;
      const hasProgress = (): boolean => session.progress !== seen;
      if (this.crossesTunnels) this.call(session);
      await this.pingBridge().catch((error: unknown) => {
        if (!hasProgress()) throw error;
      });
      if (hurried || quietMs >= (this.echoes ? QUIET_MS : QUIET_WITHOUT_ECHO_MS)) {
        await this.test(session.signal, hasProgress);
        quietMs = 0;
      }
    }
  }

  /**
   * Probes until one is answered, and gives its round trip. Gives `undefined` if `isExcused` turns true first, or if
   * neither an echo nor a witness can be had.
   */
  async test(signal: AbortSignal, isExcused: () => boolean = () => false): Promise<number | undefined> {
    const startedAt = this.clock.now();
    const { progress } = this.session;
    const gaps = new Nap(this.clock);
    const unsubscribe = this.answers.on((sentAt) => sentAt >= startedAt && gaps.wake());
    const witnesses: Witness[] = [];
    let summonAtMs = this.crossesTunnels ? Math.max(WITNESS_AFTER_MS, 2 * this.roundTripMs) : 0;
    let giveUpAtMs = TEST_MS;
    let waitedMs = 0;
    try {
      for (let gapMs = FIRST_PROBE_GAP_MS; waitedMs < giveUpAtMs; gapMs = Math.min(2 * gapMs, LAST_PROBE_GAP_MS)) {
        this.session.signal.throwIfAborted();
        if (isExcused()) return undefined;
        if (this.crossesTunnels) this.call(this.session);
        if (waitedMs >= summonAtMs && witnesses.length < MAX_WITNESSES) {
          witnesses.push(this.summonWitness());
          summonAtMs = Infinity;
        }
        for (const { session, ready } of witnesses) if (ready) this.call(session);
        if (witnesses.at(-1)?.ready) {
          summonAtMs = Math.min(summonAtMs, waitedMs + NEXT_WITNESS_AFTER_MS);
          giveUpAtMs = Math.min(giveUpAtMs, waitedMs + WITNESS_ANSWER_MS);
        }
        const failure: unknown = witnesses[0]?.session.signal.reason;
        if (failure instanceof SamError && failure.kind === 'silent') throw failure;
        if (failure instanceof SamError && failure.isRefusal && !this.crossesTunnels) return undefined;
        if (await gaps.take(gapMs, signal)) return this.roundTripMs;
        waitedMs += gapMs;
      }
      // A witness that got no tunnels says nothing against a session that others reach.
      const wasUntested = !this.crossesTunnels && !witnesses.some(({ ready }) => ready);
      if (wasUntested && this.session.progress !== progress) return undefined;
      throw new SamError('dead');
    } finally {
      unsubscribe();
      for (const { session } of witnesses) session.close(new SamError('offline'));
    }
  }

  private async pingBridge(): Promise<void> {
    const patience = new AbortController();
    const cancel = this.clock.after(LOCAL_REPLY_MS, () => patience.abort(new SamError('silent')));
    await this.session.pingBridge(patience.signal).finally(cancel);
  }

  private summonWitness(): Witness {
    const session = sideSession({ ...this.session.options, config: this.session.config, style: 'DATAGRAM' });
    const witness = { session, ready: false };
    session.datagrams.on((datagram) => this.consume(datagram, session));
    const open = async (): Promise<void> => {
      await session.greet();
      await session.create();
      witness.ready = true;
      this.call(session);
    };
    open().catch((error: unknown) => session.close(error));
    return witness;
  }

  private call(from: Session): void {
    from.send(this.session.destination, this.probe(CALL, this.clock.now()));
  }

  private probe(kind: number, sentAt: number): Buffer {
    const probe = Buffer.alloc(PROBE_BYTES);
    this.secret.copy(probe);
    probe.writeUInt8(kind, SECRET_BYTES);
    probe.writeDoubleBE(sentAt, SECRET_BYTES + 1);
    return probe;
  }
}

interface Witness {
  session: Session;
  ready: boolean;
}

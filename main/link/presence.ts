import { Alarm } from '../base';
import type { Clock } from '../base';
import type { Presence } from './channel';
import type { Dialer } from './dialer';
import type { RoundTrip } from './round-trip';

/** An online peer is probed after this much quiet, and is unreachable once it leaves probes unanswered for a while. */
const QUIET_MS = 60_000;
const MIN_PATIENCE_MS = 20_000;
const PATIENCE_TIMEOUTS = 4;

/** The waits between the calls that skip the budget. i2pd drops datagrams while it looks their target up. */
const GREETING_GAPS_MS = [300, 700, 2000];
const GREETINGS = GREETING_GAPS_MS.length + 1;
const SETTLED_RETRY_MS = 4000;
/** The wait between calls is this share of the time spent calling, so a short outage ends soon after it could. */
const BACKOFF_SHARE = 1 / 8;
const MAX_URGENT_WAIT_MS = 120_000;
const MAX_IDLE_WAIT_MS = 900_000;
/** What a peer or the user does starts the calls afresh no more often than this. */
const NUDGE_GAP_MS = 10_000;

export interface PresencePort {
  /** Sends one datagram to a peer that is not online. `attempt` counts from 0. */
  call(attempt: number): void;
  probe(): void;
  hasWaiting(): boolean;
  changed(): void;
}

/** Whether one peer is there, and when to ask again. */
export class PresenceWatch {
  state: Presence = 'unknown';
  private running = false;
  private readonly alarm: Alarm;
  /** When we first sent something that is still unanswered. */
  private askingSince: number | undefined;
  private attempts = 0;
  private nudgedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly dialer: Dialer,
    private readonly roundTrip: RoundTrip,
    private readonly port: PresencePort,
  ) {
    this.alarm = new Alarm(clock, () => this.ring());
  }

  /** Asks at once, with every backoff forgotten. */
  start(): void {
    this.running = true;
    this.reset();
    if (this.state === 'online') this.ring();
    else this.queueCall();
  }

  stop(): void {
    this.running = false;
    this.reset();
    this.enter('unknown');
  }

  /** There is a new reason to reach an absent peer, or a sign that it is back. */
  nudge(): void {
    if (!this.running || this.state === 'online' || this.clock.now() - this.nudgedAt < NUDGE_GAP_MS) return;
    this.nudgedAt = this.clock.now();
    this.start();
  }

  /** We have sent something that the peer will answer. */
  asked(): void {
    if (this.state !== 'online' || this.askingSince !== undefined) return;
    this.askingSince = this.clock.now();
    this.alarm.set(this.roundTrip.backedOff(1));
  }

  heard(): void {
    if (!this.running) return;
    this.reset();
    this.alarm.set(QUIET_MS);
    this.enter('online');
  }

  /** The peer has said goodbye or gone silent. It greets us when it returns, so calls can start out slow. */
  gone(): void {
    if (!this.running) return;
    this.reset();
    this.askingSince = this.clock.now();
    this.attempts = GREETINGS;
    this.alarm.set(SETTLED_RETRY_MS);
    this.enter('unreachable');
  }

  private ring(): void {
    if (this.state !== 'online') {
      // Among hundreds of absent peers, the next call may wait minutes for its turn.
      if (this.waited() > this.patience) this.enter('unreachable');
      this.queueCall();
      return;
    }
    if (this.waited() > this.patience) {
      this.gone();
      return;
    }
    this.alarm.set(Math.min(this.roundTrip.backedOff(this.attempts++), this.patience / PATIENCE_TIMEOUTS));
    this.port.probe();
  }

  private queueCall(): void {
    const isUrgent = this.port.hasWaiting();
    if (this.attempts < GREETINGS) this.dialer.queue(isUrgent ? 'urgentGreeting' : 'greeting', this.dial);
    else this.dialer.queue(isUrgent ? 'urgent' : 'idle', this.dial);
  }

  private readonly dial = (): void => {
    const waited = this.waited();
    const attempt = this.attempts++;
    const wait = Math.max(GREETING_GAPS_MS[attempt] ?? SETTLED_RETRY_MS, waited * BACKOFF_SHARE);
    this.alarm.set(Math.min(wait, this.port.hasWaiting() ? MAX_URGENT_WAIT_MS : MAX_IDLE_WAIT_MS));
    if (waited > this.patience) this.enter('unreachable');
    this.port.call(attempt);
  };

  private get patience(): number {
    return Math.max(MIN_PATIENCE_MS, PATIENCE_TIMEOUTS * this.roundTrip.timeout);
  }

  private waited(): number {
    this.askingSince ??= this.clock.now();
    return this.clock.now() - this.askingSince;
  }

  private reset(): void {
    this.alarm.clear();
    this.dialer.cancel(this.dial);
    this.askingSince = undefined;
    this.attempts = 0;
  }

  private enter(state: Presence): void {
    if (state === this.state) return;
    this.state = state;
    this.port.changed();
  }
}

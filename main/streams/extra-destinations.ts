import { Alarm, type Clock, Emitter } from '../base';
import type { Address, ExtraSession, Network } from '../sam';
import { addressOf, destinationOf, SamError } from '../sam';
import { MAX_EXTRA_DESTINATIONS } from './path-frames';

/** Destinations close this long after they were last asked for, which outlasts a few lost signals. */
export const EXTRA_LINGER_MS = 20_000;

/** By then they make way for another purpose. */
const IDLE_MS = 10_000;

/** After the router has refused a session, or lost one. */
const REST_MS = 120_000;

const HOUR_MS = 3_600_000;

/** Destinations opened in any hour. Ten long transfers to one peer fit. */
export const HOURLY_LIMITS = { forOnePeer: 30, inAll: 90 };

/** What some destinations are for. They are never used for anything else. */
export interface Purpose {
  side: 'serve' | 'pull';
  /** One peer, unless they are for one group's `drop`, whoever is at the other end. */
  peer: Address;
  drop: string | undefined;
}

export interface ExtraDestination {
  readonly address: Address;
  readonly purpose: Purpose;
  readonly session: ExtraSession;
}

export const isFor = (a: Purpose, b: Purpose): boolean =>
  a.side === b.side && a.drop === b.drop && (a.drop !== undefined || a.peer === b.peer);

/** Opens and closes this side's throwaway destinations, within the limits. */
export class ExtraDestinations {
  readonly opened = new Emitter<ExtraDestination>();
  private readonly heldAt = new Map<ExtraDestination, number>();
  private readonly alarm: Alarm;
  private lastHour: { at: number; peer: Address }[] = [];
  private restUntil = 0;
  private allowed = true;

  constructor(
    private readonly network: Pick<Network, 'openExtra'>,
    private readonly clock: Clock,
  ) {
    this.alarm = new Alarm(clock, () => this.sweep());
  }

  get enabled(): boolean {
    return this.allowed;
  }

  setEnabled(enabled: boolean): void {
    this.allowed = enabled;
    if (!enabled) this.close(() => true);
  }

  /** Keeps a purpose's destinations open for a while longer, and adds as many as there is room for. */
  hold(purpose: Purpose): ExtraDestination[] {
    const now = this.clock.now();
    for (const extra of this.of(purpose)) this.heldAt.set(extra, now);
    this.close((extra) => now - (this.heldAt.get(extra) ?? 0) > IDLE_MS);
    while (this.mayOpen(purpose.peer, now)) {
      const session = this.network.openExtra({ published: purpose.side === 'serve' });
      if (!session) break;
      this.add({ address: addressOf(destinationOf(session.keys)), purpose, session }, now);
    }
    return this.of(purpose);
  }

  of(purpose: Purpose): ExtraDestination[] {
    return [...this.heldAt.keys()].filter((extra) => isFor(extra.purpose, purpose));
  }

  close(which: (extra: ExtraDestination) => boolean): void {
    for (const extra of [...this.heldAt.keys()].filter(which)) extra.session.close();
  }

  private mayOpen(peer: Address, now: number): boolean {
    if (!this.allowed || this.heldAt.size >= MAX_EXTRA_DESTINATIONS || now < this.restUntil) return false;
    this.lastHour = this.lastHour.filter(({ at }) => now - at < HOUR_MS);
    const forPeer = this.lastHour.filter((opening) => opening.peer === peer);
    return this.lastHour.length < HOURLY_LIMITS.inAll && forPeer.length < HOURLY_LIMITS.forOnePeer;
  }

  private add(extra: ExtraDestination, now: number): void {
    const { ended } = extra.session;
    this.heldAt.set(extra, now);
    this.lastHour.push({ at: now, peer: extra.purpose.peer });
    ended.addEventListener('abort', () => {
      this.heldAt.delete(extra);
      if (this.heldAt.size === 0) this.alarm.clear();
      const wasClosed = ended.reason instanceof SamError && ended.reason.kind === 'offline';
      if (!wasClosed) this.restUntil = this.clock.now() + REST_MS;
    });
    this.alarm.setWithin(EXTRA_LINGER_MS);
    this.opened.emit(extra);
  }

  private sweep(): void {
    const now = this.clock.now();
    this.close((extra) => now - (this.heldAt.get(extra) ?? 0) >= EXTRA_LINGER_MS);
    if (this.heldAt.size > 0) this.alarm.set(Math.min(...this.heldAt.values()) + EXTRA_LINGER_MS - now);
  }
}

import { Alarm, RateLimit } from '../base';
import type { Datagram, DetourSession } from '../sam';
import type { LinkOptions } from './context';
import type { Peer } from './peer';

/**
 * Most peers answer the main destination sooner than this. By then i2pd has also published our new tunnels, so of two
 * peers who restart together, the later one's detour cannot look up the other's old ones.
 */
const FIRST_CALL_MS = 2500;
const READY_POLL_MS = 250;
/**
 * The wait after each round of calls. A router that has just started may drop the first several, and one look-up can
 * take 12 s. They are uneven because i2pd takes only one new caller in 200 ms, and the main destination is calling too.
 */
const CALL_GAPS_MS = [750, 1100, 1700, 1900, 1900, 2100, 2900, 3100, 4100, 6100, 8100, 8000];
/** Each call to an absent peer costs the router a look-up. */
const CALLS_PER_ROUND = 50;
const TRIAL_GAP_MS = 5000;
/** By then all old tunnels have expired, which ends every fault that a detour goes around. */
const MAX_LIFE_MS = 11 * 60_000;
const OPENINGS_PER_SECOND = 1 / 60;
const OPENING_BURST = 4;

export interface DetourPort {
  /** The peers who could answer a detour, the most recently seen first. */
  candidates(): Peer[];
  receive(datagram: Datagram): void;
}

/**
 * Keeps one throwaway destination for a while after a restart, and calls from it the peers whom the main one does not hear.
 *
 * i2pd will not replace the keys that it shares with a destination until they are 120 s old. So if we restart sooner,
 * such a router hears us, and replies under keys that ours has lost. A new destination gets new keys at once.
 */
export class Detour {
  private session: DetourSession | undefined;
  private peers: Peer[] = [];
  private rounds = 0;
  private readonly nextRound: Alarm;
  private readonly expiry: Alarm;
  private readonly openings: RateLimit;

  constructor(
    private readonly options: LinkOptions,
    private readonly port: DetourPort,
  ) {
    this.nextRound = new Alarm(options.clock, () => this.runRound());
    this.expiry = new Alarm(options.clock, () => this.close());
    this.openings = new RateLimit(options.clock, OPENINGS_PER_SECOND, OPENING_BURST);
  }

  /** Its tunnels take as long as the main session's, so it is asked for before we can know that it is needed. */
  open(): void {
    if (this.session || this.port.candidates().length === 0 || !this.openings.take()) return;
    const session = (this.session = this.options.network.openDetour());
    if (!session) return;
    session.datagrams.on((datagram) => this.port.receive(datagram));
    session.ended.addEventListener('abort', () => this.close());
    this.expiry.set(MAX_LIFE_MS);
  }

  /** Call it when the router has granted the main session. */
  begin(): void {
    const { session } = this;
    if (!session) return;
    this.peers = this.port.candidates();
    for (const peer of this.peers) peer.offerDetour(session);
    this.rounds = 0;
    this.nextRound.set(FIRST_CALL_MS);
  }

  close(): void {
    const { session, peers } = this;
    this.session = undefined;
    this.peers = [];
    this.nextRound.clear();
    this.expiry.clear();
    for (const peer of peers) peer.leaveDetour();
    session?.close();
  }

  private runRound(): void {
    const gapMs = CALL_GAPS_MS[this.rounds];
    const answered = this.peers.filter(({ detourState }) => detourState === 'answered');
    const silent = this.peers.filter(({ detourState }) => detourState === 'unused' || detourState === 'calling');
    const toCall = gapMs === undefined ? [] : silent.slice(0, CALLS_PER_ROUND);
    if (answered.length === 0 && toCall.length === 0) {
      this.close();
    } else if (!this.session?.keys) {
      this.nextRound.set(READY_POLL_MS);
    } else {
      this.rounds++;
      this.nextRound.set(Math.min(gapMs ?? TRIAL_GAP_MS, answered.length > 0 ? TRIAL_GAP_MS : Infinity));
      for (const peer of toCall) peer.callByDetour();
      for (const peer of answered) peer.tryDirect();
    }
  }
}

import { RateLimit } from '../base';
import { addressOf, destinationOf, sign, verify } from '../sam';
import type { Address, Destination, DetourSession } from '../sam';
import type { LinkOptions } from './context';
import type { Verdict } from './freshness';
import type { Packet } from './wire';

/** The capability of a peer who answers a call from a detour. */
export const DETOUR_KIND = 'link.detour';

/** An honest peer needs one check for each restart. */
const CHECKS_PER_SECOND = 1;
const CHECK_BURST = 4;

/** A pair of destinations: the two main ones, our detour and their main one, or our main one and their detour. */
export type Way = { by: 'direct' } | { by: 'ours' } | { by: 'theirs'; destination: Destination };
export const DIRECT: Way = { by: 'direct' };
export const OURS: Way = { by: 'ours' };

/** Our detour, while this peer has not been heard directly. */
interface OwnDetour {
  session: DetourSession;
  state: 'unused' | 'calling' | 'answered';
  proof?: Uint8Array;
}

function statement(detour: Destination, owner: Address, peer: Address): Uint8Array {
  return Buffer.from(`clove detour 1\n${addressOf(detour)}\n${owner}\n${peer}`);
}

/** Chooses the way by which one peer's packets go. */
export class Route {
  private ours: OwnDetour | undefined;
  private theirs: Destination | undefined;
  /** The latest destination that has shown itself to be the peer's detour. */
  private proven: Destination | undefined;
  private readonly checks: RateLimit;

  constructor(
    private readonly options: LinkOptions,
    private readonly peer: Address,
  ) {
    this.checks = new RateLimit(options.clock, CHECKS_PER_SECOND, CHECK_BURST);
  }

  get way(): Way {
    if (this.ours?.state === 'answered') return OURS;
    return this.theirs ? { by: 'theirs', destination: this.theirs } : DIRECT;
  }

  get ownState(): OwnDetour['state'] | undefined {
    return this.ours?.state;
  }

  /** The throwaway key's word that it is our detour to this peer. */
  get proof(): Uint8Array | undefined {
    const { ours } = this;
    const keys = ours?.session.keys;
    if (!ours || !keys) return undefined;
    return (ours.proof ??= sign(keys, statement(destinationOf(keys), this.options.self.address, this.peer)));
  }

  offer(session: DetourSession): void {
    this.ours = { session, state: 'unused' };
  }

  /** Gives up our detour, and says whether the peer may be sending to it. */
  release(): boolean {
    const wasCalled = this.ours !== undefined && this.ours.state !== 'unused';
    this.ours = undefined;
    return wasCalled;
  }

  /** For a peer who is gone, or starts anew: what worked before shows nothing now. */
  reset(): void {
    this.theirs = undefined;
    if (this.ours?.state === 'answered') this.ours.state = 'calling';
  }

  /**
   * Whether a packet of the peer's may come this way. Anyone who has recorded one can send it from elsewhere, and a peer
   * could name any destination. So the proof is sealed in the packet, and signed by the destination that it came from.
   */
  admits(way: Way, { detour }: Packet): boolean {
    if (way.by !== 'theirs' || way.destination === this.proven) return true;
    const { destination } = way;
    if (!detour || !this.checks.take()) return false;
    if (!verify(destination, statement(destination, this.peer, this.options.self.address), detour)) return false;
    this.proven = destination;
    return true;
  }

  /** Takes note of the way by which a believed packet came. */
  follow(way: Way, packet: Packet, verdict: Verdict): void {
    if (verdict === 'late') return;
    if (verdict === 'restart' || (way.by === 'theirs' && way.destination !== this.theirs)) this.reset();
    if (way.by === 'theirs') this.theirs = way.destination;
    else if (!packet.detour) this.theirs = undefined;
    if (way.by === 'ours' && this.ours) this.ours.state = 'answered';
  }

  /** `main` is the peer's main destination. */
  send(way: Way, main: Destination, datagram: Uint8Array): void {
    if (way.by !== 'ours') {
      this.options.network.send(way.by === 'theirs' ? way.destination : main, datagram);
    } else if (this.ours) {
      if (this.ours.state === 'unused') this.ours.state = 'calling';
      this.ours.session.send(main, datagram);
    }
  }
}

import { sameBytes } from '../base';
import type { Random } from '../base';
import { Ranges } from './ranges';
import { MAX_ACK_RANGES, TOKEN_BYTES } from './wire';
import type { Packet } from './wire';

/** A packet that arrives behind this many gaps counts as a replay, and what it held is sent again. */
const REPLAY_SPANS = 64;

/**
 * `stale`: it may be a replay, so it earns only a reply with our challenge. `restart`: the first of a new run.
 * `newest` and `late` are the current run's, in and out of order.
 */
export type Verdict = 'replay' | 'stale' | 'restart' | 'newest' | 'late';

interface PeerRun {
  id: Uint8Array;
  challenge: Uint8Array;
  seen: Ranges;
  taken: Ranges;
}

/**
 * Replay protection that needs neither a disk nor a clock. Each side numbers its packets within a random run,
 * and believes a new run of the peer only once it echoes a challenge that has never been accepted before.
 */
export class Freshness {
  readonly run: Uint8Array;
  private challenge: Uint8Array;
  private next = 0;
  private peer: PeerRun | undefined;

  constructor(private readonly random: Random) {
    this.run = random(TOKEN_BYTES);
    this.challenge = random(TOKEN_BYTES);
  }

  judge(packet: Packet): Verdict {
    if (this.peer && sameBytes(packet.run, this.peer.id)) {
      const { seen } = this.peer;
      if (packet.n < seen.lowest || !seen.add(packet.n)) return 'replay';
      if (packet.n < seen.highest) return 'late';
      this.peer.challenge = packet.challenge;
      return 'newest';
    }
    if (!packet.echo || !sameBytes(packet.echo, this.challenge)) return 'stale';
    this.challenge = this.random(TOKEN_BYTES);
    this.peer = {
      id: packet.run,
      challenge: packet.challenge,
      seen: new Ranges(REPLAY_SPANS),
      taken: new Ranges(MAX_ACK_RANGES),
    };
    this.peer.seen.add(packet.n);
    return 'restart';
  }

  isCurrent(packet: Packet): boolean {
    return this.peer !== undefined && sameBytes(packet.run, this.peer.id);
  }

  /** Our later packets acknowledge this one. */
  take(packet: Packet): void {
    if (this.isCurrent(packet)) this.peer?.taken.add(packet.n);
  }

  /** The fields that open our next packet. */
  stamp(): Pick<Packet, 'run' | 'n' | 'challenge' | 'echo' | 'ack'> {
    const { run, challenge, peer } = this;
    return {
      run,
      n: this.next++,
      challenge,
      echo: peer?.challenge,
      ack: peer && { run: peer.id, ranges: peer.taken.spans },
    };
  }
}

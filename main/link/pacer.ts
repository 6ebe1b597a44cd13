import { Alarm, RateLimit } from '../base';
import type { Clock } from '../base';

/** i2pd loses most of a burst of datagrams, and next to none of those sent 2 ms apart. */
const PER_SECOND = 450;
const BURST = 3;
/** Twice a sender's full window. */
const CROWDED = 128;

type Send = () => void;

/**
 * Spaces out datagrams, and takes the peers in turn so that a busy one holds up no other. It drops nothing:
 * each caller bounds what it queues, by a window, a rate limit, `isCrowded`, or by queuing the same function again.
 */
export class Pacer {
  private readonly queues = new Map<string, Set<Send>>();
  private readonly rate: RateLimit;
  private readonly alarm: Alarm;

  constructor(clock: Clock) {
    this.rate = new RateLimit(clock, PER_SECOND, BURST);
    this.alarm = new Alarm(clock, () => this.drain());
  }

  /** `send` runs when its turn comes, so the packet that it builds carries the latest acknowledgements. */
  queue(peer: string, send: Send): void {
    this.queues.set(peer, (this.queues.get(peer) ?? new Set<Send>()).add(send));
    if (!this.alarm.isSet) this.drain();
  }

  isCrowded(peer: string): boolean {
    return (this.queues.get(peer)?.size ?? 0) >= CROWDED;
  }

  stop(): void {
    this.queues.clear();
    this.alarm.clear();
  }

  private drain(): void {
    for (const [peer, queue] of this.queues) {
      if (!this.rate.take()) {
        this.alarm.set(this.rate.wait());
        return;
      }
      const [send] = queue;
      if (send) queue.delete(send);
      this.queues.delete(peer);
      if (queue.size > 0) this.queues.set(peer, queue);
      send?.();
    }
  }
}

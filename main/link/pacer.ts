import { Alarm } from '../base/clock';
import type { Clock } from '../base/clock';
import { RateLimit } from '../base/rate';

/** i2pd loses most of a burst of datagrams, and next to none of those sent 2 ms apart. */
const PER_SECOND = 450;
const BURST = 3;
/** A sender's full window, and as much again of replies. Past it a datagram is lost, as the network might lose it. */
const MAX_QUEUED_PER_PEER = 128;

/** Spaces out datagrams, and takes the peers in turn so that a busy one holds up no other. */
export class Pacer {
  private readonly queues = new Map<string, (() => void)[]>();
  private readonly rate: RateLimit;
  private readonly alarm: Alarm;

  constructor(clock: Clock) {
    this.rate = new RateLimit(clock, PER_SECOND, BURST);
    this.alarm = new Alarm(clock, () => this.drain());
  }

  /** `send` runs when its turn comes, so the packet that it builds carries the latest acknowledgements. */
  queue(peer: string, send: () => void): void {
    const queue = this.queues.get(peer) ?? [];
    if (queue.length >= MAX_QUEUED_PER_PEER) return;
    queue.push(send);
    this.queues.set(peer, queue);
    if (!this.alarm.isSet) this.drain();
  }

  stop(): void {
    this.queues.clear();
    this.alarm.clear();
  }

  private drain(): void {
    for (const [peer, queue] of this.queues) {
      if (!this.rate.take()) return this.alarm.set(this.rate.wait());
      const send = queue.shift();
      this.queues.delete(peer);
      if (queue.length > 0) this.queues.set(peer, queue);
      send?.();
    }
  }
}

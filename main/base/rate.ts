import type { Clock } from './clock';

/** A token bucket: `perSecond` on average, and `burst` at once. */
export class RateLimit {
  private tokens: number;
  private filledAt: number;

  constructor(
    private readonly clock: Clock,
    private readonly perSecond: number,
    private readonly burst: number,
  ) {
    this.tokens = burst;
    this.filledAt = clock.now();
  }

  /** Milliseconds until `take` would succeed. */
  wait(amount: number = 1): number {
    const now = this.clock.now();
    this.tokens = Math.min(this.burst, this.tokens + ((now - this.filledAt) * this.perSecond) / 1000);
    this.filledAt = now;
    return Math.max(0, Math.ceil(((amount - this.tokens) * 1000) / this.perSecond));
  }

  take(amount: number = 1): boolean {
    if (this.wait(amount) > 0) return false;
    this.tokens -= amount;
    return true;
  }
}

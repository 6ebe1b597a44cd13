import { type Clock, sleep } from '../base';

/** A rate in bytes a second that forgets the past over about `memoryMs`. */
export class RateMeter {
  private weighted = 0;
  private updatedAt: number;
  private readonly startedAt: number;

  constructor(
    now: number,
    private readonly memoryMs: number,
  ) {
    this.startedAt = now;
    this.updatedAt = now;
  }

  add(now: number, bytes: number): void {
    this.weighted = this.weighted * Math.exp((this.updatedAt - now) / this.memoryMs) + bytes;
    this.updatedAt = now;
  }

  rate(now: number): number {
    this.add(now, 0);
    // A young meter has seen only part of its memory.
    const seen = Math.max(0.1, 1 - Math.exp((this.startedAt - now) / this.memoryMs));
    return (this.weighted * 1000) / (this.memoryMs * seen);
  }
}

/** Unused allowance is kept for this long, which bridges the gaps between timers. */
const CREDIT_MS = 250;

/** The longest wait on the cap before it is read again, since the user may lift it. */
const CHECK_MS = 250;

/** The user's speed cap. It runs into debt, because one chunk may be many seconds' worth. */
export class SpeedLimit {
  private freeAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly bytesPerSecond: () => number | null,
  ) {}

  /** In bytes a second. */
  get cap(): number {
    return this.bytesPerSecond() ?? Infinity;
  }

  /** Milliseconds until more may be spent. */
  wait(): number {
    if (this.bytesPerSecond() === null) this.freeAt = 0;
    return Math.max(0, this.freeAt - this.clock.now());
  }

  /** Resolves once more may be spent. */
  async turn(signal: AbortSignal): Promise<void> {
    while (this.wait() > 0) await sleep(this.clock, Math.min(CHECK_MS, this.wait()), signal);
  }

  spend(bytes: number): void {
    const cap = this.bytesPerSecond();
    if (cap !== null) this.freeAt = Math.max(this.freeAt, this.clock.now() - CREDIT_MS) + (bytes * 1000) / cap;
  }
}

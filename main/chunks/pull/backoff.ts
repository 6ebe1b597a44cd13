const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 30_000;

/** A wait that doubles with each failure. */
export class Backoff {
  private until = 0;
  private ms = FIRST_BACKOFF_MS;

  isOver(now: number): boolean {
    return now >= this.until;
  }

  /** Failures that come together count as one. */
  fail(now: number): void {
    if (!this.isOver(now)) return;
    this.until = now + this.ms;
    this.ms = Math.min(MAX_BACKOFF_MS, this.ms * 2);
  }

  reset(): void {
    this.until = 0;
    this.ms = FIRST_BACKOFF_MS;
  }
}

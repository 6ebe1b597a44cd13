import { Recent } from '../base';
import { covers } from './ranges';
import type { Span } from './ranges';

/** Before any sample. Round trips on the public network take 1 to 3 s. */
const FIRST_TIMEOUT_MS = 3000;
/** RFC 6298's floor of 1 s would cost several round trips on a short path. This much covers the peer's commit. */
const MIN_MARGIN_MS = 100;
const MAX_TIMEOUT_MS = 60_000;
const MAX_TIMED_PACKETS = 256;

/** RFC 6298's estimator. No packet number is used twice, so even the answer to a resent event is a true sample. */
export class RoundTrip {
  private smoothed: number | undefined;
  private variation = 0;
  private readonly sentAt = new Recent<number, number>(MAX_TIMED_PACKETS);

  get timeout(): number {
    if (this.smoothed === undefined) return FIRST_TIMEOUT_MS;
    return Math.min(MAX_TIMEOUT_MS, this.smoothed + Math.max(MIN_MARGIN_MS, this.smoothed / 4, 4 * this.variation));
  }

  /** How long a packet may trail one that was sent after it before it counts as lost. */
  get reorderTimeout(): number {
    return this.smoothed === undefined ? FIRST_TIMEOUT_MS : Math.min(this.timeout, this.smoothed * 1.25 + 10);
  }

  backedOff(timeouts: number): number {
    return Math.min(MAX_TIMEOUT_MS, this.timeout * 2 ** timeouts);
  }

  sent(n: number, now: number): void {
    this.sentAt.set(n, now);
  }

  /** Gives the sample of the newest packet that these spans acknowledge for the first time. */
  acknowledged(spans: readonly Span[], now: number): number | undefined {
    const answered = [...this.sentAt].filter(([n]) => covers(spans, n));
    for (const [n] of answered) this.sentAt.delete(n);
    const newest = answered.at(-1);
    // An acknowledgement this late has waited out a sleep or an outage, and is no measure of the path.
    if (!newest || now - newest[1] > MAX_TIMEOUT_MS) return undefined;
    const sample = now - newest[1];
    this.variation =
      this.smoothed === undefined ? sample / 2 : 0.75 * this.variation + 0.25 * Math.abs(this.smoothed - sample);
    this.smoothed = this.smoothed === undefined ? sample : 0.875 * this.smoothed + 0.125 * sample;
    return sample;
  }
}

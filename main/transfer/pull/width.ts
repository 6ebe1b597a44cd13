/** Over all pulls. On the public network every stream is volunteers' bandwidth. */
export const MAX_STREAMS = 48;
export const START_WIDTH = 8;
export const MIN_WIDTH = 2;

/** A step lasts this long, or this many round trips. Its first part is not measured, since new streams start slowly. */
const STEP_MS = 2000;
const STEP_ROUND_TRIPS = 8;
const SETTLING_SHARE = 0.4;
/** A wider trial is kept if it brings this share of the gain that its added streams would bring at best. */
const WORTHWHILE_GAIN = 0.2;
/** A narrower trial is kept if it loses less than this share of the rate. */
const BEARABLE_LOSS = 0.07;
/** Steps between trials, once one in each direction has failed. */
const REST_STEPS = 5;
/** Chat has slowed when its median round trip in a step passes this multiple of the best one, plus the slack. */
const CHAT_SLOWDOWN = 1.7;
const CHAT_SLACK_MS = 40;
const CHAT_BACKOFF = 0.75;
const IDLE_SAMPLES = 5;

const medianOf = (samples: number[]): number | undefined =>
  samples.toSorted((a, b) => a - b)[(samples.length - 1) >> 1];

type Direction = 'wider' | 'narrower';

/** How many streams to pull over. It tries another width for a step, and keeps it only if that paid. */
export class Width {
  private width = START_WIDTH;
  private trial: { direction: Direction; from: number; rate: number } | undefined;
  private next: Direction = 'wider';
  private rest = 0;
  private startedAt: number | undefined;
  private measuring: { since: number; total: number } | undefined;
  private chat: number[] = [];
  private idleChat: number[] = [];
  /** The best median. The best single sample would make the public network's usual jitter look like our doing. */
  private bestChatMs = Infinity;

  get streams(): number {
    return this.width;
  }

  chatRoundTrip(ms: number): void {
    if (this.startedAt === undefined) this.idleChat = [...this.idleChat.slice(1 - IDLE_SAMPLES), ms];
    else if (this.measuring) this.chat.push(ms);
  }

  /** There is too little to pull for the rate to say anything. */
  interrupt(): void {
    this.startedAt = undefined;
    this.measuring = undefined;
    this.chat = [];
  }

  /** `total` is all bytes received so far, and `cap` this pull's share of MAX_STREAMS. */
  observe(now: number, { total, roundTripMs, cap }: { total: number; roundTripMs: number; cap: number }): void {
    this.startedAt ??= now;
    const step = Math.max(STEP_MS, STEP_ROUND_TRIPS * roundTripMs);
    if (now - this.startedAt >= step * SETTLING_SHARE) this.measuring ??= { since: now, total };
    if (!this.measuring || now - this.measuring.since < step * (1 - SETTLING_SHARE)) return;
    this.decide((total - this.measuring.total) / (now - this.measuring.since), cap);
    this.interrupt();
    this.startedAt = now;
  }

  private decide(rate: number, cap: number): void {
    const { trial } = this;
    this.trial = undefined;
    this.width = Math.min(this.width, Math.max(MIN_WIDTH, cap));
    if (this.chatHasSlowed()) {
      const backedOff = Math.max(MIN_WIDTH, Math.floor(this.width * CHAT_BACKOFF));
      this.width = Math.min(backedOff, trial?.direction === 'wider' ? trial.from : backedOff);
      this.rest = REST_STEPS;
      this.next = 'wider';
    } else if (trial && !this.paid(trial, rate)) {
      this.width = trial.from;
      this.turn();
    } else if (this.rest > 0) {
      this.rest--;
    } else {
      this.attempt(rate, cap);
    }
  }

  private paid(trial: { direction: Direction; from: number; rate: number }, rate: number): boolean {
    if (trial.direction === 'narrower') return rate >= trial.rate * (1 - BEARABLE_LOSS);
    return rate > trial.rate * (1 + WORTHWHILE_GAIN * (this.width / trial.from - 1));
  }

  private attempt(rate: number, cap: number): void {
    const from = this.width;
    const to = this.next === 'wider' ? Math.min(cap, from * 2) : Math.floor((from * 2) / 3);
    this.width = Math.max(MIN_WIDTH, to);
    if (this.width === from) this.turn();
    else this.trial = { direction: this.next, from, rate };
  }

  private turn(): void {
    this.rest = this.next === 'narrower' ? REST_STEPS : 1;
    this.next = this.next === 'wider' ? 'narrower' : 'wider';
  }

  private chatHasSlowed(): boolean {
    const median = medianOf(this.chat);
    this.bestChatMs = Math.min(this.bestChatMs, median ?? Infinity, medianOf(this.idleChat.splice(0)) ?? Infinity);
    if (median === undefined || median <= this.bestChatMs * CHAT_SLOWDOWN + CHAT_SLACK_MS) return false;
    if (this.width > MIN_WIDTH) return true;
    // At the narrowest the delay is not ours: the tunnels have been replaced by slower ones.
    this.bestChatMs = median;
    return false;
  }
}

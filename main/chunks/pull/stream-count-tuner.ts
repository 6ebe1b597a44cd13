import { RateMeter } from '../rates';

/** Over all pulls. On the public network every stream is volunteers' bandwidth. */
export const MAX_STREAMS = 48;
export const START_STREAMS = 16;
export const MIN_STREAMS = 2;
/** A new stream sends a fixed amount each round trip. On a longer path than this, more of them make the same load. */
const START_ROUND_TRIP_MS = 500;

/** A step lasts this long, or this many round trips. */
const STEP_MS = 4000;
const STEP_ROUND_TRIPS = 16;
/** The part of a step that is not measured. A new stream on i2pd needs about ten round trips to reach its speed. */
const SETTLING_SHARE = 0.6;
/**
 * In the first step there is a stream for each so many bytes that arrive in a round trip. A new stream carries about
 * twice that, so the count doubles with each round trip until the path is full, with no wait for streams to speed up.
 */
const CLIMB_BYTES = 9 * 1024;
/** A wider trial is kept if it brings this share of the gain that its added streams would bring at best. */
const WORTHWHILE_GAIN = 0.1;
/** Narrower trials in a row are kept while together they lose less than this share of the rate. */
const BEARABLE_LOSS = 0.05;
const NARROWER = 0.75;
/**
 * Behind a slow uplink i2pd's streams all back off, and no queue shows that they are too many. So once the rate has
 * levelled off, a leap is tried: to a stream for each so many bytes a round trip, under half of what one can do.
 */
const LEAP_BYTES = 64 * 1024;
/** A rate has levelled off when it is within this factor of the last step's. A passing stall has not. */
const LEVEL = 1.25;
/** The streams that remain are still speeding up when a leap is judged. If the rate moved, a wider trial soon follows. */
const BEARABLE_LEAP_LOSS = 0.25;
/** Steps between trials, once one in each direction has failed. */
const REST_STEPS = 4;

type Direction = 'wider' | 'narrower';

interface Trial {
  kind: Direction | 'leap';
  from: number;
  /** The rate that it is judged against. */
  rate: number;
}

const isWithin = (factor: number, a: number, b: number): boolean => a < factor * b && b < factor * a;
const enoughFor = (rate: number, roundTripMs: number): number =>
  Math.max(MIN_STREAMS, Math.ceil((rate * roundTripMs) / LEAP_BYTES));

/** How many streams to pull over. After a quick climb it tries another count for a step, and keeps it if that paid. */
export class StreamCountTuner {
  private count = START_STREAMS;
  private climb: { meter: RateMeter; total: number } | 'over' | undefined;
  private trial: Trial | undefined;
  /** Until one has failed. */
  private mayLeap = true;
  private lastRate = 0;
  private next: Direction = 'wider';
  private rest = 0;
  private startedAt: number | undefined;
  /** `cap` is the highest so far, or each dip in it would cost streams that then have to start slowly again. */
  private measuring: { since: number; total: number; cap: number } | undefined;

  get streams(): number {
    return this.count;
  }

  /** There is too little to pull for the rate to say anything. */
  interrupt(): void {
    this.startedAt = undefined;
    this.measuring = undefined;
    if (this.climb !== 'over') this.climb = undefined;
  }

  /** `total` is all bytes received so far, and `cap` the most streams that this pull may have just now. */
  observe(now: number, { total, roundTripMs, cap }: { total: number; roundTripMs: number; cap: number }): void {
    this.startedAt ??= now;
    const step = Math.max(STEP_MS, STEP_ROUND_TRIPS * roundTripMs);
    if (now - this.startedAt >= step * SETTLING_SHARE) this.measuring ??= { since: now, total, cap };
    if (this.measuring) this.measuring.cap = Math.max(this.measuring.cap, cap);
    this.climb ??= { meter: new RateMeter(now, roundTripMs / 2 + 1), total };
    if (this.climb !== 'over' && !this.measuring) {
      this.climb.meter.add(now, total - this.climb.total);
      this.climb.total = total;
      const filling = Math.floor((this.climb.meter.rate(now) * roundTripMs) / 1000 / CLIMB_BYTES);
      const starting = Math.floor((START_STREAMS * roundTripMs) / START_ROUND_TRIP_MS);
      this.count = Math.max(this.count, Math.min(cap, Math.max(starting, filling)));
    }
    if (!this.measuring || now - this.measuring.since < step * (1 - SETTLING_SHARE)) return;
    this.decide((total - this.measuring.total) / (now - this.measuring.since), this.measuring.cap, roundTripMs);
    this.climb = 'over';
    this.interrupt();
    this.startedAt = now;
  }

  /** Ends a step: judges its trial, if it had one, and chooses the next step's count. */
  private decide(rate: number, cap: number, roundTripMs: number): void {
    const { trial } = this;
    const isLevel = isWithin(LEVEL, rate, this.lastRate);
    this.trial = undefined;
    this.lastRate = rate;
    this.count = Math.min(this.count, Math.max(MIN_STREAMS, cap));
    const paid = trial !== undefined && this.paid(trial, rate);
    if (trial && !paid) this.count = trial.from;

    if (trial?.kind === 'leap') this.land(paid, !isWithin(1 + WORTHWHILE_GAIN, rate, trial.rate));
    else if (isLevel && this.isWorthALeap(rate, roundTripMs)) this.leap(rate, roundTripMs);
    else if (trial && !paid) this.turn();
    else if (this.rest > 0) this.rest--;
    else this.attempt(trial?.kind === 'narrower' ? Math.max(trial.rate, rate) : rate, cap);
  }

  private isWorthALeap(rate: number, roundTripMs: number): boolean {
    return this.mayLeap && enoughFor(rate, roundTripMs) < this.count / 2;
  }

  private leap(rate: number, roundTripMs: number): void {
    this.trial = { kind: 'leap', from: this.count, rate };
    this.count = enoughFor(rate, roundTripMs);
  }

  private land(paid: boolean, rateMoved: boolean): void {
    this.mayLeap = paid;
    this.next = 'wider';
    this.rest = paid && rateMoved ? 1 : REST_STEPS;
  }

  private paid(trial: Trial, rate: number): boolean {
    if (trial.kind === 'wider') return rate > trial.rate * (1 + WORTHWHILE_GAIN * (this.count / trial.from - 1));
    return rate >= trial.rate * (1 - (trial.kind === 'leap' ? BEARABLE_LEAP_LOSS : BEARABLE_LOSS));
  }

  private attempt(rate: number, cap: number): void {
    const from = this.count;
    const to = this.next === 'wider' ? Math.min(cap, from * 2) : Math.floor(from * NARROWER);
    this.count = Math.max(MIN_STREAMS, to);
    if (this.count === from) this.turn();
    else this.trial = { kind: this.next, from, rate };
  }

  private turn(): void {
    this.rest = this.next === 'narrower' ? REST_STEPS : 1;
    this.next = this.next === 'wider' ? 'narrower' : 'wider';
  }
}

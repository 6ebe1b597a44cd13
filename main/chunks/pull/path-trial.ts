import { RateMeter } from '../rates';

/** A path that carries less is held back by a relay. On a wide one a pull passes this within a few round trips. */
export const NARROW_BYTES_PER_SECOND = 400 * 1024;

/** A quicker main path gains less, so only a pull with this long to go gets others. One that is wide needs all the streams. */
const LONG_MS = 180_000;
const WIDE_BYTES_PER_SECOND = 2 * 2 ** 20;

/** Paths that were asked for are called off once the main one proves this much too quick for them. */
const CALLED_OFF = 1.4;

/** How long a pull is watched before it is judged: if it is narrow, and at any rate. Each in time or in round trips. */
const WATCH = { narrow: { ms: 2500, roundTrips: 4 }, any: { ms: 10_000, roundTrips: 12 } };

/** New destinations take 10 to 20 s to get their tunnels, and their streams some round trips to speed up. */
const REPAID_AFTER = { ms: 35_000, roundTrips: 10 };
const MIN_BYTES = 2 * 2 ** 20;

/** Paths are given up unless, after so long, they have raised the rate by this factor. */
const JUDGED_AFTER = { ms: 20_000, roundTrips: 35 };
const WORTHWHILE = 1.2;
const REST_MS = 5 * 60_000;

/** Java I2P can take a minute to build tunnels. */
const PATIENCE_MS = 180_000;

/** Paths outlast a gap in the work this long, as between two transfers. */
const GAP_MS = 8000;

/** The user's own cap is what holds a pull back once it runs at this share of it. */
const NEAR_CAP = 0.7;

/** A main path that is past this rate, and gains this much in a round trip, may yet prove wide. */
const CLIMB = { bytesPerSecond: NARROW_BYTES_PER_SECOND / 2, factor: 1.25, leastMs: 1000 };

const RATE_MEMORY_MS = 4000;

export interface Reading {
  /** All bytes received so far, over all paths. */
  total: number;
  /** Bytes a second over the main path. */
  mainRate: number;
  remainingBytes: number;
  roundTripMs: number;
  /** Whether any extra path has a stream open. */
  hasPaths: boolean;
  /** Whether any is there or on its way. */
  isExpected: boolean;
  chatting: boolean;
  speedCap: number;
}

type State =
  | { name: 'idle' }
  | { name: 'watching'; since: number; flowingSince: number | undefined }
  | { name: 'waiting'; since: number }
  | { name: 'trying'; since: number; rateBefore: number }
  | { name: 'kept' }
  | { name: 'resting'; until: number };

/** Whether a pull from one source should have extra paths: only if it will last long enough, and only while they help. */
export class PathTrial {
  private state: State = { name: 'idle' };
  private meter = new RateMeter(0, RATE_MEMORY_MS);
  private total = 0;
  private workAt = -Infinity;
  private lastMain = { at: -Infinity, rate: 0, isClimbing: false };

  /** While it is, other paths would only take its streams away. */
  get isMainClimbing(): boolean {
    return this.lastMain.isClimbing;
  }

  get wantsPaths(): boolean {
    return ['waiting', 'trying', 'kept'].includes(this.state.name);
  }

  observe(now: number, reading: Reading): void {
    const arrived = reading.total - this.total;
    this.total = reading.total;
    this.meter.add(now, arrived);
    const { mainRate, roundTripMs } = reading;
    if (now - this.lastMain.at >= Math.max(CLIMB.leastMs, roundTripMs)) {
      const isClimbing = mainRate > Math.max(CLIMB.bytesPerSecond, CLIMB.factor * this.lastMain.rate);
      this.lastMain = { at: now, rate: mainRate, isClimbing };
    }
    if (reading.remainingBytes > 0) this.workAt = now;
    const hasWork = now - this.workAt < (this.wantsPaths ? GAP_MS : 1);
    this.state = hasWork || this.state.name === 'resting' ? this.next(now, reading, arrived) : { name: 'idle' };
  }

  private next(now: number, reading: Reading, arrived: number): State {
    const { state } = this;
    const { remainingBytes, roundTripMs, hasPaths, chatting, speedCap } = reading;
    const rate = this.meter.rate(now);
    const hasPassed = (since: number, { ms, roundTrips }: typeof JUDGED_AFTER): boolean =>
      now - since >= Math.max(ms, roundTrips * roundTripMs);
    const isTooQuick = (mainRate: number): boolean =>
      mainRate > WIDE_BYTES_PER_SECOND ||
      (mainRate > NARROW_BYTES_PER_SECOND && remainingBytes < (mainRate * LONG_MS) / 1000);
    if ((state.name === 'waiting' || state.name === 'trying') && isTooQuick(reading.mainRate / CALLED_OFF))
      return { name: 'idle' };
    switch (state.name) {
      case 'idle':
        this.meter = new RateMeter(now, RATE_MEMORY_MS);
        return { name: 'watching', since: now, flowingSince: undefined };
      case 'watching': {
        if (state.flowingSince === undefined && arrived > 0) {
          this.meter = new RateMeter(now, RATE_MEMORY_MS);
          return { ...state, flowingSince: now };
        }
        const isKnown =
          hasPassed(state.flowingSince ?? state.since, WATCH.any) ||
          (rate < NARROW_BYTES_PER_SECOND && hasPassed(state.flowingSince ?? now, WATCH.narrow));
        const repaidMs = REPAID_AFTER.ms + REPAID_AFTER.roundTrips * roundTripMs;
        const isLong = remainingBytes > Math.max(MIN_BYTES, (rate * repaidMs) / 1000);
        const wouldGain = !isTooQuick(rate) && rate < NEAR_CAP * speedCap;
        return isKnown && isLong && wouldGain ? { name: 'waiting', since: now } : state;
      }
      case 'waiting':
        if (hasPaths) return { name: 'trying', since: now, rateBefore: rate };
        if (!reading.isExpected) return { ...state, since: now };
        return now - state.since > PATIENCE_MS ? { name: 'resting', until: now + REST_MS } : state;
      case 'trying':
        if (!reading.isExpected) return { name: 'waiting', since: now };
        // A conversation holds a pull back, so the rate says nothing meanwhile.
        if (chatting || remainingBytes === 0) return { ...state, since: now };
        if (!hasPassed(state.since, JUDGED_AFTER)) return state;
        return rate > WORTHWHILE * state.rateBefore ? { name: 'kept' } : { name: 'resting', until: now + REST_MS };
      case 'kept':
        return state;
      case 'resting':
        return now < state.until ? state : { name: 'idle' };
    }
  }
}

import type { Address } from '../../sam';
import type { Path } from '../../streams';

/** Paths are compared over a period, once the newest has had time to speed up. Each is in time or in round trips. */
const PERIOD = { ms: 15_000, roundTrips: 15 };
const WARM_UP = { ms: 15_000, roundTrips: 25 };

/** A path with less than this share of the mean rate only holds chunks up. It is tried again after a while. */
const USELESS = 0.1;
const DROPPED_MS = 120_000;

/** A destination whose paths carry less than this share of the mean has slow tunnels. A new one will likely do better. */
const SLOW = 0.6;

/** It is out of use until the new one has warmed up, which this long at the new rate repays. */
const REPAID = { ms: 75_000, roundTrips: 100 };

interface Reading {
  /** The extra paths, each with all the bytes that it has carried. */
  paths: { id: string; path: Path; total: number }[];
  remainingBytes: number;
  roundTripMs: number;
  chatting: boolean;
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Compares a source's extra paths now and then, to drop the useless and have the slowest destination replaced. */
export class PathReview {
  private readonly droppedAt = new Map<string, number>();
  private period: { since: number; isWarmUp: boolean; totals: Map<string, number> } | undefined;

  isDropped(id: string, now: number): boolean {
    return now - (this.droppedAt.get(id) ?? -Infinity) < DROPPED_MS;
  }

  /** Gives the destination to replace, if there is one. */
  observe(now: number, { paths, remainingBytes, roundTripMs, chatting }: Reading): Address | undefined {
    const { period } = this;
    const msOf = ({ ms, roundTrips }: typeof PERIOD): number => Math.max(ms, roundTrips * roundTripMs);
    // A conversation holds some paths back, and a path that has just come has not shown its speed.
    const isFair = period && !chatting && paths.length > 0 && paths.every(({ id }) => period.totals.has(id));
    if (isFair && now - period.since < msOf(period.isWarmUp ? WARM_UP : PERIOD)) return undefined;
    this.period = { since: now, isWarmUp: !isFair, totals: new Map(paths.map(({ id, total }) => [id, total])) };
    if (!isFair || period.isWarmUp) return undefined;

    const rates = paths.map(({ id, path, total }) => ({
      id,
      path,
      rate: (total - (period.totals.get(id) ?? 0)) / (now - period.since),
    }));
    const usual = mean(rates.map(({ rate }) => rate));
    for (const id of this.droppedAt.keys()) if (!this.isDropped(id, now)) this.droppedAt.delete(id);
    for (const { id, rate } of rates) if (rate < USELESS * usual) this.droppedAt.set(id, now);
    if (remainingBytes < usual * rates.length * msOf(REPAID)) return undefined;

    // Both ends of a path that uses no main destination are extra ones.
    const destinations = new Set(paths.flatMap(({ path }) => (path.usesMain ? [] : Object.values(path.ends))));
    const [slowest] = [...destinations]
      .map((address) => ({
        address,
        rate: mean(rates.filter(({ path }) => Object.values(path.ends).includes(address)).map(({ rate }) => rate)),
      }))
      .sort((a, b) => a.rate - b.rate);
    return slowest && slowest.rate < SLOW * usual ? slowest.address : undefined;
  }
}

import { EARLY_REQUESTS } from '../stream/wire';

/** One being sent and one waiting, so that the source never idles between two. */
export const MIN_DEPTH = EARLY_REQUESTS;
export const MAX_DEPTH = 16;
/** Over 1, so that a lane held back only by its depth gets a greater one. */
const HEADROOM = 1.5;
/** A chunk is overdue after this many times what a chunk usually takes from request to disk. */
const OVERDUE_FACTOR = 1.5;
const MIN_OVERDUE_MS = 250;

/**
 * Requests in flight on one lane: enough to cover the round trip, and no more. What has been asked for cannot be
 * called back, since i2pd goes on sending a closed stream's queue, and it delays every drop that shares the lane.
 */
export function depthFor(bytesPerSecond: number, roundTripMs: number, chunkSize: number): number {
  const covering = Math.ceil((HEADROOM * bytesPerSecond * roundTripMs) / 1000 / chunkSize) + 1;
  return Math.max(MIN_DEPTH, Math.min(MAX_DEPTH, covering));
}

export function overdueAfter(usualMs: number): number {
  return Math.max(MIN_OVERDUE_MS, OVERDUE_FACTOR * usualMs);
}

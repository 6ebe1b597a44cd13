import { EARLY_REQUESTS } from '../frames';

/** One being sent and one waiting, so that the source never idles between two. */
export const MIN_DEPTH = EARLY_REQUESTS;
/** i2pd's largest window holds 14 of the smallest chunks, and more must be on order to keep it full. */
export const MAX_DEPTH = 24;
/** Over 1, so that a stream held back only by its depth gets a greater one. */
const HEADROOM = 1.5;
/** A new stream's window grows only while it has data waiting, and its measured rate is two round trips old. */
const YOUNG_HEADROOM = 5;
const YOUNG_ROUND_TRIPS = 16;
/** A chunk is overdue after this many times what a chunk usually takes from request to disk. */
const OVERDUE_FACTOR = 1.5;
const MIN_OVERDUE_MS = 250;

/**
 * Requests in flight on one stream: enough to cover the round trip, and no more. What has been asked for cannot be
 * called back, since i2pd goes on sending a closed stream's queue, and it delays every drop that shares the stream.
 */
export function depthFor(
  { bytesPerSecond, ageMs }: { bytesPerSecond: number; ageMs: number },
  roundTripMs: number,
  chunkSize: number,
): number {
  const headroom = ageMs < YOUNG_ROUND_TRIPS * roundTripMs ? YOUNG_HEADROOM : HEADROOM;
  const covering = Math.ceil((headroom * bytesPerSecond * roundTripMs) / 1000 / chunkSize) + 1;
  return Math.max(MIN_DEPTH, Math.min(MAX_DEPTH, covering));
}

/**
 * All that is in flight can be lost in a row when a link between routers drops. Our router can decrypt at least the
 * next 4,000 messages (see BULK_OPTIONS), which carry a little more than this. More would add no speed on a short
 * path, and makes such a drop likelier.
 */
const IN_FLIGHT_BYTES = 6 * 2 ** 20;
/**
 * On a longer path the bound must grow, or it would be what limits the speed. It grows only with the square root, since
 * a drop there loses more than our router can skip, and is best avoided by staying well under the routers' top speed.
 */
const IN_FLIGHT_ROUND_TRIP_MS = 300;
/** On a very long path even that would hold a pull far under the routers' speed, so the bound always allows this rate. */
const LEAST_BYTES_PER_SECOND = 11 * 2 ** 20;
/** A stream with less than this in flight idles for part of even a short round trip. */
const BYTES_PER_STREAM = 192 * 1024;

const inFlightBytes = (roundTripMs: number): number =>
  Math.max(
    IN_FLIGHT_BYTES * Math.sqrt(Math.max(1, roundTripMs / IN_FLIGHT_ROUND_TRIP_MS)),
    (LEAST_BYTES_PER_SECOND * roundTripMs) / 1000,
  );

/** More streams than this would only share the same bytes in flight. */
export function streamLimit(roundTripMs: number): number {
  return Math.floor(inFlightBytes(roundTripMs) / BYTES_PER_STREAM);
}

/**
 * The most requests for one of the streams to a source, which together are `owed` so many chunks. A share is only a few
 * chunks, so what rounding leaves over matters, and goes to whichever streams ask first.
 */
export function depthLimit(
  { streams, owed }: { streams: number; owed: number },
  roundTripMs: number,
  chunkSize: number,
): number {
  const chunks = Math.floor(inFlightBytes(roundTripMs) / chunkSize);
  return Math.max(MIN_DEPTH, Math.floor(chunks / streams) + Number(owed < chunks));
}

export function overdueAfter(usualMs: number): number {
  return Math.max(MIN_OVERDUE_MS, OVERDUE_FACTOR * usualMs);
}

import { MAX_STREAMS } from './stream-count-tuner';

/** On order before anything is known of a path: a photo's worth, or during a conversation what a narrow path can bear. */
const FLOOR_CHUNKS = { quiet: 16, chatting: 4 };

/** Past this round trip the quiet floor grows in step, up to a chunk for every stream, as the first count of streams does. */
const FLOOR_ROUND_TRIP_MS = 700;

/** Round trips' worth of the present rate. It is loose enough not to slow the climb on a wide path. */
const ROUND_TRIPS = { quiet: 8, chatting: 4 };

/** On a shorter path a chunk's own sending takes longer than the round trip. */
const SHORTEST_ROUND_TRIP_MS = 250;

/**
 * Bounds the chunks on order by what a path has shown that it carries. What has been asked for cannot be called back,
 * and on a narrow path an order fit for a wide one would queue for a minute, in front of chat and of the news of other paths.
 */
export class SlowStart {
  /** Bytes of about the last half round trip. */
  private recent = 0;
  private updatedAt = 0;

  add(now: number, bytes: number, roundTripMs: number): void {
    this.recent =
      this.recent * Math.exp((this.updatedAt - now) / (Math.max(SHORTEST_ROUND_TRIP_MS, roundTripMs) / 2)) + bytes;
    this.updatedAt = now;
  }

  /** `remaining` is in chunks too. A job that fits the first order gets it even during a conversation. */
  chunks(now: number, path: { roundTripMs: number; chunkSize: number; remaining: number }, chatting: boolean): number {
    const mood = chatting && path.remaining > FLOOR_CHUNKS.quiet ? 'chatting' : 'quiet';
    this.add(now, 0, path.roundTripMs);
    const stretch = mood === 'quiet' ? Math.max(1, path.roundTripMs / FLOOR_ROUND_TRIP_MS) : 1;
    const floor = Math.min(MAX_STREAMS, Math.round(FLOOR_CHUNKS[mood] * stretch));
    return Math.max(floor, Math.ceil((2 * ROUND_TRIPS[mood] * this.recent) / path.chunkSize));
  }
}

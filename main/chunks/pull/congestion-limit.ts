import { MIN_DEPTH } from './depth';

/** The bar is the slowest of this many round trips in a row, at its lowest, so that usual jitter stays under it. */
const BAR_SAMPLES = 4;
/** Chat has slowed when two round trips in a row pass this multiple of the bar, plus the slack. */
const TOLERANCE = { chatting: 1.25, quiet: 3 };
const SLACK_MS = 20;
/** A round trip of this multiple of the bar shows that the path is full. */
const QUEUED = 1.8;
/** A cut takes at least this much, and shows only in the round trips after the next. */
const CUT = 0.85;
const SAMPLES_AFTER_CUT = 2;
/** For each round trip within the tolerance, and for each that shows no load at all. */
const GROWTH = { loaded: 1.06, idle: 1.4 };
/** About what one stream carries in a millisecond. A chunk is in flight for that long on top of the round trip. */
const STREAM_BYTES_PER_MS = 512;
const MIN_CHUNKS = 4;
/** Delay that is not our doing must not stop a pull, so it keeps this share of what its best rate needed. */
const KEPT_SHARE = 1 / 3;
/** After so many slow round trips with nothing left to cut, the tunnels have been replaced by slower ones. */
const REBASE_SAMPLES = 8;
/** A pull that starts during a conversation has this much to get going with. */
const OPENING_CHUNKS = 24;

export interface Load {
  bytesPerMs: number;
  /** Chunks asked for and not yet saved. */
  chunks: number;
  chunkSize: number;
}

/**
 * Bounds the chunks in flight from one source, to keep chat's round trip short. What is asked for queues in the
 * routers, in front of chat. The bound is loose while nobody writes, and tight during a conversation.
 */
export class CongestionLimit {
  private limit = Infinity;
  private recent: number[] = [];
  private barMs = Infinity;
  private bestBytesPerMs = 0;
  private skipping = 0;
  private slowAtFloor = 0;
  private mood: keyof typeof TOLERANCE = 'quiet';

  get chunks(): number {
    return this.limit;
  }

  /** The most streams that are of use. Behind a standing queue, more of them would only wait in it. */
  streams(load: Load): number {
    const queued = (this.recent.at(-1) ?? 0) > QUEUED * this.barMs;
    return Math.ceil(Math.min(this.limit / MIN_DEPTH, queued ? this.needed(load, this.barMs) : Infinity));
  }

  /** Whether it has seen enough round trips to know the path's own jitter. */
  get knowsPath(): boolean {
    return this.recent.length === BAR_SAMPLES;
  }

  /** Call it often. A conversation cuts the bound as it begins, with no wait for its first message to be late. */
  follow(chatting: boolean, load: Load): void {
    if (chatting === (this.mood === 'chatting')) return;
    this.mood = chatting ? 'chatting' : 'quiet';
    const needed = this.recent.length > 0 ? this.needed(load) : 0;
    this.limit = chatting ? Math.min(this.limit, Math.max(OPENING_CHUNKS, needed)) : Infinity;
  }

  roundTrip(ms: number, load: Load): void {
    const previous = this.recent.at(-1);
    const learning = previous === undefined || (!this.knowsPath && load.chunks <= MIN_CHUNKS);
    this.recent = [...this.recent.slice(1 - BAR_SAMPLES), ms];
    const slowest = Math.max(...this.recent);
    this.barMs = learning ? slowest : Math.min(this.barMs, slowest);
    this.bestBytesPerMs = Math.max(load.bytesPerMs, this.bestBytesPerMs);
    if (load.chunks === 0 || this.skipping-- > 0) return;

    const floor = Math.max(
      MIN_CHUNKS,
      KEPT_SHARE * this.needed({ ...load, bytesPerMs: this.bestBytesPerMs }, this.barMs),
    );
    if (ms <= this.toleratedMs) {
      if (load.chunks >= this.limit * CUT) this.limit *= slowest <= this.barMs ? GROWTH.idle : GROWTH.loaded;
      if (this.limit > 2 * floor) this.slowAtFloor = 0;
    } else if (previous !== undefined && previous > this.toleratedMs) {
      const cut = Math.min(CUT * Math.min(this.limit, load.chunks), this.needed(load));
      this.limit = Math.min(this.limit, Math.max(floor, cut));
      if (cut > floor) this.skipping = SAMPLES_AFTER_CUT;
      else if (++this.slowAtFloor % REBASE_SAMPLES === 0)
        [this.barMs, this.bestBytesPerMs] = [slowest, load.bytesPerMs];
    }
  }

  private get toleratedMs(): number {
    return this.barMs * TOLERANCE[this.mood] + SLACK_MS;
  }

  /** The chunks in flight that keep up a rate at a round trip. */
  private needed({ bytesPerMs, chunkSize }: Load, roundTripMs = this.toleratedMs): number {
    return (bytesPerMs * (roundTripMs + chunkSize / STREAM_BYTES_PER_MS)) / chunkSize;
  }
}

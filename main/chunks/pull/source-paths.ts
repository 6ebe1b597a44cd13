import type { Clock } from '../../base';
import type { Path } from '../../streams';
import { RateMeter, type SpeedLimit } from '../rates';
import { PathReview } from './path-review';
import { NARROW_BYTES_PER_SECOND, PathTrial } from './path-trial';
import type { ChunkSource, Job } from './source';
import { type Allowance, StreamPool } from './stream-pool';
import { shareStreams } from './stream-shares';

/** Two streams fill a narrow path sooner than one, since i2pd widens each one's window slowly. They also queue more. */
const FIRST_STREAMS = { quiet: 2, chatting: 1 };

/** A path gets one more for each so many bytes that it carries in a round trip. */
const BYTES_PER_STREAM = 128 * 1024;

const RATE_MEMORY_MS = 3000;

/** A stream on i2pd may crawl for this many round trips, however wide its path. */
const RAMP_ROUND_TRIPS = 20;

/** What one path is doing. */
export interface PathLoad {
  streams: number;
  bytesPerSecond: number;
}

interface Lane {
  /** The main path has none. */
  path: Path | undefined;
  pool: StreamPool;
  meter: RateMeter;
  counted: number;
}

const idOf = ({ ends }: Path): string => ends.puller + ends.server;
const bytesLeft = ({ schedule, chunkSize }: Job): number => schedule.remaining * chunkSize;

/** Every path to one source, each with a pool of streams. All draw on the same schedules, so a quick one takes more. */
export class SourcePaths {
  /** The pool between the two main destinations. */
  readonly main: StreamPool;
  private readonly mainLane: Lane;
  private readonly extra = new Map<string, Lane>();
  private readonly jobs = new Set<Job>();
  private readonly trial = new PathTrial();
  private review = new PathReview();
  /** The job that the paths are asked for, which stays for a while after it has ended. */
  private longest: Job | undefined;
  private total = 0;
  /** Since when extra paths have been there or on their way. */
  private wantedSince: number | undefined;

  constructor(
    private readonly source: ChunkSource,
    private readonly clock: Clock,
    private readonly speedLimit: SpeedLimit,
  ) {
    this.mainLane = this.newLane(undefined);
    this.main = this.mainLane.pool;
  }

  add(job: Job): void {
    this.jobs.add(job);
    this.main.add(job);
  }

  remove(job: Job): void {
    this.jobs.delete(job);
    for (const { pool } of this.lanes) pool.remove(job);
  }

  loadsOf(job: Job): PathLoad[] {
    const now = this.clock.now();
    return this.lanes
      .filter(({ pool }) => pool.has(job) && pool.streams > 0)
      .map(({ pool, meter }) => ({ streams: pool.streams, bytesPerSecond: meter.rate(now) }));
  }

  refresh(): void {
    for (const { pool } of this.lanes) pool.refresh();
  }

  close(): void {
    for (const { pool } of this.lanes) pool.close();
  }

  /** `cap` is this source's share of all streams, and `bytes` the most that any one path may have on order. */
  tick({ cap, bytes, chatting }: Omit<Allowance, 'streams'>): void {
    const now = this.clock.now();
    this.measure(now, chatting);
    this.choosePaths(now, cap, chatting);
    const isNarrow = this.wantedSince !== undefined && this.mainLane.meter.rate(now) < NARROW_BYTES_PER_SECOND;
    const hasRamped = now - (this.wantedSince ?? now) > RAMP_ROUND_TRIPS * this.main.roundTripMs;
    const extra = [...this.extra.values()];
    const ownWays = extra.filter(({ path, meter }) => path?.usesMain === false && meter.rate(now) > 1024);
    const hasOwnWay = (job: Job): boolean => ownWays.some(({ pool }) => pool.has(job));
    const bytesOn = ({ path, pool }: Lane): number => {
      if (!chatting || !isNarrow || path?.usesMain === false) return bytes;
      // Chat uses the main destinations' tunnels, where one chunk takes longer than a round trip.
      return [...this.jobs].filter((job) => pool.has(job)).every(hasOwnWay) ? 0 : 1;
    };
    const streamsOn = ({ meter }: Lane): number =>
      FIRST_STREAMS[chatting ? 'chatting' : 'quiet'] +
      Math.floor((meter.rate(now) * this.main.roundTripMs) / 1000 / BYTES_PER_STREAM);
    const shares = shareStreams(
      cap,
      this.main.opened,
      extra.map((lane) => ({ opened: lane.pool.opened, isAnswered: lane.pool.streams > 0, useful: streamsOn(lane) })),
    );
    for (const [at, lane] of extra.entries())
      lane.pool.tick({ cap: shares.extra[at] ?? 0, streams: streamsOn(lane), bytes: bytesOn(lane), chatting: false });
    this.main.tick({
      cap: shares.main,
      streams: isNarrow && hasRamped ? streamsOn(this.mainLane) : Infinity,
      bytes: bytesOn(this.mainLane),
      chatting,
    });
  }

  private get lanes(): Lane[] {
    return [this.mainLane, ...this.extra.values()];
  }

  private get remainingBytes(): number {
    return this.source.reachable() ? [...this.jobs].reduce((sum, job) => sum + bytesLeft(job), 0) : 0;
  }

  private measure(now: number, chatting: boolean): void {
    for (const lane of this.lanes) {
      const arrived = lane.pool.received - lane.counted;
      lane.meter.add(now, arrived);
      lane.counted += arrived;
      this.total += arrived;
    }
    this.trial.observe(now, {
      total: this.total,
      mainRate: this.mainLane.meter.rate(now),
      remainingBytes: this.remainingBytes,
      roundTripMs: this.main.roundTripMs,
      hasPaths: [...this.extra.values()].some(({ pool }) => pool.streams > 0),
      isExpected: this.wantedSince !== undefined,
      chatting,
      speedCap: this.speedLimit.cap,
    });
  }

  private choosePaths(now: number, cap: number, chatting: boolean): void {
    const longest = this.chooseJob();
    this.longest = this.trial.wantsPaths ? longest : undefined;
    if (!this.longest) this.review = new PathReview();
    const offered = this.longest && this.source.wantPaths(this.longest);
    this.wantedSince = offered && (this.wantedSince ?? now);
    const paths = new Map(
      (offered ?? [])
        .filter((path) => !this.review.isDropped(idOf(path), now))
        .filter((path) => this.extra.has(idOf(path)) || !this.trial.isMainClimbing)
        .slice(0, cap - 1)
        .map((path) => [idOf(path), path]),
    );
    for (const [id, { pool }] of this.extra) if (!paths.has(id) && this.extra.delete(id)) pool.close();
    for (const [id, path] of paths) {
      const lane = this.extra.get(id) ?? this.newLane(path);
      this.extra.set(id, lane);
      lane.pool.assume(this.main.roundTripMs);
      for (const job of this.jobs) {
        const fits = job.shared || longest?.shared ? job.drop.id === longest?.drop.id : true;
        if (fits) lane.pool.add(job);
        else lane.pool.remove(job);
      }
    }
    const slow = this.review.observe(now, {
      paths: [...this.extra].flatMap(([id, { path, counted }]) => (path ? [{ id, path, total: counted }] : [])),
      remainingBytes: this.remainingBytes,
      roundTripMs: this.main.roundTripMs,
      chatting,
    });
    if (slow && !longest?.shared) this.source.replace(slow);
  }

  /** A job keeps the paths until it ends, since a group's drop cannot share them and new ones take time to build. */
  private chooseJob(): Job | undefined {
    const { longest, jobs } = this;
    if (longest && jobs.has(longest) && bytesLeft(longest) > 0) return longest;
    return [...jobs].sort((a, b) => bytesLeft(b) - bytesLeft(a))[0] ?? longest;
  }

  private newLane(path: Path | undefined): Lane {
    const { source, clock, speedLimit } = this;
    const over: ConstructorParameters<typeof StreamPool>[0] = {
      reachable: () => source.reachable(),
      open: (events) => source.open(events, path),
      probe: () => path ?? source.probe(),
    };
    const pool = new StreamPool(over, clock, speedLimit);
    return { path, pool, meter: new RateMeter(clock.now(), RATE_MEMORY_MS), counted: 0 };
  }
}

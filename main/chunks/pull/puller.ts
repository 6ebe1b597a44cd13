import { Alarm } from '../../base';
import type { Clock, Unsubscribe } from '../../base';
import type { SpeedLimit } from '../rates';
import type { ChunkSource, Job } from './source';
import { MAX_STREAMS } from './stream-count-tuner';
import { StreamPool } from './stream-pool';

const TICK_MS = 100;
/** With nothing to pull from, which can last for days. */
const RESTING_TICK_MS = 1000;
/** A conversation is taken to go on for this long after its last message or keystroke. */
const CONVERSATION_MS = 15_000;

/** Runs every pull: a pool of streams for each source, under one cap on streams and one on speed. */
export class Puller {
  private readonly pools = new Map<string, StreamPool>();
  private readonly alarm: Alarm;
  private chattedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly speedLimit: SpeedLimit,
  ) {
    this.alarm = new Alarm(clock, () => this.tick());
  }

  /** Draws on a source for a job until the result is called. A job may have any number of sources. */
  pull(job: Job, source: ChunkSource): Unsubscribe {
    const pool = this.poolFor(source);
    pool.add(job);
    this.tick();
    return () => pool.remove(job);
  }

  warm(source: ChunkSource): void {
    if (this.pools.size >= MAX_STREAMS) return;
    this.poolFor(source).warm();
    this.tick();
  }

  streamsOf(job: Job): number {
    return [...this.pools.values()].reduce((sum, pool) => sum + (pool.has(job) ? pool.streams : 0), 0);
  }

  roundTrip(source: string, ms: number): void {
    this.pools.get(source)?.roundTrip(ms);
  }

  /** Someone is writing, in any chat: they all share our tunnels. */
  chatted(): void {
    this.chattedAt = this.clock.now();
  }

  /** Call it when a source is known to be back. With no source it applies to all. */
  refresh(source?: string): void {
    for (const [id, pool] of this.pools) if (source === undefined || id === source) pool.refresh();
    this.tick();
  }

  disconnect(source: string): void {
    this.pools.get(source)?.close();
    this.pools.delete(source);
  }

  stop(): void {
    for (const source of this.pools.keys()) this.disconnect(source);
    this.alarm.clear();
  }

  private poolFor(source: ChunkSource): StreamPool {
    const pool = this.pools.get(source.id) ?? new StreamPool(source, this.clock, this.speedLimit);
    this.pools.set(source.id, pool);
    return pool;
  }

  private tick(): void {
    for (const [id, pool] of this.pools) if (pool.expired) this.disconnect(id);
    const pools = [...this.pools.values()];
    const busy = pools.filter((pool) => pool.busy).length;
    // A resting pool keeps its streams only while nothing else could use them.
    const resting = busy > 0 ? pools.length - busy : 0;
    const share = Math.max(1, Math.floor((MAX_STREAMS - resting) / (busy || pools.length)));
    // The first pool is first at the speed cap's allowance, so that place goes round.
    const [first] = this.pools;
    if (first && this.pools.delete(first[0])) this.pools.set(...first);
    for (const pool of pools) {
      pool.cap = pool.busy || busy === 0 ? share : 1;
      pool.tick(this.clock.now() - this.chattedAt < CONVERSATION_MS);
    }
    if (pools.length > 0) this.alarm.set(busy > 0 ? TICK_MS : RESTING_TICK_MS);
  }
}

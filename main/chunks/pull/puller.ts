import { Alarm } from '../../base';
import type { Clock, Unsubscribe } from '../../base';
import type { SpeedLimit } from '../rates';
import type { ChunkSource, Job } from './source';
import { type PathLoad, SourcePaths } from './source-paths';
import { MAX_STREAMS } from './stream-count-tuner';

const TICK_MS = 100;
/** With nothing to pull from, which can last for days. */
const RESTING_TICK_MS = 1000;
/** A conversation is taken to go on for this long after its last message or keystroke. */
const CONVERSATION_MS = 15_000;

/** Runs every pull: the paths to each source, under one cap on streams and one on speed. */
export class Puller {
  private readonly sources = new Map<string, SourcePaths>();
  private readonly alarm: Alarm;
  private chattedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly speedLimit: SpeedLimit,
    /** The most bytes that the router lets one path have on their way. */
    private readonly inFlightLimit: () => number,
  ) {
    this.alarm = new Alarm(clock, () => this.tick());
  }

  /** Draws on a source for a job until the result is called. A job may have any number of sources. */
  pull(job: Job, source: ChunkSource): Unsubscribe {
    const paths = this.pathsTo(source);
    paths.add(job);
    this.tick();
    return () => paths.remove(job);
  }

  warm(source: ChunkSource): void {
    if (this.sources.size >= MAX_STREAMS) return;
    this.pathsTo(source).main.warm();
    this.tick();
  }

  pathsOf(job: Job, source: string): PathLoad[] {
    return this.sources.get(source)?.loadsOf(job) ?? [];
  }

  roundTrip(source: string, ms: number): void {
    this.sources.get(source)?.main.roundTrip(ms);
  }

  /** Someone is writing, in any chat: they all share our tunnels. */
  chatted(): void {
    this.chattedAt = this.clock.now();
  }

  /** Call it when a source is known to be back. With no source it applies to all. */
  refresh(source?: string): void {
    for (const [id, paths] of this.sources) if (source === undefined || id === source) paths.refresh();
    this.tick();
  }

  disconnect(source: string): void {
    this.sources.get(source)?.close();
    this.sources.delete(source);
  }

  stop(): void {
    for (const source of this.sources.keys()) this.disconnect(source);
    this.alarm.clear();
  }

  private pathsTo(source: ChunkSource): SourcePaths {
    const paths = this.sources.get(source.id) ?? new SourcePaths(source, this.clock, this.speedLimit);
    this.sources.set(source.id, paths);
    return paths;
  }

  private tick(): void {
    for (const [id, { main }] of this.sources) if (main.expired) this.disconnect(id);
    const all = [...this.sources.values()];
    const busy = all.filter(({ main }) => main.busy).length;
    // A resting source keeps its streams only while nothing else could use them.
    const resting = busy > 0 ? all.length - busy : 0;
    const share = Math.max(1, Math.floor((MAX_STREAMS - resting) / (busy || all.length)));
    // The first source is first at the speed cap's allowance, so that place goes round.
    const [first] = this.sources;
    if (first && this.sources.delete(first[0])) this.sources.set(...first);
    const chatting = this.clock.now() - this.chattedAt < CONVERSATION_MS;
    for (const paths of all)
      paths.tick({ cap: paths.main.busy || busy === 0 ? share : 1, bytes: this.inFlightLimit(), chatting });
    if (all.length > 0) this.alarm.set(busy > 0 ? TICK_MS : RESTING_TICK_MS);
  }
}

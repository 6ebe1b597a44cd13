import type { Log, Source, Unsubscribe } from '../../base';
import type { Address } from '../../sam';
import type { Chunk } from '../frames';
import type { ChunkJob } from '../jobs';
import type { Puller } from '../pull/puller';
import type { PathLoad } from '../pull/source-paths';
import type { ChunkSource, Claims, Job } from '../pull/source';

export interface PullDeps {
  puller: Puller;
  sourceOf(peer: Address): ChunkSource;
  log: Log;
}

/**
 * One job's pull from any number of peers. The origin is the peer whose drop it is, and only its word can fail a file.
 * Any other peer is banned at its first bad chunk.
 */
export class Pull {
  protected readonly banned = new Set<Address>();
  private readonly draws = new Map<Address, { job: Job; release: Unsubscribe }>();

  protected constructor(
    private readonly deps: PullDeps,
    protected readonly job: ChunkJob,
    protected readonly origin: Address,
    private readonly shared = false,
  ) {}

  get streams(): number {
    return this.paths.reduce((sum, { streams }) => sum + streams, 0);
  }

  /** Those that have a stream open, to whichever peer. */
  get paths(): PathLoad[] {
    return [...this.draws].flatMap(([peer, { job }]) => this.deps.puller.pathsOf(job, peer));
  }

  /** Chunks that have arrived may still be on their way to the disk. The job's `drain` waits for those. */
  stop(): void {
    for (const { release } of this.draws.values()) release();
    this.draws.clear();
  }

  /** Starts to ask a peer for the chunks that `schedule` gives out, unless it is asked already or banned. */
  protected draw(peer: Address, schedule: Claims): void {
    if (this.draws.has(peer) || this.banned.has(peer)) return;
    const { drop, chunkSize } = this.job;
    const job: Job = {
      drop,
      chunkSize,
      schedule,
      shared: this.shared,
      keep: (index, chunk) => this.keep(peer, index, chunk),
    };
    this.draws.set(peer, { job, release: this.deps.puller.pull(job, this.deps.sourceOf(peer)) });
  }

  protected remove(peer: Address): void {
    this.draws.get(peer)?.release();
    this.draws.delete(peer);
  }

  protected ban(peer: Address): void {
    if (!this.job.hasFailed) this.deps.log.info('chunk source dropped');
    this.banned.add(peer);
    this.remove(peer);
  }

  protected async keep(peer: Address, index: number, chunk: Chunk): Promise<boolean> {
    if (peer === this.origin) return this.job.keep(index, chunk);
    const good = chunk.faults.length === 0 && (await this.job.keep(index, chunk));
    if (!good) this.ban(peer);
    return good;
  }
}

/** Peers other than its origin that hold all of a drop. */
export interface Mirrors {
  of(id: string): readonly Address[];
  /** Emits a drop's id. */
  readonly changed: Source<string>;
}

/** Pulls in order, from peers that each hold every chunk: the origin, and the drop's mirrors as they appear. */
export class WholeCopyPull extends Pull {
  private readonly unsubscribe: Unsubscribe;

  constructor(deps: PullDeps, job: ChunkJob, origin: Address, mirrors: Mirrors) {
    super(deps, job, origin);
    const drawOnAll = (): void => {
      for (const peer of [origin, ...mirrors.of(job.drop.id)]) this.draw(peer, job.schedule);
    };
    drawOnAll();
    this.unsubscribe = mirrors.changed.on((id) => id === job.drop.id && drawOnAll());
  }

  override stop(): void {
    this.unsubscribe();
    super.stop();
  }
}

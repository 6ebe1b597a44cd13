import type { Address } from '../../sam';
import type { Path } from '../../streams';
import type { Chunk, Reply } from '../frames';
import type { DropAccess } from '../seal';
import type { Schedule } from './schedule';

/** One ordered stream to a source. It serves every drop that the source holds for us. */
export interface ChunkStream {
  /** Gives `undefined` if the stream closes first. */
  request(drop: DropAccess, index: number): Promise<Reply | undefined>;
  close(): void;
}

/** None is called before `open` has returned. */
export interface ChunkStreamEvents {
  /** The source has answered. */
  ready(): void;
  received(bytes: number): void;
  closed(): void;
}

/** Anything that hands out sealed chunks. It need not be their author, nor able to read them. */
export interface ChunkSource {
  /** Equal for equal sources, which then share their streams. */
  readonly id: string;
  reachable(): boolean;
  /** With no path, it runs between the two main destinations. */
  open(events: ChunkStreamEvents, path?: Path): ChunkStream;
  /**
   * Asks for extra paths for a job, and gives those that there are so far, or `undefined` if none is to be had. They go
   * when it is no longer called.
   */
  wantPaths(job: Job): Path[] | undefined;
  /** Has the extra destination at one end of some paths replaced. */
  replace(destination: Address): void;
  /** Asks for a sample of the chat's round trip, which comes back through `Puller.roundTrip`. */
  probe(): void;
}

/** What one source sees of a schedule. A source that holds only some chunks sees only those. */
export type Claims = Pick<Schedule, 'remaining' | 'unclaimed' | 'needs' | 'claim' | 'duplicate' | 'release'>;

/** Chunks to be pulled. Every source of a job draws on its one schedule. */
export interface Job {
  readonly drop: DropAccess;
  readonly chunkSize: number;
  readonly schedule: Claims;
  /** It is a group's drop, whose extra paths carry nothing else. */
  readonly shared?: boolean;
  /** Checks and saves a chunk, and tells the schedule. It gives false for a bad one, and never rejects. */
  keep(index: number, chunk: Chunk): Promise<boolean>;
}

import type { Clock, Log } from '../../../base';
import type { ChunkExchange } from '../../../chunks';
import type { Staging } from '../../../files';
import type { Network } from '../../../sam';
import type { GetRecord, getSlots } from '../tables';
import type { WebClient } from './client';

/** A kill costs at most this much of a download. */
export const CHECKPOINT_MS = 2000;

export type GetSlot = Parameters<typeof getSlots.read>[2];

export interface GetProgress {
  state: 'waiting' | 'connecting' | 'active';
  bytes: number;
  speed: number;
  streams: number;
}

/** What a download may do to what is stored of it. */
export interface GetState {
  readonly record: GetRecord;
  read(slot: GetSlot): Promise<Buffer | undefined>;
  save(change: Partial<GetRecord>, slots?: Partial<Record<GetSlot, Uint8Array>>): Promise<void>;
}

/** One try at a download, from a destination of its own. */
export interface Attempt {
  url: URL;
  client: WebClient;
  state: GetState;
  staging: Staging;
  /** Call it for all that arrives. A try that hears nothing for long is aborted. */
  heard(bytes: number): void;
  /** The time that this takes is not the other side's silence. */
  onDisk<T>(work: Promise<T>): Promise<T>;
  /** Says where to ask how far it has got. */
  watch(progress: () => Pick<GetProgress, 'bytes' | 'streams'>): void;
  signal: AbortSignal;
}

export interface DownloadDeps {
  chunks: Pick<ChunkExchange, 'pullOver' | 'allowsExtraPaths' | 'limits'>;
  network: Pick<Network, 'online' | 'onlineChanged' | 'openExtra'>;
  clock: Clock;
  log: Log;
}

import { Emitter } from '../../base/emitter';
import type { Address } from '../../sam/address';
import type { Puller } from '../pull/puller';
import type { Job } from '../pull/source';
import { type ClientDeps, peerSource } from '../pull/client';
import type { ChunkReader } from '../serve/server';

/** A way for a drop's sealed chunks to pass through someone other than its two ends. */
export interface Relay {
  /** Whether this peer, who need not be a contact, may open streams. */
  admits(peer: Address): boolean;
  shelf(peer: Address, id: string): ChunkReader | undefined;
  /** Those besides its sender who hold the whole of an incoming drop. */
  holders(id: string): Address[];
}

export interface Pull {
  streams(): number;
  release(): void;
}

/** Pulls a drop from its sender and from whoever else holds it. */
export class Relays implements Relay {
  /** Emit a drop's id when it has gained a holder. */
  readonly holdersChanged = new Emitter<string>();
  private readonly relays: Relay[] = [];

  constructor(
    private readonly deps: ClientDeps,
    private readonly puller: Puller,
  ) {}

  add(relay: Relay): void {
    this.relays.push(relay);
  }

  admits(peer: Address): boolean {
    return this.relays.some((relay) => relay.admits(peer));
  }

  shelf(peer: Address, id: string): ChunkReader | undefined {
    return this.relays.reduce<ChunkReader | undefined>((found, relay) => found ?? relay.shelf(peer, id), undefined);
  }

  holders(id: string): Address[] {
    return this.relays.flatMap((relay) => relay.holders(id));
  }

  reachable({ id, peer }: { id: string; peer: Address }): boolean {
    return [peer, ...this.holders(id)].some((source) => peerSource(this.deps, source).reachable());
  }

  pull(job: Job, sender: Address): Pull {
    const { deps, puller } = this;
    const pulls = new Map([[sender, { job, release: puller.pull(job, peerSource(deps, sender)) }]]);
    const addHolders = (): void => {
      for (const holder of this.holders(job.drop.id).filter((holder) => !pulls.has(holder))) {
        const doubted = doubt(job, () => pulls.get(holder)?.release());
        pulls.set(holder, { job: doubted, release: puller.pull(doubted, peerSource(deps, holder)) });
      }
    };
    addHolders();
    const unsubscribe = this.holdersChanged.on((id) => id === job.drop.id && addHolders());
    return {
      streams: () => [...pulls.values()].reduce((sum, pull) => sum + puller.streamsOf(pull.job), 0),
      release: () => {
        unsubscribe();
        for (const pull of pulls.values()) pull.release();
      },
    };
  }
}

/** Only the sender may say that a file has failed. Any other source is dropped at its first bad chunk. */
function doubt(job: Job, dropSource: () => void): Job {
  return {
    drop: job.drop,
    chunkSize: job.chunkSize,
    schedule: job.schedule,
    async keep(index, chunk, from) {
      const good = chunk.faults.length === 0 && (await job.keep(index, chunk, from));
      if (!good) dropSource();
      return good;
    },
  };
}

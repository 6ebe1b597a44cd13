import { createHash } from 'node:crypto';
import { systemClock, systemRandom } from '../../base/clock';
import { silentLog } from '../../base/log';
import type { Address } from '../address';
import type { SamConfig } from '../config';
import { SamConnection, type SamConnectionOptions } from '../connection';
import { addressOf, createKeys, type Destination, type DestinationKeys, destinationOf } from '../destination';
import type { SamState } from '../state';

export const never: AbortSignal = new AbortController().signal;

/** A connection, with a record of what it told its listeners. */
export class TestPeer {
  readonly keys: DestinationKeys;
  readonly destination: Destination;
  readonly address: Address;
  readonly sam: SamConnection;
  readonly states: SamState[] = [];
  readonly received: { from: Destination; text: string }[] = [];

  constructor(config: SamConfig, options: Partial<SamConnectionOptions> = {}) {
    this.keys = options.keys ?? createKeys(systemRandom);
    this.destination = destinationOf(this.keys);
    this.address = addressOf(this.destination);
    const defaults = { clock: systemClock, random: systemRandom, log: silentLog, lastUsedAgoMs: undefined };
    // So a peer that is started on another's keys has its lease set key too, as after a restart.
    const leaseSetKey = createHash('sha256').update(this.keys).digest();
    this.sam = new SamConnection({ ...defaults, leaseSetKey, ...options, keys: this.keys, config });
    this.sam.stateChanged.on((state) => this.states.push(state));
    this.sam.datagrams.on(({ from, payload }) => this.received.push({ from, text: Buffer.from(payload).toString() }));
  }

  get phases(): string[] {
    return this.states.map((state) => state.phase).filter((phase, index, all) => phase !== all[index - 1]);
  }

  /** The kind of each failure so far. */
  get failures(): string[] {
    return this.states.flatMap((state) => (state.phase === 'failed' ? [state.error.kind] : []));
  }

  /** Resolves when the connection is in this phase, which may be at once. */
  reaches(phase: SamState['phase']): Promise<SamState> {
    return new Promise((resolve) => {
      if (this.sam.state.phase === phase) return resolve(this.sam.state);
      const stop = this.sam.stateChanged.on((state) => {
        if (state.phase !== phase) return;
        stop();
        resolve(state);
      });
    });
  }

  say(to: TestPeer, text: string): void {
    this.sam.send(to.destination, Buffer.from(text));
  }

  heard(text: string): boolean {
    return this.received.some((datagram) => datagram.text === text);
  }
}

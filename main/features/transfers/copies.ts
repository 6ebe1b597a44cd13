import { Alarm, type Clock } from '../../base/clock';
import { keysOf } from '../../chunks/seal';
import { hasEnded, type TransferRecords } from './records';
import { FileChunkReader } from '../../chunks/serve/readers';
import type { ChunkReader } from '../../chunks/serve/server';
import type { TransferRecord } from './tables';
import { Holding } from './group/holding';

/** What is on disk for good stays in memory this long after it was last asked for. */
const SHELF_MS = 60_000;

interface Entry {
  shelf: ChunkReader;
  /** Gives nothing for a drop of our own, all of which we are taken to hold. */
  holding: Promise<Holding | undefined>;
  expiry?: Alarm;
}

/** What we serve of groups' drops: our own, those that we are downloading, and those that have landed. */
export class Shelves {
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly records: TransferRecords,
    private readonly clock: Clock,
  ) {}

  get(record: TransferRecord): Entry | undefined {
    const { id, offer, hold, phase, direction } = record;
    // Our own is still served when all have declined it, since someone may join later.
    if (!offer || hold !== null || phase === 'cancelled' || (phase === 'declined' && direction === 'in'))
      return undefined;
    let entry = this.entries.get(id);
    if (!entry && (direction === 'out' || hasEnded(record))) {
      const own = direction === 'out';
      const holding = own ? Promise.resolve(undefined) : Holding.landed(this.records, offer);
      holding.catch(() => this.clear(id));
      const shelf = own ? new FileChunkReader(offer, this.records) : shelfOf(offer, holding);
      entry = { shelf, holding, expiry: new Alarm(this.clock, () => this.clear(id)) };
      this.entries.set(id, entry);
    }
    entry?.expiry?.set(SHELF_MS);
    return entry;
  }

  /** Serves a download's partial files until `clear`. */
  lend(offer: { id: string; key: Uint8Array }, unfinished: Holding): void {
    const holding = Promise.resolve(unfinished);
    this.clear(offer.id);
    this.entries.set(offer.id, { shelf: shelfOf(offer, holding), holding });
  }

  clear(id: string): void {
    this.entries.get(id)?.expiry?.clear();
    this.entries.delete(id);
  }

  stop(): void {
    for (const id of this.entries.keys()) this.clear(id);
  }
}

function shelfOf(offer: { id: string; key: Uint8Array }, holding: Promise<Holding | undefined>): ChunkReader {
  const { id, fetchKey } = keysOf(offer);
  return { id, fetchKey, read: async (index, codecs) => (await holding)?.read(index, codecs) ?? { kind: 'refusal' } };
}

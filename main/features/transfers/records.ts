import type { Clock } from '../../base/clock';
import { Emitter } from '../../base/emitter';
import { CloveError } from '../../base/errors';
import type { Store } from '../../store/store';
import type { Row, Tx } from '../../store/table';
import { lastStates } from './contract';
import type { Control, Hold } from './frames';
import { eraseRecord, eraseSlots, readSlot, recordTable, type Slot, type TransferRecord, writeSlot } from './tables';

export type Patch = Partial<TransferRecord>;
type Fresh = Pick<TransferRecord, 'id' | 'peer' | 'direction' | 'phase' | 'name' | 'kind'> & Patch;

export const hasEnded = ({ phase }: TransferRecord): boolean => lastStates.some((last) => last === phase);
/** Whether it is between us and that contact alone. */
export const isWith = (record: TransferRecord, peer: string): boolean =>
  record.peer === peer && record.group === undefined;
export const isHeld = (record: TransferRecord): boolean => record.hold !== null || record.peerHold !== null;

/** How a change to a transfer reaches the other side, in the same transaction. */
export interface Outgoing {
  tell(tx: Tx, record: TransferRecord, control: Control): Promise<void>;
  /** Keeps an offer of ours that has ended from arriving, if it still waits. */
  withdraw(tx: Tx, record: TransferRecord): Promise<void>;
}

/** Every transfer's record. Memory follows the disk, and all else follows `changed`. */
export class TransferRecords {
  readonly changed = new Emitter<{ record: TransferRecord; before: TransferRecord | undefined }>();
  readonly removed = new Emitter<string>();
  private readonly rows = new Map<string, Row<TransferRecord>>();
  /** Records that a job has made and that are not committed yet. */
  private readonly fresh = new Set<TransferRecord>();

  constructor(
    private readonly store: Store,
    private readonly outgoing: Outgoing,
    private readonly clock: Clock,
  ) {}

  async load(): Promise<void> {
    for (const row of await this.store.read((reader) => reader.list(recordTable))) this.rows.set(row.value.id, row);
  }

  all(): TransferRecord[] {
    return [...this.rows.values()].map((row) => row.value);
  }

  /** With those that the jobs before this one have made, as offers that come together do. */
  allWithin(_job: Tx): TransferRecord[] {
    return [...this.all(), ...this.fresh];
  }

  get(id: string): TransferRecord | undefined {
    return this.rows.get(id)?.value;
  }

  /** By an id as a person types it. */
  resolve(typed: string): TransferRecord {
    const id = typed.trim().toLowerCase();
    const exact = this.get(id);
    const [match, other] = exact ? [exact] : this.all().filter((record) => id !== '' && record.id.startsWith(id));
    if (!match) throw new CloveError('not-found', 'There is no transfer with that id.');
    if (other) throw new CloveError('invalid', 'Several transfers have an id that starts like that. Give more of it.');
    return match;
  }

  async read(id: string, slot: Slot): Promise<Buffer | undefined> {
    const row = this.rows.get(id);
    return row && this.store.read((reader) => readSlot(reader, row.id, slot));
  }

  async create(tx: Tx, fresh: Fresh): Promise<TransferDraft> {
    const row = await tx.insert(recordTable, {
      bytes: 0,
      size: 0,
      files: 0,
      path: null,
      problem: null,
      failures: [],
      failureCount: 0,
      skipped: [],
      skippedCount: 0,
      canRetry: false,
      at: this.clock.wall(),
      endedAt: null,
      hold: null,
      peerHold: null,
      ...fresh,
    });
    this.fresh.add(row.value);
    tx.onRollback(() => this.fresh.delete(row.value));
    tx.onCommit(() => {
      this.fresh.delete(row.value);
      this.adopt(row);
    });
    return this.draft(tx, row);
  }

  /** The record as this transaction sees it, which may be ahead of memory. */
  async open(tx: Tx, id: string): Promise<TransferDraft | undefined> {
    const row = await tx.find(recordTable, id);
    return row && this.draft(tx, row);
  }

  /** Runs `change` in a transaction of its own, unless the transfer has been removed. */
  edit(id: string, change: (draft: TransferDraft) => Promise<void>): Promise<void> {
    return this.store.write(async (tx) => {
      const draft = await this.open(tx, id);
      if (draft) await change(draft);
    });
  }

  /** Holds a transfer for a problem, or with null lifts such a hold. A user's own pause outranks both. */
  holdFor(id: string, problem: Hold | null): Promise<void> {
    return this.edit(id, async (draft) => {
      if (!hasEnded(draft.record) && draft.record.hold !== 'user') await draft.hold(problem);
    });
  }

  private draft(tx: Tx, row: Row<TransferRecord>): TransferDraft {
    return new TransferDraft(tx, row, {
      outgoing: this.outgoing,
      clock: this.clock,
      saved: (saved) => this.adopt(saved),
      erased: () => {
        this.rows.delete(row.value.id);
        this.removed.emit(row.value.id);
      },
    });
  }

  private adopt(row: Row<TransferRecord>): void {
    const before = this.get(row.value.id);
    this.rows.set(row.value.id, row);
    this.changed.emit({ record: row.value, before });
  }
}

/** One record inside one transaction, so that a change and the word to the peer are saved together. */
export class TransferDraft {
  constructor(
    readonly tx: Tx,
    private row: Row<TransferRecord>,
    private readonly records: {
      outgoing: Outgoing;
      clock: Clock;
      saved(row: Row<TransferRecord>): void;
      erased(): void;
    },
  ) {}

  get record(): TransferRecord {
    return this.row.value;
  }

  get rowId(): number {
    return this.row.id;
  }

  async set(patch: Patch): Promise<void> {
    const row = await this.tx.update(recordTable, this.row.id, { ...this.record, ...patch });
    this.row = row;
    this.tx.onCommit(() => this.records.saved(row));
  }

  end(patch: Patch & { phase: (typeof lastStates)[number] }): Promise<void> {
    const canRetry = this.record.direction === 'out' && patch.phase !== 'done';
    const { bytes, size, files, earlier = { size: 0, files: 0 } } = { ...this.record, ...patch };
    return this.set({
      hold: null,
      peerHold: null,
      problem: null,
      canRetry,
      endedAt: this.records.clock.wall(),
      ...patch,
      ...{ bytes: bytes + earlier.size, size: size + earlier.size, files: files + earlier.files, earlier: undefined },
    });
  }

  /** Takes a failed transfer up again. */
  reopen(patch: Patch): Promise<void> {
    const blank = { problem: null, failures: [], failureCount: 0, canRetry: false, endedAt: null, bytes: 0 };
    const { bytes, files, failureCount } = this.record;
    const earlier = { size: bytes, files: Math.max(0, files - failureCount) };
    return this.set({ phase: 'accepted', ...blank, earlier, ...patch });
  }

  async hold(why: Hold | null): Promise<void> {
    const { id, hold, phase } = this.record;
    if (why === hold) return;
    await this.set({ hold: why });
    if (phase !== 'preparing') await this.tell(why ? { id, action: 'pause', why } : { id, action: 'resume' });
  }

  /** Ends it on this side's word, and tells the other side if there is anything to take back. */
  async cancel(patch: Patch = {}, { expired }: { expired?: boolean } = {}): Promise<void> {
    const { id, direction, phase, message } = this.record;
    const offer = direction === 'out' && phase === 'offered' ? message : undefined;
    await this.abandon(patch);
    if (phase !== 'preparing') await this.tell({ id, action: 'cancel', expired, offer });
  }

  /** Cancels it without a word to the other side. */
  async abandon(patch: Patch): Promise<void> {
    const { direction, phase } = this.record;
    await this.end({ ...patch, phase: 'cancelled' });
    if (direction === 'out' && phase === 'offered') await this.records.outgoing.withdraw(this.tx, this.record);
  }

  tell(control: Control): Promise<void> {
    return this.records.outgoing.tell(this.tx, this.record, control);
  }

  read(slot: Slot): Promise<Buffer | undefined> {
    return readSlot(this.tx, this.row.id, slot);
  }

  write(slot: Slot, data: Uint8Array): Promise<void> {
    return writeSlot(this.tx, this.row.id, slot, data);
  }

  /** Takes a transfer that is over off the list. Of one that has a card in a chat, what the card shows is kept. */
  async clear(): Promise<void> {
    const { group, direction, offer, message, phase, album, cleared } = this.record;
    if (cleared) return;
    if (direction === 'out' && !offer && !message && phase !== 'done') return this.erase();
    // Members who are away still count on a group's drop, so it is served until its message goes.
    const isServed = group !== undefined && phase !== 'cancelled' && (direction === 'out' || phase !== 'declined');
    if (isServed) return this.set({ cleared: true, canRetry: false });
    await eraseSlots(this.tx, this.row.id, album && 'paste');
    await this.set({ cleared: true, canRetry: false, offer: undefined, answers: undefined });
  }

  async erase(): Promise<void> {
    await eraseRecord(this.tx, this.row.id);
    this.tx.onCommit(() => this.records.erased());
  }
}

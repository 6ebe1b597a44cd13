import { isDeepStrictEqual } from 'node:util';
import { CloveError, Emitter, encode, phrase } from '../../base';
import type { Clock } from '../../base';
import { Mirror } from '../../store';
import type { Reader, Row, Store, Tx } from '../../store';
import type { OtherSide } from './adapter';
import type { Control } from './frames';
import { type Slot, slots } from './slots';
import { advance, begin, hasEnded, type NewTransfer, type Patch, type Phase, type Step } from './state';
import { type Hold, type Outline, recordTable, type TransferRecord } from './tables';

/** Every transfer's record. Memory follows the disk, and all else follows `changed`. */
export class TransferRecords {
  readonly changed = new Emitter<{ record: TransferRecord; before: TransferRecord | undefined }>();
  readonly removed = new Emitter<string>();
  private readonly mirror = new Mirror(recordTable);
  private readonly drafting: Drafting;

  constructor(
    private readonly store: Store,
    otherSide: OtherSide,
    clock: Clock,
  ) {
    this.drafting = { mirror: this.mirror, otherSide, clock };
    this.mirror.changed.on(({ key, before, after }) =>
      after ? this.changed.emit({ record: after, before }) : this.removed.emit(key),
    );
  }

  load(reader: Reader): Promise<void> {
    return this.mirror.load(reader);
  }

  all(): TransferRecord[] {
    return this.mirror.all();
  }

  /** With the changes of the jobs before this one, such as offers that came together. */
  allWithin(job: Reader): TransferRecord[] {
    return this.mirror.allWithin(job);
  }

  get(id: string): TransferRecord | undefined {
    return this.mirror.get(id);
  }

  /** By an id as a person types it. */
  resolve(typed: string): TransferRecord {
    const id = typed.trim().toLowerCase();
    const exact = this.get(id);
    const [match, other] = exact ? [exact] : this.all().filter((record) => id !== '' && record.id.startsWith(id));
    if (!match) throw new CloveError('not-found', phrase('transfers.unknownId'));
    if (other) throw new CloveError('invalid', phrase('transfers.ambiguousId'));
    return match;
  }

  read(id: string, slot: Slot): Promise<Buffer | undefined> {
    return this.store.read(async (reader) => {
      const row = this.mirror.within(reader, id);
      return row && slots.read(reader, row.id, slot);
    });
  }

  async create(tx: Tx, fields: NewTransfer): Promise<TransferDraft> {
    const row = await this.mirror.save(tx, begin(fields, this.drafting.clock.wall()));
    await keepOutline(tx, row, undefined);
    return new TransferDraft(tx, row, this.drafting);
  }

  /** The record as this transaction sees it, which may be ahead of `get`. */
  open(tx: Tx, id: string): TransferDraft | undefined {
    const row = this.mirror.within(tx, id);
    return row && new TransferDraft(tx, row, this.drafting);
  }

  /** Runs `change` in a transaction of its own, unless the transfer has been removed. */
  edit(id: string, change: (draft: TransferDraft) => Promise<unknown>): Promise<void> {
    return this.store.write(async (tx) => {
      const draft = this.open(tx, id);
      if (draft) await change(draft);
    });
  }

  /** The same, and only if the transfer is still in that phase. */
  editWhile(id: string, phase: Phase, change: (draft: TransferDraft) => Promise<unknown>): Promise<void> {
    return this.edit(id, async (draft) => draft.record.phase === phase && change(draft));
  }

  /** Holds a transfer for a problem, or with null lifts such a hold. A user's own pause outranks both. */
  holdFor(id: string, problem: Hold | null): Promise<void> {
    return this.edit(id, async (draft) => {
      if (!hasEnded(draft.record) && draft.record.hold !== 'user') await draft.hold(problem);
    });
  }
}

interface Drafting {
  mirror: Mirror<TransferRecord>;
  otherSide: OtherSide;
  clock: Clock;
}

/** One record inside one transaction, so that a change and the word to the other side are saved together. */
export class TransferDraft {
  constructor(
    readonly tx: Tx,
    private row: Row<TransferRecord>,
    private readonly parts: Drafting,
  ) {}

  get record(): TransferRecord {
    return this.row.value;
  }

  /** What its slots are filed under. */
  get rowId(): number {
    return this.row.id;
  }

  set(patch: Patch): Promise<void> {
    return this.save({ ...this.record, ...patch, phase: this.record.phase });
  }

  /** Takes a step of the table in `state.ts`. If it cannot happen now, nothing changes and the result is false. */
  async take(step: Step, patch: Patch = {}): Promise<boolean> {
    const next = advance(this.record, step, patch, this.parts.clock.wall());
    if (next) await this.save(next);
    return next !== undefined;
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
    if ((await this.abandon(patch)) && phase !== 'preparing') await this.tell({ id, action: 'cancel', expired, offer });
  }

  /** Cancels it without a word to the other side. Gives false if it was over already. */
  async abandon(patch: Patch): Promise<boolean> {
    const { direction, phase } = this.record;
    if (!(await this.take('cancel', patch))) return false;
    if (direction === 'out' && phase === 'offered') await this.parts.otherSide.withdraw(this.tx, this.record);
    return true;
  }

  tell(control: Control): Promise<void> {
    return this.parts.otherSide.tell(this.tx, this.record, control);
  }

  read(slot: Slot): Promise<Buffer | undefined> {
    return slots.read(this.tx, this.row.id, slot);
  }

  write(slot: Slot, data: Uint8Array): Promise<void> {
    return slots.write(this.tx, this.row.id, slot, data);
  }

  async eraseSlot(slot: Slot): Promise<void> {
    if (await slots.delete(this.tx, this.row.id, slot)) this.tx.scrub();
  }

  /** Takes a transfer that is over off the list. Of one that has a card in a chat, what the card shows is kept. */
  async clear(): Promise<void> {
    const { group, direction, offer, message, phase, album, cleared, sealed, attachment } = this.record;
    if (cleared) return;
    this.tx.scrub();
    if (direction === 'out' && !offer && !message && phase !== 'done') return this.erase();
    // Members who are away still count on a group's drop, so it is served until its message goes.
    const isServed = group !== undefined && phase !== 'cancelled' && (direction === 'out' || phase !== 'declined');
    if (isServed) return this.set({ cleared: true, canRetry: false });
    const kept = sealed ? attachment : undefined;
    await slots.erase(this.tx, this.row.id, kept ? ['manifest', 'held'] : album ? ['paste'] : []);
    await this.set({ cleared: true, canRetry: false, offer: undefined, answers: undefined, attachment: kept });
  }

  /** Destroys the key of its attachment, or the picture that was pasted, and with that all that rested on the copy. */
  async free(): Promise<void> {
    const { sealed, direction, path } = this.record;
    await slots.erase(this.tx, this.row.id);
    const freed = sealed === true || (direction === 'out' && path === null) || undefined;
    await this.set({ attachment: undefined, album: undefined, offer: undefined, canRetry: false, freed });
  }

  async erase(): Promise<void> {
    await slots.erase(this.tx, this.row.id);
    await this.parts.mirror.delete(this.tx, this.record.id);
  }

  private async save(record: TransferRecord): Promise<void> {
    const before = this.record;
    this.row = await this.parts.mirror.save(this.tx, record);
    await keepOutline(this.tx, this.row, before);
  }
}

/** One that is over or being erased has none, so damage can neither undo an ending nor bring back a name. */
function outlineOf(record: TransferRecord | undefined): Outline | undefined {
  if (!record || hasEnded(record) || record.erasing) return undefined;
  const { id, peer, group, direction, name, kind, at, message, target } = record;
  return { id, peer, group, direction, name, kind, at, message, target: target && { ...target, step: 'filling' } };
}

async function keepOutline(tx: Tx, row: Row<TransferRecord>, before: TransferRecord | undefined): Promise<void> {
  const outline = outlineOf(row.value);
  if (isDeepStrictEqual(outline, outlineOf(before))) return;
  await (outline ? slots.write(tx, row.id, 'outline', encode(outline)) : slots.delete(tx, row.id, 'outline'));
}

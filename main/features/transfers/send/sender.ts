import { asBuffer, CloveError, decode, encode, phrase, sleep, type Task } from '../../../base';
import type { Clock } from '../../../base';
import {
  decodeManifest,
  DiskContent,
  isFailure,
  MAX_NAME_BYTES,
  namesTo,
  safeName,
  summarize,
  originsSchema,
} from '../../../files';
import type { Scan, SourcePath } from '../../../files';
import { applyPlan, cleaningOf } from '../../../media';
import type { Store, Tx } from '../../../store';
import { sendable } from '../../chat';
import type { Recipient } from '../adapter';
import type { Attachments } from '../attachments/attachments';
import type { TransferReader } from '../attachments/reader';
import { MAX_COPY_BYTES } from '../contract';
import { loadDrop } from '../copies';
import { damagedError } from '../errors';
import { RECHECK_MS } from '../limits';
import type { TransferRecords } from '../records';
import { hasEnded, holdsSealed } from '../state';
import type { TransferRecord } from '../tables';
import { type Preparer, savedSources, totalsOf } from './preparer';

type Material =
  { sources: SourcePath[]; found?: Scan } | { name: string; paste: Buffer } | { copyOf: string; found: Scan };

/** How a drop is to be sent. */
export type Choices = Pick<TransferRecord, 'original' | 'clean' | 'allOrNothing' | 'caption' | 'sealed' | 'voice'>;

export interface TransferSenderDeps {
  store: Store;
  records: TransferRecords;
  preparer: Preparer;
  attachments: Attachments;
  reader: TransferReader;
  clock: Clock;
}

/** Starts outgoing transfers, and says what background work each calls for. */
export class TransferSender {
  constructor(private readonly deps: TransferSenderDeps) {}

  /** Lists the drop first, so that one past a limit is refused here, and the caller learns what is left out. */
  async sendSources(to: Recipient, sources: SourcePath[], choices: Choices, signal: AbortSignal): Promise<string> {
    const found = await this.deps.preparer.list(sources, signal);
    const sealed = choices.sealed && summarize(found.entries).size <= MAX_COPY_BYTES;
    return this.deps.store.write((tx) => this.create(tx, to, { sources, found }, { ...choices, sealed }));
  }

  sendPaste(to: Recipient, name: string, given: Buffer, choices: Choices): Promise<string> {
    // Only the cleaned bytes are stored. A photo that cannot be cleaned is refused when it is prepared.
    const plan = choices.original ? 'clean' : cleaningOf(given);
    const paste = typeof plan === 'string' ? given : applyPlan(plan, given);
    return this.deps.store.write((tx) => this.create(tx, to, { name, paste }, choices));
  }

  async forward(to: Recipient, from: TransferRecord, choices: Choices): Promise<string> {
    const material = await this.copyOf(from);
    return this.deps.store.write((tx) =>
      this.create(tx, to, material, { ...choices, sealed: true, voice: from.voice }),
    );
  }

  /** Offers again whatever did not arrive, as it is now. */
  async retry(to: Recipient, record: TransferRecord): Promise<string> {
    const { records, store } = this.deps;
    const material = await this.materialToRetry(record);
    return store.write(async (tx) => {
      const old = records.open(tx, record.id);
      if (!old?.record.canRetry) throw new CloveError('refused', phrase('transfers.alreadyRetried'));
      await old.set({ canRetry: false, caption: undefined });
      const retryOf = record.failureCount > 0 ? record.id : record.retryOf;
      return this.create(tx, to, material, record, retryOf);
    });
  }

  taskFor(record: TransferRecord): Task | undefined {
    const { id, offer, phase, hold } = record;
    const { records, attachments, preparer, clock } = this.deps;
    if (phase === 'preparing') return { name: 'prepare', run: (signal) => preparer.run(record, signal) };
    if (hasSpentCopy(record)) return { name: 'drop copy', run: () => this.dropSpentCopy(id) };
    if (!offer || hold !== 'drive-gone') return undefined;
    const run = async (signal: AbortSignal): Promise<void> => {
      const { content } = await loadDrop(records, attachments, offer);
      do await sleep(clock, RECHECK_MS, signal);
      while (await content.isAway());
      await records.holdFor(id, null);
    };
    return { name: 'await drive', run };
  }

  private dropSpentCopy(id: string): Promise<void> {
    return this.deps.records.edit(id, async (draft) => {
      if (!hasSpentCopy(draft.record)) return;
      await draft.eraseSlot('held');
      await draft.set({ attachment: undefined });
    });
  }

  private async create(
    tx: Tx,
    { adapter, chat }: Recipient,
    material: Material,
    { original, clean, allOrNothing, caption: words, sealed, voice }: Choices,
    retryOf?: string,
  ): Promise<string> {
    const { records, preparer } = this.deps;
    if (original && clean) throw new CloveError('invalid', phrase('transfers.cleanOrOriginal'));
    const caption = words?.trim() ? sendable(words) : undefined;
    const choices = { original, allOrNothing, clean: clean || undefined, sealed: sealed || undefined, caption, voice };
    const base = { ...adapter.newDrop(chat), direction: 'out', retryOf, ...choices } as const;
    if ('paste' in material) {
      const name = safeName(material.name, { windows: false, maxBytes: MAX_NAME_BYTES });
      const draft = await records.create(tx, { ...base, name, kind: 'file', size: material.paste.length, files: 1 });
      await draft.write('paste', material.paste);
    } else if ('copyOf' in material) {
      const { copyOf, found } = material;
      const { name, kind } = summarize(found.entries);
      await records.create(tx, { ...base, copyOf, name: safeName(name), kind, ...totalsOf(found) });
    } else {
      const { sources, found } = material;
      const [first, second] = sources;
      if (found) tx.onCommit(() => preparer.remember(base.id, found));
      const path = first ? asBuffer(first.path).toString() : null;
      const name = safeName(first?.names[0] ?? '');
      const kind = second ? 'many' : 'file';
      const draft = await records.create(tx, { ...base, name, kind, path, ...(found && totalsOf(found)) });
      await draft.write('sources', encode(sources));
    }
    return base.id;
  }

  private async copyOf(from: TransferRecord, onlyFailed = false): Promise<Material> {
    return { copyOf: from.id, found: (await this.deps.reader.asDrop(from, { onlyFailed })).found };
  }

  private async materialToRetry(record: TransferRecord): Promise<Material> {
    const { records } = this.deps;
    const { id, name, path, copyOf, failureCount } = record;
    // A file that failed may be one that the copy lacks, so it is read from disk again if it came from there.
    if (holdsSealed(record) && (path === null || failureCount === 0)) return this.copyOf(record, failureCount > 0);
    if (copyOf !== undefined) {
      const from = records.get(copyOf);
      if (!from) throw new CloveError('not-found', phrase('transfers.attachmentGone'));
      return this.copyOf(from);
    }
    const paste = await records.read(id, 'paste');
    return paste ? { name, paste } : { sources: await this.missingFrom(record) };
  }

  private async missingFrom({ id, offer, failureCount }: TransferRecord): Promise<SourcePath[]> {
    const { records } = this.deps;
    const marks = await records.read(id, 'marks');
    if (!offer || !marks || failureCount === 0) return savedSources(records, id);
    const [pages, savedOrigins] = await Promise.all([records.read(id, 'manifest'), records.read(id, 'origins')]);
    const entries = pages && decodeManifest(pages, offer.chunkSize)?.entries;
    const origins = savedOrigins && decode(originsSchema, savedOrigins);
    if (!entries || !origins) throw damagedError();
    const content = new DiskContent(entries, origins);
    // The marks are the peer's word, and a folder that they named would be listed afresh.
    return [...entries.keys()]
      .filter((index) => isFailure(marks[index]) && entries[index]?.kind !== 'folder')
      .map((index) => ({ path: content.pathOf(index), names: namesTo(entries, index) }));
  }
}

/** Cleaned files are kept only while someone may fetch them: a receiver who tries again, or any member of a group. */
function hasSpentCopy(record: TransferRecord): boolean {
  const { attachment, sealed, group, phase, canRetry } = record;
  if (!attachment || sealed || !hasEnded(record)) return false;
  return phase === 'cancelled' || (group === undefined && !(phase === 'failed' && canRetry));
}

import { asBuffer, CloveError, encode, phrase, sleep } from '../../../base';
import type { Clock } from '../../../base';
import { DiskContent, isFailure, MAX_NAME_BYTES, namesTo, safeName } from '../../../files';
import type { Scan, SourcePath } from '../../../files';
import { applyPlan, cleaningOf } from '../../../media';
import type { Store, Tx } from '../../../store';
import type { Recipient } from '../adapter';
import { loadPlainDrop } from '../copies';
import type { TransferRecords } from '../records';
import type { TransferRecord } from '../tables';
import { RECHECK_MS, type Task } from '../tasks';
import { type Preparer, savedSources, totalsOf } from './preparer';

type Material = ({ sources: SourcePath[]; found?: Scan } | { name: string; paste: Buffer }) & { original?: boolean };

export interface TransferSenderDeps {
  store: Store;
  records: TransferRecords;
  preparer: Preparer;
  clock: Clock;
}

/** Starts outgoing transfers, and says what background work each calls for. */
export class TransferSender {
  constructor(private readonly deps: TransferSenderDeps) {}

  /** Lists the drop first, so that one past a limit is refused here, and the caller learns what is left out. */
  async sendSources(to: Recipient, sources: SourcePath[], signal: AbortSignal, original?: boolean): Promise<string> {
    const found = await this.deps.preparer.list(sources, signal);
    return this.deps.store.write((tx) => this.create(tx, to, { sources, found, original }));
  }

  sendPaste(to: Recipient, name: string, given: Buffer, original?: boolean): Promise<string> {
    // Only the cleaned bytes are stored. A photo that cannot be cleaned is refused when it is prepared.
    const plan = original ? 'clean' : cleaningOf(given);
    const paste = typeof plan === 'string' ? given : applyPlan(plan, given);
    return this.deps.store.write((tx) => this.create(tx, to, { name, paste, original }));
  }

  /** Offers again whatever did not arrive, as it is now. */
  async retry(to: Recipient, record: TransferRecord): Promise<string> {
    const { records, store } = this.deps;
    const paste = await records.read(record.id, 'paste');
    const material = paste ? { name: record.name, paste } : { sources: await this.missingFrom(record) };
    return store.write(async (tx) => {
      const old = records.open(tx, record.id);
      if (!old?.record.canRetry) throw new CloveError('refused', phrase('transfers.alreadyRetried'));
      await old.set({ canRetry: false });
      const retryOf = record.failureCount > 0 ? record.id : record.retryOf;
      return this.create(tx, to, { ...material, original: record.original }, retryOf);
    });
  }

  taskFor(record: TransferRecord): Task | undefined {
    const { id, offer, phase, hold } = record;
    const { records, preparer, clock } = this.deps;
    if (phase === 'preparing') return { name: 'prepare', run: (signal) => preparer.run(record, signal) };
    if (!offer || hold !== 'drive-gone') return undefined;
    const run = async (signal: AbortSignal): Promise<void> => {
      const { content } = await loadPlainDrop(records, offer);
      do await sleep(clock, RECHECK_MS, signal);
      while (await content.isAway());
      await records.holdFor(id, null);
    };
    return { name: 'await drive', run };
  }

  private async create(tx: Tx, { adapter, chat }: Recipient, material: Material, retryOf?: string): Promise<string> {
    const { records, preparer } = this.deps;
    const base = { ...adapter.newDrop(chat), direction: 'out', retryOf, original: material.original } as const;
    if ('paste' in material) {
      const name = safeName(material.name, { windows: false, maxBytes: MAX_NAME_BYTES });
      const draft = await records.create(tx, { ...base, name, kind: 'file', size: material.paste.length, files: 1 });
      await draft.write('paste', material.paste);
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

  private async missingFrom({ id, offer, failureCount }: TransferRecord): Promise<SourcePath[]> {
    const { records } = this.deps;
    const marks = await records.read(id, 'marks');
    if (!offer || !marks || failureCount === 0) return savedSources(records, id);
    const { manifest, content } = await loadPlainDrop(records, offer);
    if (!(content instanceof DiskContent)) return [];
    // The marks are the peer's word, and a folder that they named would be listed afresh.
    return [...manifest.entries.keys()]
      .filter((index) => isFailure(marks[index]) && manifest.entry(index).kind !== 'folder')
      .map((index) => ({ path: content.pathOf(index), names: namesTo(manifest.entries, index) }));
  }
}

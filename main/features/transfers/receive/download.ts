import { Alarm, decode, encode, until } from '../../../base';
import type { Clock, Log } from '../../../base';
import { ContentJob } from '../../../chunks';
import {
  albumAt,
  foldersSchema,
  isFailure,
  keepReserve,
  land,
  Mark,
  originsSchema,
  outcomeOf,
  PartialFiles,
  readyToLand,
  spreadMarks,
  Staging,
  TOP,
} from '../../../files';
import type { EntryFiles, Folders, Manifest, Origin } from '../../../files';
import type { Timeline } from '../../chat';
import { type Adapters, chatOf } from '../adapter';
import type { Attachments } from '../attachments/attachments';
import { giveUpDamaged, needsMarks } from '../damage';
import type { TransferProgress } from '../progress';
import type { TransferDraft, TransferRecords } from '../records';
import type { Patch } from '../state';
import type { Attachment, StoredOffer, Target, TransferRecord } from '../tables';

const REPORT_MS = 250;
/** Every so many reports also go to the sender. */
const REPORTS_PER_SIGNAL = 4;
/** A crash costs at most this much of the download, plus the time that one sync takes. */
export const CHECKPOINT_MS = 2000;

export interface DownloadDeps {
  records: TransferRecords;
  adapters: Adapters;
  progress: TransferProgress;
  attachments: Attachments;
  timeline: Pick<Timeline, 'restartTimer'>;
  clock: Clock;
  log: Log;
}

/** One run at an accepted drop: from what the store says is there, to named or sealed files. A disk's error is thrown as it is. */
export class Download {
  private readonly staging: EntryFiles;

  constructor(
    private readonly deps: DownloadDeps,
    private readonly record: TransferRecord & { offer: StoredOffer; target: Target },
    private readonly manifest: Manifest,
    private readonly signal: AbortSignal,
  ) {
    const { id, target, attachment } = record;
    this.staging = attachment ? deps.attachments.filesOf(attachment, manifest) : new Staging(target.folder, id);
  }

  async run(): Promise<void> {
    const { id, target, attachment } = this.record;
    // Its message has just gone, and with it the key.
    if (target.inProfile && !attachment) return;
    const saved = await this.deps.records.read(id, 'marks');
    if (!saved && needsMarks(this.record))
      return this.whileAccepted((draft) => giveUpDamaged(this.deps.adapters, draft));
    const marks = saved ?? new Uint8Array(this.manifest.entries.length);
    spreadMarks(this.manifest.entries, marks);
    if (attachment) return this.keepSealed(attachment, await this.fill(marks));
    let tops: string[] = [];
    if (target.step !== 'landed') {
      // With its staging folder gone there is no telling what a landing had placed, so the drop is fetched again.
      const resumed = target.step === 'landing' && (await this.staging.exists());
      if (target.step === 'landing' && !resumed) await this.whileAccepted((draft) => draft.set(this.at('filling')));
      if (!resumed) await this.readyToLand(await this.fill(marks));
      tops = await this.land(marks, resumed);
    }
    await this.concludeLanded(marks, tops);
  }

  private async fill(marks: Uint8Array): Promise<PartialFiles> {
    const { records } = this.deps;
    const { manifest, staging } = this;
    let partial: PartialFiles;
    do {
      partial = new PartialFiles(manifest, staging, marks);
      const have = await records.read(this.record.id, 'have');
      await partial.resume(have, this.signal);
      // A file that was lost is about to be made again, and must not pass for what it held.
      if (have) await this.save(partial);
      await this.pull(partial);
    } while (!(await partial.isIntact()));
    return partial;
  }

  private async keepSealed(attachment: Attachment, partial: PartialFiles): Promise<void> {
    const { attachments, timeline } = this.deps;
    const { message } = this.record;
    const { marks } = partial;
    await this.save(partial);
    const held = await attachments.heldAfter(this.record, marks);
    await this.staging.keepOnly((entry) => held.has(entry));
    const described = await attachments.describe(attachment, this.manifest, held, !marks.some(isFailure));
    await this.whileAccepted(async (draft) => {
      if (!draft.record.attachment) return;
      await draft.write('held', held.bytes);
      // Or a download that outlasts the timer would be destroyed before anyone could see it.
      if (message) await timeline.restartTimer(draft.tx, chatOf(draft.record), message);
      await this.conclude(draft, marks, { ...described, ...this.at('clean') });
    });
  }

  private async readyToLand(partial: PartialFiles): Promise<void> {
    await readyToLand(this.manifest.entries, partial.marks, this.staging, this.deps);
    await this.save(partial, (draft) => draft.set(this.at('landing')));
  }

  private async pull(partial: PartialFiles): Promise<void> {
    const { adapters, progress, clock, log } = this.deps;
    const { id, offer, size, target } = this.record;
    const adapter = adapters.of(this.record);
    const job = new ContentJob(offer, partial);
    const pull = adapter.pull(this.record, offer, job, partial);

    let reports = 0;
    const reporter = new Alarm(clock, () => {
      const { streams, paths } = pull;
      const pathSpeeds = paths.map(({ bytesPerSecond }) => Math.round(bytesPerSecond));
      const now = { bytes: partial.bytes, streams, paths: paths.length, pathSpeeds, map: partial.map() };
      progress.report(id, now);
      if (reports++ % REPORTS_PER_SIGNAL === 1 && now.streams > 0) adapter.tellProgress?.(this.record, now);
      reporter.set(REPORT_MS);
    });
    let saving = Promise.resolve();
    let savedBytes = partial.bytes;
    const checkpoint = async (): Promise<void> => {
      if (partial.bytes === savedBytes) return;
      savedBytes = partial.bytes;
      await this.save(partial);
    };
    const saver = new Alarm(clock, () => {
      saving = checkpoint()
        .then(() => keepReserve(target.folder, size - partial.bytes))
        .then(
          () => saver.set(CHECKPOINT_MS),
          (error: unknown) => job.abort(error),
        );
    });
    reporter.set(0);
    saver.set(CHECKPOINT_MS);

    let whole = false;
    try {
      await until(job.finished, this.signal);
      whole = true;
    } finally {
      pull.stop();
      reporter.clear();
      saver.clear();
      await Promise.all([job.drain(), saving]);
      saver.clear();
      await this.staging.close();
      if (!whole) await checkpoint().catch((error: unknown) => log.error('last chunks not recorded', error));
    }
  }

  private async save(partial: PartialFiles, also?: (draft: TransferDraft) => Promise<void>): Promise<void> {
    const { bytes } = partial;
    const { have, marks } = await partial.checkpoint();
    await this.whileAccepted(async (draft) => {
      await draft.write('have', have);
      await draft.write('marks', marks);
      await draft.set({ bytes });
      await also?.(draft);
    });
  }

  /** Gives the paths of the top entries that it has placed, in the drop's order. */
  private async land(marks: Uint8Array, resumed: boolean): Promise<string[]> {
    const { kind, target, group } = this.record;
    const { entries } = this.manifest;
    const saveFolders = (folders: Folders): Promise<void> =>
      this.whileAccepted((draft) => draft.write('folders', encode(folders)));
    const folders = await this.ownFolders();
    const plan = { entries, marks, staging: this.staging, folder: target.folder, folders, resumed, saveFolders };
    this.signal.throwIfAborted();
    const places: Origin[] = [];
    const placed = (entry: number, path: string): void => void places.push({ entry, path: Buffer.from(path) });
    const tops = await land(group === undefined ? plan : { ...plan, placed }, this.signal);
    const anyLanded = tops.size > 0 || marks.includes(Mark.wanted);
    // The folder around one file is not the drop, and must never be opened or forwarded as that.
    const around = anyLanded ? target.folder : null;
    const path = kind === 'many' ? around : ([...tops.values()][0] ?? null);
    await this.whileAccepted(async (draft) => {
      await draft.write('marks', marks);
      if (group !== undefined) await notePlaces(draft, places);
      await draft.set({ ...this.at('landed'), path });
    });
    return [...tops].sort(([a], [b]) => a - b).map(([, top]) => top);
  }

  /** The partial files go first, so that a transfer that shows as over has left nothing behind. */
  private async concludeLanded(marks: Uint8Array, tops: readonly string[]): Promise<void> {
    await this.staging.remove().catch((error: unknown) => this.deps.log.error('partial files left for later', error));
    const step = (await this.staging.exists()) ? 'landed' : 'clean';
    const { files, earlier } = this.record;
    const album = marks.some(isFailure) ? undefined : await albumAt(tops, files + (earlier?.files ?? 0));
    await this.whileAccepted((draft) => this.conclude(draft, marks, { ...this.at(step), album }));
  }

  private async conclude(draft: TransferDraft, marks: Uint8Array, patch: Patch): Promise<void> {
    const { entries } = this.manifest;
    const outcome = outcomeOf(entries, marks);
    // What the sender could not read when it made the offer has no hashes, so only the sender can try that again.
    const canRetry = entries.some((entry, index) => entry.kind === 'file' && isFailure(marks[index]));
    await draft.take(outcome.failureCount > 0 ? 'fail' : 'finish', { ...outcome, ...patch, canRetry });
    await draft.tell({ id: this.record.id, action: 'end', marks: outcome.failureCount > 0 ? marks : undefined });
  }

  /** The folders that this drop has made, or else those of the drop that it completes. */
  private async ownFolders(): Promise<Folders> {
    const { records } = this.deps;
    const { id, retryOf, target } = this.record;
    const read = async (of: string): Promise<Folders | undefined> => {
      const saved = await records.read(of, 'folders');
      return saved && decode(foldersSchema, saved);
    };
    const own = await read(id);
    if (own || retryOf === undefined || records.get(retryOf)?.target?.folder !== target.folder) return own ?? [];
    const earlier = new Map((await read(retryOf))?.map((top) => [top.name, top.saved]));
    const folders = [...this.manifest.entries.entries()].flatMap(([entry, { parent, kind, name }]) => {
      const saved = parent === TOP && kind === 'folder' ? earlier.get(name) : undefined;
      return saved === undefined ? [] : [{ entry, name, saved }];
    });
    await this.whileAccepted((draft) => draft.write('folders', encode(folders)));
    return folders;
  }

  private at(step: Target['step']): { target: Target } {
    return { target: { ...this.record.target, step } };
  }

  private whileAccepted(change: (draft: TransferDraft) => Promise<void>): Promise<void> {
    return this.deps.records.editWhile(this.record.id, 'accepted', change);
  }
}

/** Notes where files have landed, beside those of earlier tries, so that they can be passed on. */
async function notePlaces(draft: TransferDraft, placed: readonly Origin[]): Promise<void> {
  const saved = await draft.read('origins');
  await draft.write('origins', encode([...((saved && decode(originsSchema, saved)) ?? []), ...placed]));
}

import { CloveError, sleep, type Task } from '../../../base';
import { freeBytes, isPresent, Staging, troubleOf } from '../../../files';
import { RECHECK_MS } from '../limits';
import { hasEnded, isHeld } from '../state';
import type { Target, TransferRecord } from '../tables';
import { removePartialFiles } from './clean-up';
import { Download, type DownloadDeps } from './download';
import type { Manifests } from './manifests';
import type { Acceptance, TransferReceiver } from './receiver';

/** A manifest up to this size is fetched before the user answers, so that browsing and accepting need not wait. */
export const PREFETCH_BYTES = 256 * 1024;
/** A quota can refuse writes though the disk has room, so a full disk is not tried again at once. */
const FULL_DISK_RECHECK_MS = 5000;

export interface ReceivingDeps extends DownloadDeps {
  receiver: TransferReceiver;
  manifests: Manifests;
  /** How an offer is accepted without asking, if it is. */
  acceptanceOf(record: TransferRecord): Acceptance | undefined;
}

/** The background work that each state of an incoming transfer calls for. */
export class ReceivingTasks {
  /** Offers whose `offer` event waits for the outcome of accepting unasked. */
  private readonly unannounced = new Set<string>();

  constructor(private readonly deps: ReceivingDeps) {
    deps.records.changed.on(({ record, before }) => {
      if (!before && record.phase === 'offered') this.unannounced.add(record.id);
      if (isHeld(record)) this.tellProgress(record);
    });
  }

  taskFor(record: TransferRecord): Task | undefined {
    const { id, phase, hold, target } = record;
    if (phase === 'offered') return { name: 'consider', run: (signal) => this.consider(record, signal) };
    if (!target || target.step === 'clean') return undefined;
    if (hasEnded(record)) return { name: 'clean', run: () => this.clean(id, target) };
    if (phase !== 'accepted') return undefined;
    if (!isHeld(record)) return { name: 'download', run: (signal) => this.download(id, signal) };
    if (hold !== 'disk-full' && hold !== 'drive-gone') return undefined;
    return { name: hold, run: (signal) => this.awaitDisk(record, target, signal) };
  }

  /** For when nothing moves, and so no running download tells the sender how far it has come. */
  tellProgress(record: TransferRecord): void {
    const { adapters, progress } = this.deps;
    if (record.direction === 'in' && record.phase === 'accepted')
      adapters.of(record).tellProgress?.(record, progress.view(record));
  }

  private async consider(record: TransferRecord, signal: AbortSignal): Promise<void> {
    const { records, adapters, progress, receiver, manifests } = this.deps;
    const { id, offer } = record;
    const adapter = adapters.of(record);
    adapter.warm?.(record);
    try {
      const acceptance = this.deps.acceptanceOf(record);
      if (acceptance) await receiver.accept(record, acceptance, signal);
    } catch (error) {
      if (!(error instanceof CloveError)) throw error;
      await records.editWhile(id, 'offered', (draft) => draft.set({ problem: error.phrase }));
    }
    const current = records.get(id);
    if (this.unannounced.delete(id) && current) progress.announceOffer(current);
    if (adapter.warm && offer && offer.manifestSize <= PREFETCH_BYTES && !signal.aborted)
      await manifests.get(record, signal);
  }

  private async download(id: string, signal: AbortSignal): Promise<void> {
    const { records, manifests, progress, log } = this.deps;
    const record = records.get(id);
    const manifest = record && (await manifests.get(record, signal));
    if (!manifest || !record.offer || !record.target) return;
    const { offer } = record;
    const target = await this.present(record.target);
    const staging = new Staging(target.folder, id);
    try {
      if (record.bytes > 0 && !(await isPresent(staging.path, target))) await records.holdFor(id, 'drive-gone');
      else await new Download(this.deps, { ...record, offer, target }, manifest, signal).run();
    } catch (error) {
      if (error === signal.reason) throw error;
      const present = await isPresent(staging.path, target);
      // On a disk that the profile shares, the store may be the first to fail.
      const why = troubleOf(error, present) ?? ((await freeBytes(target.folder)) === 0 ? 'disk-full' : undefined);
      if (!why) throw error;
      log.error('download held', error);
      progress.showHold(id, why);
      await records.holdFor(id, why);
    }
  }

  private async present(target: Target): Promise<Target> {
    return target.inProfile ? this.deps.attachments.target(target.step) : target;
  }

  private async awaitDisk(record: TransferRecord, saved: Target, signal: AbortSignal): Promise<void> {
    const { records, clock } = this.deps;
    const target = await this.present(saved);
    const full = record.hold === 'disk-full';
    const isMended = async (): Promise<boolean> =>
      full
        ? (await freeBytes(target.folder)) >= record.size - record.bytes
        : isPresent(new Staging(target.folder, record.id).path, target);
    do await sleep(clock, full ? FULL_DISK_RECHECK_MS : RECHECK_MS, signal);
    while (!(await isMended()));
    await records.holdFor(record.id, null);
  }

  private async clean(id: string, target: Target): Promise<void> {
    if (target.inProfile) return this.deps.attachments.tidy(id, target);
    if (!(await removePartialFiles(id, target, this.deps.log))) return;
    await this.deps.records.edit(id, async (draft) => {
      if (hasEnded(draft.record)) await draft.set({ target: { ...target, step: 'clean' } });
    });
  }
}

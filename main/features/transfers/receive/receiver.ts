import { resolve } from 'node:path';
import { sameBytes } from '../../../base/bytes';
import { sleep } from '../../../base/clock';
import { CloveError } from '../../../base/errors';
import type { LinkEvent } from '../../../link/channel';
import type { Tx } from '../../../store/table';
import { type Context, RECHECK_MS } from '../context';
import { OUT_OF_STEP } from '../controls';
import { chosenTops, headingOf, type Tops } from '../../../files/choice';
import { type DatedOffer, type Offer, progressFrame } from '../frames';
import type { Manifest } from '../../../files/manifest';
import { isFailure, Mark, spreadMarks, tally } from '../../../files/marks';
import { safeName } from '../../../files/names';
import { type TransferDraft, hasEnded, isHeld, type Patch } from '../records';
import { retitle } from '../retitle';
import { peerSource } from '../../../chunks/pull/client';
import { eraseSlot, type TransferRecord } from '../tables';
import type { Task } from '../tasks';
import { freeBytes, holdFor, isPresent, openFolder, requireRoom } from '../../../files/saving/disk';
import { Download, type Target } from './download';
import { refusalOf, refuse, surplusOf } from './quotas';
import { Manifests } from './manifests';
import { Staging } from '../../../files/saving/staging';

/** A manifest up to this size is fetched before the user answers, so that browsing and accepting need not wait. */
export const PREFETCH_BYTES = 256 * 1024;
/** How long a request for an offer's entries waits for the sender. */
const BROWSE_MS = 120_000;
/** A quota can refuse writes though the disk has room, so a full disk is not tried again at once. */
const FULL_DISK_RECHECK_MS = 5000;

const notOpen = (): CloveError => new CloveError('refused', 'That offer is no longer waiting for an answer.');

/** The receiving half: from an offer to an answer, and the background work that each state calls for. */
export class Receiver {
  readonly manifests: Manifests;
  /** Offers whose `offer` event waits for the outcome of accepting unasked. */
  private readonly unannounced = new Set<string>();

  constructor(private readonly context: Context) {
    this.manifests = new Manifests(context);
  }

  /** An offer in a `group` is shown in the chat by the caller. */
  async offered(tx: Tx, { peer, id: event, body }: LinkEvent<DatedOffer>, group?: string): Promise<void> {
    const { records, chats, clock } = this.context;
    const { manifest: inline, at: sentAt = Infinity, ...offer } = body;
    const { id, kind, size, files } = offer;
    const known = await records.open(tx, id);
    if (known) return this.offeredAgain(known, peer, offer);
    const earlier = offer.retryOf === undefined ? undefined : (await records.open(tx, offer.retryOf))?.record;
    const completes =
      earlier?.peer === peer && earlier.group === group && earlier.direction === 'in' && earlier.phase === 'failed';
    const theirs = records.allWithin(tx).filter((record) => record.peer === peer && record.direction === 'in');
    const refusal = refusalOf(body, theirs);
    const at = Math.min(sentAt, clock.wall());
    const name = safeName(offer.name);
    const fresh = { id, peer, group, direction: 'in', name, kind, size, files, at, message: event } as const;
    if (refusal) {
      await refuse(await records.create(tx, { ...fresh, phase: 'preparing' }), refusal);
    } else {
      tx.onCommit(() => this.unannounced.add(id));
      const draft = await records.create(tx, {
        ...fresh,
        phase: 'offered',
        offer,
        retryOf: completes ? earlier.id : undefined,
      });
      if (inline) await draft.write('manifest', inline);
      if (completes) await (await records.open(tx, earlier.id))?.set({ canRetry: false });
    }
    if (group === undefined)
      await chats.addFile(tx, { peer, id: event, direction: 'in', transfer: id, text: name, at });
    for (const old of surplusOf(theirs)) {
      const draft = await records.open(tx, old.id);
      if (draft && hasEnded(draft.record)) await draft.erase();
    }
  }

  async accept(
    record: TransferRecord,
    choice: { folder?: string | undefined; skip?: number[] | undefined },
    signal: AbortSignal,
  ): Promise<void> {
    const { records, chats, downloads } = this.context;
    const { id, offer, retryOf } = record;
    if (record.phase === 'accepted') return;
    if (record.phase !== 'offered' || !offer) throw notOpen();
    const choosing = choice.skip?.length ? choose(await this.browse(record, signal), choice.skip) : undefined;
    const { size, files } = choosing ?? offer;
    const earlier = retryOf === undefined ? undefined : records.get(retryOf)?.target?.folder;
    const target = await this.targetIn(choice.folder ?? earlier ?? resolve(downloads()), size);
    await records.edit(id, async (draft) => {
      if (draft.record.phase === 'accepted') return;
      if (draft.record.phase !== 'offered') throw notOpen();
      if (choosing) await draft.write('marks', choosing.marks);
      await draft.set({ phase: 'accepted', size, files, target, problem: null });
      if (choosing) await retitle(chats, draft, choosing.heading);
      await draft.tell({ id, action: 'accept', size, files, tops: choosing?.tops });
    });
  }

  /** Asks again for the files that failed, as they were offered. A changed file is only the sender's to offer anew. */
  async retry(record: TransferRecord): Promise<void> {
    const { records } = this.context;
    const [manifest, old] = await Promise.all([this.manifests.saved(record), records.read(record.id, 'marks')]);
    if (!manifest || !old || !record.target) throw new CloveError('refused', 'Only the sender can try that again.');
    const marks = Uint8Array.from(manifest.entries, ({ kind }, index) =>
      isFailure(old[index]) || (kind === 'folder' && old[index] === Mark.wanted) ? Mark.wanted : Mark.skipped,
    );
    const { size, files } = tally(manifest.entries, marks, (mark) => mark === Mark.wanted);
    const target = await this.targetIn(record.target.folder, size);
    await records.edit(record.id, async (draft) => {
      if (!draft.record.canRetry) return;
      await draft.write('marks', marks);
      await eraseSlot(draft.tx, draft.rowId, 'have');
      await draft.reopen({ size, files, target });
      await draft.tell({ id: record.id, action: 'accept', size, files });
    });
  }

  /** The manifest for a user who is waiting for it. */
  async browse(record: TransferRecord, signal: AbortSignal): Promise<Manifest> {
    const saved = await this.manifests.saved(record);
    if (saved) return saved;
    const away = new CloveError('offline', 'The list of files cannot be fetched until the sender is reachable.');
    if (!hasEnded(record) && record.group === undefined && !this.context.relays.reachable(record)) throw away;
    const patience = new AbortController();
    const giveUp = (): void => patience.abort(away);
    const cancel = this.context.clock.after(BROWSE_MS, giveUp);
    signal.addEventListener('abort', giveUp);
    try {
      const manifest = await this.manifests.get(record, patience.signal);
      if (manifest) return manifest;
      throw new CloveError('not-found', 'The transfer ended before its list of files arrived.');
    } finally {
      cancel();
      signal.removeEventListener('abort', giveUp);
    }
  }

  taskFor(record: TransferRecord): Task | undefined {
    const { id, phase, hold, target } = record;
    if (phase === 'offered') return { name: 'consider', run: (signal) => this.consider(record, signal) };
    if (!target || target.step === 'clean') return undefined;
    if (hasEnded(record)) return { name: 'clean', run: () => this.clean(id, target) };
    if (!isHeld(record)) return { name: 'download', run: (signal) => this.download(id, signal) };
    if (hold !== 'disk-full' && hold !== 'drive-gone') return undefined;
    return { name: hold, run: (signal) => this.awaitDisk(record, target, signal) };
  }

  /** For when nothing moves, and so no running download tells the sender how far it has come. */
  tellProgress(record: TransferRecord): void {
    const { channel, board } = this.context;
    if (record.direction !== 'in' || record.phase !== 'accepted' || record.group !== undefined) return;
    const { id, peer, bytes, streams, map } = board.view(record);
    channel.signal(peer, progressFrame, { id, bytes, streams, map });
  }

  /** A sender that went back to a copy made while it was preparing offers the same id under a new key. */
  private async offeredAgain(draft: TransferDraft, peer: string, { id, key }: Offer): Promise<void> {
    const { record } = draft;
    if (record.peer !== peer || record.direction !== 'in' || (record.offer && sameBytes(record.offer.key, key))) return;
    if (!hasEnded(record)) await draft.end({ phase: 'failed', problem: OUT_OF_STEP });
    await draft.tell({ id, action: 'cancel', lost: true });
  }

  private async targetIn(folder: string, size: number): Promise<Target> {
    const device = await openFolder(folder);
    const promised = this.context.records
      .all()
      .filter((other) => other.phase === 'accepted' && other.target?.device === device)
      .reduce((sum, other) => sum + other.size - other.bytes, 0);
    await requireRoom(folder, size + promised);
    return { folder: resolve(folder), device, step: 'filling' };
  }

  private async consider(record: TransferRecord, signal: AbortSignal): Promise<void> {
    const { records, board, puller, settings, acceptAll } = this.context;
    const { id, peer, size, offer } = record;
    // Nothing is fetched ahead in a group, where every member would call on the author at once.
    const ahead = record.group === undefined;
    if (ahead && size > 0) puller.warm(peerSource(this.context, peer));
    try {
      if (acceptAll || size <= (settings.autoAcceptLimit(peer) ?? -1)) await this.accept(record, {}, signal);
    } catch (error) {
      if (!(error instanceof CloveError)) throw error;
      await records.edit(id, async (draft) => {
        if (draft.record.phase === 'offered') await draft.set({ problem: error.message });
      });
    }
    const current = records.get(id);
    if (this.unannounced.delete(id) && current) board.events.emit({ type: 'offer', transfer: board.view(current) });
    if (ahead && offer && offer.manifestSize <= PREFETCH_BYTES && !signal.aborted)
      await this.manifests.get(record, signal);
  }

  private async download(id: string, signal: AbortSignal): Promise<void> {
    const { records, board, log } = this.context;
    const record = records.get(id);
    const manifest = record && (await this.manifests.get(record, signal));
    if (!manifest || !record.offer || !record.target) return;
    const { offer, target } = record;
    const staging = new Staging(target.folder, id);
    try {
      if (record.bytes > 0 && !(await isPresent(staging.path, target))) await records.holdFor(id, 'drive-gone');
      else await new Download(this.context, { ...record, offer, target }, manifest, signal).run();
    } catch (error) {
      if (error === signal.reason) throw error;
      const present = await isPresent(staging.path, target);
      // On a disk that the profile shares, the store may be the first to fail.
      const why = holdFor(error, present) ?? ((await freeBytes(target.folder)) === 0 ? 'disk-full' : undefined);
      if (!why) throw error;
      log.error('download held', error);
      board.showHold(id, why);
      await records.holdFor(id, why);
    }
  }

  private async awaitDisk(record: TransferRecord, target: Target, signal: AbortSignal): Promise<void> {
    const { records, clock } = this.context;
    const full = record.hold === 'disk-full';
    const isMended = async (): Promise<boolean> =>
      full
        ? (await freeBytes(target.folder)) >= record.size - record.bytes
        : isPresent(new Staging(target.folder, record.id).path, target);
    do await sleep(clock, full ? FULL_DISK_RECHECK_MS : RECHECK_MS, signal);
    while (!(await isMended()));
    await records.holdFor(record.id, null);
  }

  /** Deletes a transfer's partial files. */
  async clean(id: string, target: Target): Promise<void> {
    const staging = new Staging(target.folder, id);
    // On a drive that is away the partial files must wait for a later start.
    if (!(await isPresent(staging.path, target))) return;
    await staging.remove().catch((error: unknown) => this.context.log.error('partial files not cleared', error));
    if (await staging.exists()) return;
    await this.context.records.edit(id, async (draft) => {
      if (hasEnded(draft.record)) await draft.set({ target: { ...target, step: 'clean' } });
    });
  }
}

interface Choice {
  marks: Uint8Array;
  size: number;
  files: number;
  tops: Tops;
  heading: Patch | undefined;
}

function choose({ entries }: Manifest, skip: readonly number[]): Choice {
  if (skip.some((index) => index >= entries.length)) throw new CloveError('invalid', 'The offer has no such entry.');
  const marks = new Uint8Array(entries.length);
  for (const index of skip) marks[index] = Mark.skipped;
  spreadMarks(entries, marks);
  if (!marks.includes(Mark.wanted)) throw new CloveError('invalid', 'Choose at least one file, or decline the offer.');
  const tops = chosenTops(entries, marks);
  return { marks, tops, heading: headingOf(entries, tops), ...tally(entries, marks, (mark) => mark !== Mark.skipped) };
}

import { resolve } from 'node:path';
import { CloveError, phrase, sameBytes } from '../../../base';
import type { Clock } from '../../../base';
import {
  chosenTops,
  headingOf,
  extensionOf,
  isFailure,
  Mark,
  mebibytesShort,
  openFolder,
  requireRoom,
  safeName,
  spreadMarks,
  tally,
} from '../../../files';
import type { Manifest, Tops } from '../../../files';
import { isNamedAsImage, MAX_ALBUM } from '../../../media';
import type { Address } from '../../../sam';
import type { Tx } from '../../../store';
import type { Adapters } from '../adapter';
import type { Attachments } from '../attachments/attachments';
import { MAX_PASTE_BYTES } from '../contract';
import { noRoomInProfile } from '../errors';
import type { Offer } from '../frames';
import type { TransferDraft, TransferRecords } from '../records';
import { type FileMessages, retitle } from '../retitle';
import { hasEnded, type Patch } from '../state';
import type { StoredOffer, TransferRecord } from '../tables';
import type { Manifests } from './manifests';
import { refusalOf, refuse, surplusOf } from './quotas';

/** How long a request for an offer's entries waits for the sender. */
const BROWSE_MS = 120_000;

/** A voice note's card shows no name, so nothing else may pass for one. */
const VOICE_EXTENSIONS = ['webm', 'weba', 'ogg', 'opus', 'm4a'];

export const notOpen = (): CloveError => new CloveError('refused', phrase('transfers.notOpen'));

export interface IncomingOffer {
  peer: Address;
  group?: string;
  /** The id of its message in the chat. */
  message: string;
  offer: Offer;
  /** By the sender's clock. */
  sentAt: number | undefined;
  /** Its message will disappear. */
  isTimed: boolean;
}

export interface Acceptance {
  folder?: string | undefined;
  sealed?: boolean | undefined;
  skip?: number[] | undefined;
}

export interface TransferReceiverDeps {
  records: TransferRecords;
  adapters: Adapters;
  manifests: Manifests;
  messages: FileMessages;
  attachments: Attachments;
  /** The folder that files go to unless the user names another. */
  downloads: () => string;
  clock: Clock;
}

/** Incoming transfers, from an offer to the user's answer. */
export class TransferReceiver {
  constructor(private readonly deps: TransferReceiverDeps) {}

  /** Gives the new record, which the caller shows in the chat, or nothing if the id is in use. */
  async offered(tx: Tx, incoming: IncomingOffer): Promise<TransferRecord | undefined> {
    const { records, clock } = this.deps;
    const { peer, group, message, sentAt = Infinity } = incoming;
    const { manifest: inline, voice: claimed, ...offer } = incoming.offer;
    const { id, kind, size, files } = offer;
    const known = records.open(tx, id);
    if (known) {
      await offeredAgain(known, peer, offer);
      return undefined;
    }

    const theirs = records.allWithin(tx).filter((record) => record.peer === peer && record.direction === 'in');
    const refusal = refusalOf(incoming.offer, theirs);
    const completed = theirs.find((old) => old.id === offer.retryOf && old.group === group && old.phase === 'failed');
    const [name, at] = [safeName(offer.name), Math.min(sentAt, clock.wall())];
    const voice =
      kind === 'file' && size <= MAX_PASTE_BYTES && VOICE_EXTENSIONS.includes(extensionOf(name)) ? claimed : undefined;
    const isPhotos = kind !== 'folder' && files <= MAX_ALBUM && isNamedAsImage(name);
    const sensitive = (completed?.target ? completed.sealed : incoming.isTimed || isPhotos || !!voice) || undefined;
    const fields = {
      id,
      peer,
      group,
      direction: 'in',
      name,
      kind,
      size,
      files,
      at,
      message,
      voice,
      sensitive,
    } as const;
    const draft = await records.create(tx, refusal ? fields : { ...fields, offer, retryOf: completed?.id });
    if (refusal) await refuse(draft, refusal);
    if (!refusal && inline) await draft.write('manifest', inline);
    if (!refusal && completed) await records.open(tx, completed.id)?.set({ canRetry: false });
    for (const old of surplusOf(theirs)) await records.open(tx, old.id)?.erase();
    return draft.record;
  }

  async accept(record: TransferRecord, choice: Acceptance, signal: AbortSignal): Promise<void> {
    const { records, messages, downloads } = this.deps;
    if (choice.sealed && choice.folder !== undefined)
      throw new CloveError('invalid', phrase('transfers.sealedOrFolder'));
    const { id, offer, retryOf } = record;
    if (isAccepted(record, choice)) return;
    if (record.phase !== 'offered' || !offer) throw notOpen();
    const choosing = choice.skip?.length ? choose(await this.browse(record, signal), choice.skip) : undefined;
    const { size, files } = choosing ?? offer;
    const earlier = retryOf === undefined ? undefined : records.get(retryOf)?.target;
    const folder = choice.folder ?? (earlier && !earlier.inProfile ? earlier.folder : resolve(downloads()));
    const place = await (choice.sealed ? this.placeInProfile(record, offer, size) : this.placeIn(folder, size));
    await records.edit(id, async (draft) => {
      if (isAccepted(draft.record, choice)) return;
      if (!(await draft.take('accept', { size, files, ...place, problem: null }))) throw notOpen();
      if (choosing) await draft.write('marks', choosing.marks);
      await retitle(messages, draft, choosing?.heading);
      await draft.tell({ id, action: 'accept', size, files, tops: choosing?.tops });
    });
  }

  /** Asks again for the files that failed, as they were offered. A changed file is only the sender's to offer anew. */
  async retry(record: TransferRecord): Promise<void> {
    const { records, manifests } = this.deps;
    const [manifest, old] = await Promise.all([manifests.saved(record), records.read(record.id, 'marks')]);
    const { offer, target } = record;
    if (!manifest || !old || !offer || !target) throw new CloveError('refused', phrase('transfers.onlySenderRetries'));
    const marks = Uint8Array.from(manifest.entries, ({ kind }, index) =>
      isFailure(old[index]) || (kind === 'folder' && old[index] === Mark.wanted) ? Mark.wanted : Mark.skipped,
    );
    const { size, files } = tally(manifest.entries, marks, (mark) => mark === Mark.wanted);
    const place = await (target.inProfile
      ? this.placeInProfile(record, offer, size)
      : this.placeIn(target.folder, size));
    await records.edit(record.id, async (draft) => {
      if (!draft.record.canRetry || !(await draft.take('retry', { size, files, ...place }))) return;
      await draft.write('marks', marks);
      await draft.eraseSlot('have');
      await draft.tell({ id: record.id, action: 'accept', size, files });
    });
  }

  /** The manifest for a user who is waiting for it. */
  async browse(record: TransferRecord, signal: AbortSignal): Promise<Manifest> {
    const { manifests, adapters, clock } = this.deps;
    const saved = await manifests.saved(record);
    if (saved) return saved;
    const away = new CloveError('offline', phrase('transfers.listNeedsSender'));
    if (!hasEnded(record) && !adapters.of(record).canPull(record)) throw away;
    const patience = new AbortController();
    const giveUp = (): void => patience.abort(away);
    const cancel = clock.after(BROWSE_MS, giveUp);
    signal.addEventListener('abort', giveUp);
    try {
      const manifest = await manifests.get(record, patience.signal);
      if (manifest) return manifest;
      throw new CloveError('not-found', phrase('transfers.endedBeforeList'));
    } finally {
      cancel();
      signal.removeEventListener('abort', giveUp);
    }
  }

  private async placeIn(folder: string, size: number): Promise<Patch> {
    const device = await openFolder(folder);
    await requireRoom(folder, size + this.promisedOn(device));
    return { target: { folder: resolve(folder), device, step: 'filling' } };
  }

  private async placeInProfile(record: TransferRecord, { chunkSize }: StoredOffer, size: number): Promise<Patch> {
    const { attachments } = this.deps;
    const target = await attachments.target('filling');
    const short = await mebibytesShort(target.folder, size + this.promisedOn(target.device));
    if (short > 0) throw noRoomInProfile(short);
    const attachment = record.attachment ?? { ...attachments.newKey(), chunkSize, bytes: 0, files: 0 };
    return { target, attachment, sealed: true };
  }

  /** What downloads have yet to write to that drive. */
  private promisedOn(device: number): number {
    return this.deps.records
      .all()
      .filter((other) => other.phase === 'accepted' && other.target?.device === device)
      .reduce((sum, other) => sum + other.size - other.bytes, 0);
  }
}

/** Accepting twice does no harm, unless someone who asks for a sealed copy would get plain files. */
function isAccepted({ phase, sealed }: TransferRecord, choice: Acceptance): boolean {
  if (phase === 'accepted' && choice.sealed && !sealed)
    throw new CloveError('refused', phrase('transfers.alreadyPlain'));
  return phase === 'accepted';
}

/** A sender that went back to a copy made while it was preparing offers the same id under a new key. */
async function offeredAgain(draft: TransferDraft, peer: Address, { id, key }: Offer): Promise<void> {
  const { record } = draft;
  if (record.peer !== peer || record.direction !== 'in' || (record.offer && sameBytes(record.offer.key, key))) return;
  await draft.take('fail', { problem: phrase('transfers.outOfStep') });
  await draft.tell({ id, action: 'cancel', lost: true });
}

interface Choice {
  marks: Uint8Array;
  size: number;
  files: number;
  tops: Tops;
  heading: Patch | undefined;
}

function choose({ entries }: Manifest, skip: readonly number[]): Choice {
  if (skip.some((index) => index >= entries.length)) throw new CloveError('invalid', phrase('transfers.noSuchEntry'));
  const marks = new Uint8Array(entries.length);
  for (const index of skip) marks[index] = Mark.skipped;
  spreadMarks(entries, marks);
  if (!marks.includes(Mark.wanted)) throw new CloveError('invalid', phrase('transfers.nothingChosen'));
  const tops = chosenTops(entries, marks);
  return { marks, tops, heading: headingOf(entries, tops), ...tally(entries, marks, (mark) => mark !== Mark.skipped) };
}

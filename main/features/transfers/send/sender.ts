import { KEY_BYTES } from '../../../base/aead';
import { asBuffer, decode, encode, hex } from '../../../base/bytes';
import { Alarm, sleep } from '../../../base/clock';
import { CloveError } from '../../../base/errors';
import { cleaningOf } from '../../../media/examine';
import { applyPlan } from '../../../media/cleaning-plan';
import type { Address } from '../../../sam/address';
import type { Tx } from '../../../store/table';
import { type Context, RECHECK_MS } from '../context';
import { MAX_NOTICES } from '../contract';
import { headingOf, type Tops } from '../../../files/choice';
import { type Control, INLINE_MANIFEST_BYTES, type Offer, offerFrame } from '../frames';
import { decodeManifest, hashPages, MAX_NAME_BYTES, namesTo, summarize, TOP } from '../../../files/manifest';
import { isFailure, outcomeOf } from '../../../files/marks';
import { safeName, shownPath } from '../../../files/names';
import { ID_BYTES } from '../../../chunks/seal';
import { dropIdFor, SALT_BYTES } from '../../groups/drops/frames';
import { type TransferDraft, hasEnded, type Patch } from '../records';
import { albumAt, pastedAlbum } from '../../../files/albums';
import { REFUSALS } from '../receive/quotas';
import { retitle } from '../retitle';
import type { ChunkReader } from '../../../chunks/serve/server';
import { eraseSlot, type TransferRecord } from '../tables';
import type { Task } from '../tasks';
import { DiskContent, pastedContent } from '../../../files/reading/content';
import { PhotoCleaner, UNCLEANABLE } from '../../../files/reading/photos';
import { prepare } from '../../../files/reading/prepare';
import { readingAhead } from '../../../files/reading/read-ahead';
import { originsSchema, scan, type Scan, type Source, sourcesSchema } from '../../../files/reading/scan';
import { loadStock, FileChunkReader } from '../../../chunks/serve/readers';

/** A drop's manifest stays in memory this long after it was last asked for. */
const SHELF_MS = 60_000;

/** A contact or a group. */
export type Recipient = Address | { group: string };

type Material = ({ sources: Source[]; found?: Scan } | { name: string; paste: Buffer }) & { original?: boolean };

/** The sending half: from paths to an offer, and from the receiver's answers to an outcome. */
export class Sender {
  private readonly shelves = new Map<string, { shelf: ChunkReader; expiry: Alarm }>();
  /** What `sendSources` has just listed, until preparing takes it. */
  private readonly scans = new Map<string, Scan>();

  constructor(private readonly context: Context) {}

  /** Lists the drop first, so that one past a limit is refused here, and the caller learns what is left out. */
  async sendSources(to: Recipient, sources: Source[], signal: AbortSignal, original?: boolean): Promise<string> {
    const { store, dir, contacts } = this.context;
    const found = await scan(sources, dir, signal);
    return store.write((tx) =>
      this.create(tx, typeof to === 'string' ? contacts.recipient(to) : to, { sources, found, original }),
    );
  }

  sendPaste(to: Recipient, name: string, given: Buffer, original?: boolean): Promise<string> {
    // Only the cleaned bytes are stored. A photo that cannot be cleaned is refused when it is prepared.
    const recipe = original ? 'clean' : cleaningOf(given);
    const paste = typeof recipe === 'string' ? given : applyPlan(recipe, given);
    return this.context.store.write((tx) => this.create(tx, to, { name, paste, original }));
  }

  /** Offers again whatever did not arrive, as it is now. */
  async retry(record: TransferRecord): Promise<string> {
    const { records, store } = this.context;
    const paste = await records.read(record.id, 'paste');
    const material = paste ? { name: record.name, paste } : { sources: await this.missingFrom(record) };
    return store.write(async (tx) => {
      const old = await records.open(tx, record.id);
      if (!old?.record.canRetry) throw new CloveError('refused', 'That transfer has already been tried again.');
      await old.set({ canRetry: false });
      const retryOf = record.failureCount > 0 ? record.id : record.retryOf;
      const to = record.group === undefined ? record.peer : { group: record.group };
      return this.create(tx, to, { ...material, original: record.original }, retryOf);
    });
  }

  shelf(peer: Address, id: string): ChunkReader | undefined {
    const { records, clock } = this.context;
    const record = records.get(id);
    if (!record?.offer || record.direction !== 'out' || record.peer !== peer) return undefined;
    if (hasEnded(record) || record.hold !== null) return undefined;
    const entry = this.shelves.get(id) ?? {
      shelf: new FileChunkReader(record.offer, records),
      expiry: new Alarm(clock, () => this.unshelve(id)),
    };
    this.shelves.set(id, entry);
    entry.expiry.set(SHELF_MS);
    return entry.shelf;
  }

  unshelve(id: string): void {
    this.shelves.get(id)?.expiry.clear();
    this.shelves.delete(id);
  }

  taskFor(record: TransferRecord): Task | undefined {
    const { id, offer, phase, hold } = record;
    if (phase === 'preparing') return { name: 'prepare', run: (signal) => this.prepareOrFail(record, signal) };
    if (!offer || hold !== 'drive-gone') return undefined;
    const { records, clock } = this.context;
    const run = async (signal: AbortSignal): Promise<void> => {
      const { content } = await loadStock(records, offer);
      do await sleep(clock, RECHECK_MS, signal);
      while (await content.isAway());
      await records.holdFor(id, null);
    };
    return { name: 'await drive', run };
  }

  async answer(draft: TransferDraft, control: Control): Promise<void> {
    const { id, phase, offer, failureCount, canRetry } = draft.record;
    if (!offer) return;
    if (control.action === 'accept') {
      const chosen = { size: Math.min(control.size, offer.size), files: Math.min(control.files, offer.files) };
      if (phase === 'offered') {
        await draft.set({ phase: 'accepted', ...chosen });
        if (control.tops) await retitle(this.context.chats, draft, await headingFor(draft, offer, control.tops));
      } else if (phase === 'failed' && failureCount > 0 && canRetry) await draft.reopen(chosen);
      else if (phase !== 'accepted') await draft.tell({ id, action: 'cancel', lost: phase === 'done' });
    } else if (hasEnded(draft.record)) {
      return;
    } else if (control.action === 'decline') {
      await draft.end({ phase: 'declined' });
    } else if (control.action === 'refuse') {
      await draft.end({ phase: 'failed', problem: REFUSALS[control.why ?? 'limits'].out });
    } else if (control.action === 'end') {
      await this.finish(draft, offer, control.marks);
    }
  }

  private async finish(draft: TransferDraft, offer: Offer, marks: Uint8Array | undefined): Promise<void> {
    const pages = marks && (await draft.read('manifest'));
    const entries = pages && decodeManifest(pages, offer.chunkSize)?.entries;
    if (marks && entries) {
      await draft.write('marks', marks);
      await draft.end(outcomeOf(entries, marks));
    } else {
      await draft.end({ phase: 'done', bytes: draft.record.size });
      // A pasted image has no file, and the chat goes on showing it.
      if (!draft.record.album) await eraseSlot(draft.tx, draft.rowId, 'paste');
    }
  }

  private async create(tx: Tx, to: Recipient, material: Material, retryOf?: string): Promise<string> {
    const { records, random, channel } = this.context;
    const ends = typeof to === 'string' ? { peer: to } : { peer: channel.address, ...to, salt: random(SALT_BYTES) };
    const id = 'group' in ends ? dropIdFor(ends.group, ends.peer, ends.salt) : hex(random(ID_BYTES));
    const base = { id, ...ends, direction: 'out', phase: 'preparing', retryOf, original: material.original } as const;
    if ('paste' in material) {
      const name = safeName(material.name, { windows: false, maxBytes: MAX_NAME_BYTES });
      const draft = await records.create(tx, { ...base, name, kind: 'file', size: material.paste.length, files: 1 });
      await draft.write('paste', material.paste);
    } else {
      const { sources, found } = material;
      const [first, second] = sources;
      if (found) tx.onCommit(() => this.scans.set(id, found));
      const path = first ? asBuffer(first.path).toString() : null;
      const name = safeName(first?.names[0] ?? '');
      const kind = second ? 'many' : 'file';
      const draft = await records.create(tx, { ...base, name, kind, path, ...(found && totalsOf(found)) });
      await draft.write('sources', encode(sources));
    }
    return id;
  }

  private async sourcesOf(id: string): Promise<Source[]> {
    const saved = await this.context.records.read(id, 'sources');
    return (saved && decode(sourcesSchema, saved)) ?? [];
  }

  private async missingFrom({ id, offer, failureCount }: TransferRecord): Promise<Source[]> {
    const { records } = this.context;
    const marks = await records.read(id, 'marks');
    if (!offer || !marks || failureCount === 0) return this.sourcesOf(id);
    const { manifest, content } = await loadStock(records, offer);
    if (!(content instanceof DiskContent)) return [];
    // The marks are the peer's word, and a folder that they named would be listed afresh.
    return [...manifest.entries.keys()]
      .filter((index) => isFailure(marks[index]) && manifest.entry(index).kind !== 'folder')
      .map((index) => ({ path: content.pathOf(index), names: namesTo(manifest.entries, index) }));
  }

  private async prepareOrFail(record: TransferRecord, signal: AbortSignal): Promise<void> {
    try {
      await this.offer(record, signal);
    } catch (error) {
      if (!(error instanceof CloveError) || signal.aborted) throw error;
      await this.whilePreparing(record.id, (draft) => draft.end({ phase: 'failed', problem: error.message }));
    }
  }

  private async offer(record: TransferRecord, signal: AbortSignal): Promise<void> {
    const { id, peer, group, salt, name, at, retryOf, original = false } = record;
    const { records, board, channel, chats, groups, random, clock, dir } = this.context;
    const listed = this.scans.get(id);
    this.scans.delete(id);
    const paste = await records.read(id, 'paste');
    const found = paste ? pastedScan(name, paste, at) : (listed ?? (await scan(await this.sourcesOf(id), dir, signal)));
    const { origins } = found;
    if (!paste && !listed) await this.whilePreparing(id, (draft) => draft.set(totalsOf(found)));

    const source = paste ? pastedContent(paste) : readingAhead(new DiskContent(found.entries, origins), found.entries);
    const content = new PhotoCleaner(source, { original, now: at });
    const progress = (bytes: number): void => board.report(id, { bytes, streams: 0, map: '' });
    const { entries, manifest, chunkSize } = await prepare(found.entries, content, { signal, progress });
    const offer: Offer = {
      ...summarize(entries),
      ...{ id, key: random(KEY_BYTES), chunkSize, retryOf },
      manifestSize: manifest.length,
      pages: hashPages(manifest, chunkSize),
    };
    const tops = origins.filter(({ entry }) => entries[entry]?.parent === TOP && entries[entry].kind === 'file');
    const paths = tops.map(({ path }) => asBuffer(path).toString());
    const album = paste ? pastedAlbum(paste, name) : await albumAt(paths, entries.length);
    const refused = content.refused.map((index) => ({ path: shownPath(namesTo(entries, index)), reason: UNCLEANABLE }));
    const skipped = [...refused, ...found.skipped].slice(0, MAX_NOTICES);
    await this.whilePreparing(id, async (draft) => {
      await draft.write('manifest', manifest);
      if (content.cuts.length > 0) await draft.write('cuts', encode(content.cuts));
      await draft.write('origins', encode(origins));
      await draft.set({
        phase: 'offered',
        offer,
        name: safeName(offer.name),
        size: offer.size,
        album,
        skipped,
        skippedCount: found.skippedCount + refused.length,
      });
      const inline = manifest.length <= INLINE_MANIFEST_BYTES ? manifest : undefined;
      const body = { ...offer, manifest: inline };
      if (group !== undefined && salt)
        return draft.set({ message: await groups.post(draft.tx, group, { offer: body, salt }) });
      const now = Math.max(0, Math.floor(clock.wall()));
      const event = await channel.send(draft.tx, peer, offerFrame, { ...body, at: now });
      await draft.set({ message: event });
      const { name: text } = draft.record;
      await chats.addFile(draft.tx, { peer, id: event, direction: 'out', transfer: id, text, at: now });
    });
  }

  private whilePreparing(id: string, change: (draft: TransferDraft) => Promise<void>): Promise<void> {
    return this.context.records.edit(id, async (draft) => {
      if (draft.record.phase === 'preparing') await change(draft);
    });
  }
}

/** The path goes with the name, or opening the drop would open another file than the one that it shows. */
async function headingFor(draft: TransferDraft, { chunkSize }: Offer, tops: Tops): Promise<Patch | undefined> {
  const [pages, origins] = [await draft.read('manifest'), await draft.read('origins')];
  const heading = pages && headingOf(decodeManifest(pages, chunkSize)?.entries ?? [], tops);
  const origin = origins && decode(originsSchema, origins)?.find(({ entry }) => entry === tops.first);
  return heading && origin && { ...heading, path: asBuffer(origin.path).toString() };
}

function totalsOf({ entries, skipped, skippedCount }: Scan): Patch {
  const { kind, size, files } = summarize(entries);
  return { kind, size, files, skipped, skippedCount };
}

function pastedScan(name: string, paste: Buffer, modified: number): Scan {
  return {
    entries: [{ parent: TOP, kind: 'file', name, size: paste.length, modified }],
    origins: [],
    skipped: [],
    skippedCount: 0,
  };
}

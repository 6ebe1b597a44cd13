import { basename } from 'node:path';
import { asBuffer, CloveError, decode, encode, KEY_BYTES, phrase, systemCodeOf } from '../../../base';
import type { Random } from '../../../base';
import {
  AlbumBuilder,
  cleanAndHash,
  decodeManifest,
  digestOf,
  DiskContent,
  encodeCuts,
  MAX_NOTICES,
  mebibytesShort,
  pastedContent,
  readingAhead,
  safeName,
  scan,
  summarize,
  TOP,
} from '../../../files';
import type { AttachmentKey, Content, Scan, SealedCopy, SourcePath } from '../../../files';
import type { CleanDocument } from '../../../media';
import type { Chats } from '../../chat';
import { type Adapters, chatOf } from '../adapter';
import type { Attachments } from '../attachments/attachments';
import type { TransferReader } from '../attachments/reader';
import { damagedError, noRoomInProfile } from '../errors';
import { INLINE_MANIFEST_BYTES } from '../frames';
import type { TransferProgress } from '../progress';
import type { TransferRecords } from '../records';
import type { Patch } from '../state';
import { sourcesSchema, type TransferRecord } from '../tables';

/** A drop's entries, and where their bytes are. */
export interface Listing {
  found: Scan;
  content: Content;
}

export function totalsOf({ entries, skipped, skippedCount }: Scan): Patch {
  const { kind, size, files } = summarize(entries);
  return { kind, size, files, skipped, skippedCount };
}

/** The paths that the user gave for a drop. */
export async function savedSources(records: TransferRecords, id: string): Promise<SourcePath[]> {
  const saved = await records.read(id, 'sources');
  const sources = saved && decode(sourcesSchema, saved);
  if (!sources) throw damagedError();
  return sources;
}

export const diskListing = (found: Scan): Listing => ({
  found,
  content: new DiskContent(found.entries, found.origins),
});

export function pastedListing(name: string, paste: Buffer, modified: number): Listing {
  const entries: Scan['entries'] = [{ parent: TOP, kind: 'file', name, size: paste.length, modified }];
  return { found: { entries, origins: [], skipped: [], skippedCount: 0 }, content: pastedContent(paste) };
}

export interface PreparerDeps {
  records: TransferRecords;
  adapters: Adapters;
  progress: TransferProgress;
  attachments: Attachments;
  reader: TransferReader;
  chats: Pick<Chats, 'caption'>;
  cleanDocument: CleanDocument;
  random: Random;
  /** The profile folder, whose own files are never sent. */
  dir: string;
}

/** Takes a drop from `preparing` to `offered`: it reads, cleans and hashes the files, and sends the offer. */
export class Preparer {
  /** What has just been listed, until preparing takes it. */
  private readonly scans = new Map<string, Scan>();

  constructor(private readonly deps: PreparerDeps) {}

  list(sources: readonly SourcePath[], signal: AbortSignal): Promise<Scan> {
    return scan(sources, this.deps.dir, signal);
  }

  /** Spares a new drop a second listing. */
  remember(id: string, found: Scan): void {
    this.scans.set(id, found);
  }

  async run(record: TransferRecord, signal: AbortSignal): Promise<void> {
    try {
      await this.copyAndOffer(record, signal);
    } catch (error) {
      if (!(error instanceof CloveError) || signal.aborted) throw error;
      await this.deps.records.editWhile(record.id, 'preparing', (draft) =>
        draft.take('fail', { problem: error.phrase }),
      );
    }
  }

  private async copyAndOffer(record: TransferRecord, signal: AbortSignal): Promise<void> {
    const { records, attachments } = this.deps;
    const listing = await this.listingOf(record, signal);
    if (!record.sealed && !record.clean) return this.offer(record, listing, undefined, signal);
    const { folder } = await attachments.target('clean');
    const short = await mebibytesShort(folder, record.sealed ? summarize(listing.found.entries).size : 0);
    if (short > 0) throw noRoomInProfile(short);
    const secret = attachments.newKey();
    const copy = attachments.newCopy(secret, listing.found.entries.length);
    try {
      await this.offer(record, listing, { secret, copy }, signal);
    } catch (cause) {
      const code = systemCodeOf(cause);
      if (cause instanceof CloveError || !code?.startsWith('E')) throw cause;
      throw new CloveError('disk', phrase('transfers.copyNotWritten', { code }), { cause });
    } finally {
      if (records.get(record.id)?.attachment?.id !== secret.id) await copy.discard();
    }
  }

  private async offer(
    record: TransferRecord,
    { found, content }: Listing,
    kept: { secret: AttachmentKey; copy: SealedCopy } | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const { id, name, at, retryOf, voice, caption, original = false, sealed = false } = record;
    const { records, adapters, progress, attachments, chats, cleanDocument, random } = this.deps;

    const album = new AlbumBuilder(sealed ? 0 : found.entries.length);
    const examined = (index: number, file: Buffer): void => {
      if (!album.wants(index) || found.entries[index]?.parent !== TOP) return;
      const origin = found.origins.find(({ entry }) => entry === index);
      const path = origin ? asBuffer(origin.path).toString() : null;
      album.add(index, file, path === null ? name : basename(path), path);
    };
    const source = record.clean || record.path === null ? content : readingAhead(content, found.entries);
    const { entries, manifest, chunkSize, refused, photos, origins } = await cleanAndHash(found, source, {
      ...{ original, now: at, examined, signal, clean: record.clean ? cleanDocument : undefined },
      progress: (bytes) => progress.report(id, { bytes, streams: 0, map: '' }),
      copyFor: (_index, isRewritten) => (sealed || isRewritten ? kept?.copy : undefined),
    });

    const [first] = refused;
    if (first && record.allOrNothing)
      throw new CloveError('refused', phrase('transfers.notAllClean', { path: first.path, reason: first.reason }));
    const used = kept && (sealed || kept.copy.bytes > 0) ? kept : undefined;
    await used?.copy.finish();
    const decoded = used && decodeManifest(manifest, chunkSize);
    const copied = decoded && (await attachments.describe(used.secret, decoded, used.copy.held, sealed));
    const offer = { id, key: random(KEY_BYTES), retryOf, ...digestOf(entries, manifest, chunkSize) };
    const cuts = sealed ? [] : photos;
    await records.editWhile(id, 'preparing', async (draft) => {
      if (draft.record.erasing) return;
      await draft.write('manifest', manifest);
      if (cuts.length > 0) await draft.write('cuts', encodeCuts(cuts));
      await draft.write('origins', encode(origins));
      if (used) await draft.write('held', used.copy.held.bytes);
      if (sealed) await draft.eraseSlot('paste');
      await draft.take('offer', {
        offer,
        name: safeName(offer.name),
        ...{ kind: offer.kind, size: offer.size, files: offer.files },
        // The first of its sources may have been left out.
        ...(first && record.path !== null && origins[0] && { path: asBuffer(origins[0].path).toString() }),
        album: album.album,
        ...copied,
        caption: undefined,
        hasCuts: cuts.length > 0 || undefined,
        skipped: [...refused, ...found.skipped].slice(0, MAX_NOTICES),
        skippedCount: found.skippedCount + refused.length,
      });
      const inline = manifest.length <= INLINE_MANIFEST_BYTES ? manifest : undefined;
      const message = await adapters.of(record).offer(draft.tx, draft.record, { ...offer, voice, manifest: inline });
      await draft.set({ message });
      if (caption !== undefined) await chats.caption(draft.tx, chatOf(record), message, caption);
    });
  }

  private async listingOf({ id, name, at, copyOf, retryOf }: TransferRecord, signal: AbortSignal): Promise<Listing> {
    const { records, reader } = this.deps;
    if (copyOf !== undefined) {
      const from = records.get(copyOf);
      if (!from) throw new CloveError('not-found', phrase('transfers.attachmentGone'));
      return reader.asDrop(from, { onlyFailed: copyOf === retryOf });
    }
    const paste = await records.read(id, 'paste');
    return paste ? pastedListing(name, paste, at) : diskListing(await this.listed(id, signal));
  }

  private async listed(id: string, signal: AbortSignal): Promise<Scan> {
    const { records } = this.deps;
    const known = this.scans.get(id);
    this.scans.delete(id);
    if (known) return known;
    const found = await this.list(await savedSources(records, id), signal);
    await records.editWhile(id, 'preparing', (draft) => draft.set(totalsOf(found)));
    return found;
  }
}

import { basename } from 'node:path';
import { asBuffer, CloveError, decode, encode, KEY_BYTES } from '../../../base';
import type { Random } from '../../../base';
import {
  AlbumBuilder,
  digestOf,
  DiskContent,
  MAX_NOTICES,
  namesTo,
  pastedContent,
  PhotoCleaner,
  prepare,
  readingAhead,
  safeName,
  scan,
  shownPath,
  summarize,
  TOP,
  UNCLEANABLE,
} from '../../../files';
import type { Scan, SourcePath } from '../../../files';
import type { Adapters } from '../adapter';
import { damagedError } from '../copies';
import { INLINE_MANIFEST_BYTES } from '../frames';
import type { TransferProgress } from '../progress';
import type { TransferRecords } from '../records';
import type { Patch } from '../state';
import { sourcesSchema, type TransferRecord } from '../tables';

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

function pastedScan(name: string, paste: Buffer, modified: number): Scan {
  const entries: Scan['entries'] = [{ parent: TOP, kind: 'file', name, size: paste.length, modified }];
  return { entries, origins: [], skipped: [], skippedCount: 0 };
}

export interface PreparerDeps {
  records: TransferRecords;
  adapters: Adapters;
  progress: TransferProgress;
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
      await this.offer(record, signal);
    } catch (error) {
      if (!(error instanceof CloveError) || signal.aborted) throw error;
      await this.deps.records.editWhile(record.id, 'preparing', (draft) =>
        draft.take('fail', { problem: error.phrase }),
      );
    }
  }

  private async offer(record: TransferRecord, signal: AbortSignal): Promise<void> {
    const { id, name, at, retryOf, original = false } = record;
    const { records, adapters, progress, random } = this.deps;
    const paste = await records.read(id, 'paste');
    const found = paste ? pastedScan(name, paste, at) : await this.listed(id, signal);
    const { origins } = found;

    const album = new AlbumBuilder(found.entries.length);
    const examined = (index: number, file: Buffer): void => {
      if (!album.wants(index) || found.entries[index]?.parent !== TOP) return;
      const origin = origins.find(({ entry }) => entry === index);
      const path = origin ? asBuffer(origin.path).toString() : null;
      album.add(index, file, path === null ? name : basename(path), path);
    };
    const source = paste ? pastedContent(paste) : readingAhead(new DiskContent(found.entries, origins), found.entries);
    const content = new PhotoCleaner(source, { original, now: at, examined });
    const read = (bytes: number): void => progress.report(id, { bytes, streams: 0, map: '' });
    const { entries, manifest, chunkSize } = await prepare(found.entries, content, { signal, progress: read });

    const offer = { id, key: random(KEY_BYTES), retryOf, ...digestOf(entries, manifest, chunkSize) };
    const refused = content.refused.map((index) => ({ path: shownPath(namesTo(entries, index)), reason: UNCLEANABLE }));
    const cuts = content.cleaned.map(({ entry, size, plan }) => ({ entry, size, recipe: plan }));
    await records.editWhile(id, 'preparing', async (draft) => {
      await draft.write('manifest', manifest);
      if (cuts.length > 0) await draft.write('cuts', encode(cuts));
      await draft.write('origins', encode(origins));
      await draft.take('offer', {
        offer,
        name: safeName(offer.name),
        size: offer.size,
        album: album.album,
        hasCuts: cuts.length > 0 || undefined,
        skipped: [...refused, ...found.skipped].slice(0, MAX_NOTICES),
        skippedCount: found.skippedCount + refused.length,
      });
      const inline = manifest.length <= INLINE_MANIFEST_BYTES ? manifest : undefined;
      const message = await adapters.of(record).offer(draft.tx, draft.record, { ...offer, manifest: inline });
      await draft.set({ message });
    });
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

import { createHash, type Hash } from 'node:crypto';
import { CloveError, encode, KEY_BYTES, phrase, type Random, systemCodeOf } from '../../../base';
import {
  type AttachmentFolder,
  cleanAndHash,
  type Copy,
  digestOf,
  DiskContent,
  encodeCuts,
  HASH_BYTES,
  Mark,
  MAX_NOTICES,
  namesTo,
  newAttachmentKey,
  readingAhead,
  reasonFor,
  safeName,
  scan,
  SealedCopy,
  shownPath,
  sourcesFrom,
} from '../../../files';
import type { CleanDocument } from '../../../media';
import type { Store } from '../../../store';
import type { LinkRecords } from '../link-records';
import { newId } from '../secrets';
import { shareSlots } from '../tables';

export interface PreparingDeps {
  store: Store;
  records: LinkRecords;
  folder: AttachmentFolder;
  /** The profile folder, whose own files are never shared. */
  dir: string;
  cleanDocument: CleanDocument;
  random: Random;
}

export interface ShareRequest {
  paths: string[];
  once: boolean;
  expiresInSeconds?: number | undefined;
  original: boolean;
  clean: boolean;
}

/** Works out a file's SHA-256 on its way to `copy`. */
function summing(sums: Buffer, copy: Copy | undefined): Copy {
  const hash: Hash = createHash('sha256');
  return {
    async write(entry, extent, position, data) {
      hash.update(data);
      await copy?.write(entry, extent, position, data);
    },
    noteWhole(entry, size) {
      hash.digest().copy(sums, entry * HASH_BYTES);
      copy?.noteWhole(entry, size);
    },
  };
}

/** Reads, cleans and hashes what is to be shared, and opens its link. Gives the link's id. */
export async function prepareShare(deps: PreparingDeps, request: ShareRequest, signal: AbortSignal): Promise<string> {
  const { store, records, folder, dir, cleanDocument, random } = deps;
  const { paths, once, expiresInSeconds, original, clean } = request;
  records.assertRoom();
  const found = await scan(await sourcesFrom(paths), dir, signal);
  const disk = new DiskContent(found.entries, found.origins);
  const secret = newAttachmentKey(random);
  const copy = new SealedCopy(folder.filesOf(secret.id).path, secret, found.entries.length);
  const sums = Buffer.alloc(found.entries.length * HASH_BYTES);
  try {
    if (clean) await folder.create();
    // No visitor learns when a file was written.
    const undated = found.entries.map((entry) => ({ ...entry, modified: 0 }));
    const source = clean ? disk : readingAhead(disk, found.entries);
    const { entries, manifest, chunkSize, refused, photos, origins } = await cleanAndHash(
      { ...found, entries: undated },
      source,
      {
        ...{ original: original && !clean, clean: clean ? cleanDocument : undefined, now: 0, signal },
        ...{ examined: () => undefined, progress: () => undefined },
        copyFor: (_index, isRewritten) => summing(sums, isRewritten ? copy : undefined),
      },
    );
    const [first] = refused;
    if (first && clean)
      throw new CloveError('refused', phrase('web.notAllClean', { path: first.path, reason: first.reason }));
    const unread = [...entries.keys()]
      .filter((index) => entries[index]?.kind === 'unreadable')
      .map((index) => ({ path: shownPath(namesTo(entries, index)), reason: reasonFor(Mark.unreadable) }));
    const leftOut = [...refused, ...unread];
    const drop = { id: newId(random), key: random(KEY_BYTES), ...digestOf(entries, manifest, chunkSize) };
    const files = drop.files - unread.length;
    if (files === 0) throw new CloveError('invalid', phrase('web.nothingToShare'));
    const hasCopy = copy.bytes > 0;
    await (hasCopy ? copy.finish() : copy.discard());
    const share = {
      ...{ kind: drop.kind, size: drop.size, files, once, downloads: 0, drop, copy: hasCopy ? secret : undefined },
      skipped: [...leftOut, ...found.skipped].slice(0, MAX_NOTICES),
      skippedCount: found.skippedCount + leftOut.length,
    };
    signal.throwIfAborted();
    return await store.write(async (tx) => {
      const row = await records.add(tx, { name: safeName(drop.name), expiresInSeconds, share });
      await shareSlots.write(tx, row.id, 'manifest', manifest);
      await shareSlots.write(tx, row.id, 'origins', encode(origins));
      await shareSlots.write(tx, row.id, 'cuts', encodeCuts(photos));
      await shareSlots.write(tx, row.id, 'sums', sums);
      await shareSlots.write(tx, row.id, 'held', copy.held.bytes);
      return row.value.id;
    });
  } catch (cause) {
    await copy.discard();
    const code = systemCodeOf(cause);
    if (cause instanceof CloveError || !code?.startsWith('E')) throw cause;
    throw new CloveError('disk', phrase('transfers.copyNotWritten', { code }), { cause });
  }
}

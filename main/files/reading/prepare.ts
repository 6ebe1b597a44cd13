import type { Phrase } from '../../../locales';
import { CloveError, phrase } from '../../base';
import { chunkSizeFor, HASH_BYTES, MAX_CHUNK_BYTES, sha256 } from '../layout';
import { encodeManifest, type Entry, MAX_MANIFEST_BYTES, summarize } from '../manifest';
import { Mark, reasonFor } from '../marks';
import { safeName } from '../names';
import type { SealedCopy } from '../sealed/sealed-copy';
import type { Content, ReadResult } from './content';

/** Gives a drop's files as they are to be offered. */
export interface Cleaner extends Pick<Content, 'read'> {
  /** The files that must not go as they are and cannot be cleaned, with the cause. */
  readonly refused: Map<number, Phrase>;
  /** Call it before reading a file. Gives the entry as it will be offered, or why it cannot be. */
  open(index: number, entry: Entry): Promise<Entry | ReadResult>;
}

export interface PrepareOptions {
  signal: AbortSignal;
  progress: (bytes: number) => void;
  /** Where a file that has just been opened is also to be kept, if anywhere. */
  copyFor: (index: number) => SealedCopy | undefined;
}

export interface Prepared {
  entries: Entry[];
  manifest: Buffer;
  chunkSize: number;
}

/** Reads and hashes a drop, a block at a time so that nothing else waits long. A file that fails is left empty. */
export async function prepare(
  scanned: readonly Entry[],
  content: Cleaner,
  { signal, progress, copyFor }: PrepareOptions,
): Promise<Prepared> {
  const { size } = summarize(scanned);
  const chunkSize = chunkSizeFor(size);
  let hashes = Buffer.alloc((Math.ceil(size / chunkSize) + scanned.length) * HASH_BYTES);
  const block = Buffer.allocUnsafe(MAX_CHUNK_BYTES);
  const entries: Entry[] = [];
  let hashed = 0;
  let offset = 0;

  const hashFile = async (index: number, fileSize: number): Promise<ReadResult> => {
    // Cleaning can make a document larger.
    const needed = hashed + (Math.ceil(fileSize / chunkSize) + 1) * HASH_BYTES;
    if (needed > hashes.length) hashes = Buffer.concat([hashes], 2 * needed);
    const copy = copyFor(index);
    for (let position = 0; position < fileSize;) {
      signal.throwIfAborted();
      // A block ends where a chunk does, so that no piece lies in two blocks.
      const data = block.subarray(0, Math.min(fileSize - position, block.length - ((offset + position) % chunkSize)));
      const result = await content.read(index, position, data);
      if (result !== Mark.wanted) return result;
      for (let at = 0; at < data.length;) {
        const end = at + chunkSize - ((offset + position + at) % chunkSize);
        hashed += sha256(data.subarray(at, end)).copy(hashes, hashed);
        at = end;
      }
      await copy?.write(index, { start: offset, size: fileSize, chunkSize }, position, data);
      position += data.length;
      progress(offset + position);
    }
    copy?.noteWhole(index, fileSize);
    return Mark.wanted;
  };

  for (const [index, listed] of scanned.entries()) {
    const before = hashed;
    const opened = listed.kind === 'unreadable' ? Mark.unreadable : await content.open(index, listed);
    const entry = typeof opened === 'object' ? opened : listed;
    const result = typeof opened === 'object' ? await hashFile(index, entry.size) : opened;
    if (result === 'away') throw new CloveError('disk', phrase('files.wentAway'));
    if (result === Mark.wanted) {
      entries.push(entry);
      offset += entry.size;
    } else if (scanned.length > 1) {
      entries.push({ ...entry, kind: 'unreadable', size: 0 });
      hashed = before;
    } else {
      const unread = content.refused.get(index) ?? reasonFor(Mark.unreadable);
      const reason = result === Mark.changed ? phrase('files.changedWhileRead') : unread;
      throw new CloveError('disk', phrase('files.notSent', { name: safeName(entry.name), reason }));
    }
  }
  const manifest = encodeManifest(entries, hashes.subarray(0, hashed));
  if (manifest.length <= MAX_MANIFEST_BYTES) return { entries, manifest, chunkSize };
  throw new CloveError('too-large', phrase('files.manifestTooLong'));
}

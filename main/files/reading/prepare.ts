import type { Phrase } from '../../../locales';
import { CloveError, phrase } from '../../base';
import { chunkSizeFor, HASH_BYTES, MAX_CHUNK_BYTES, sha256 } from '../layout';
import { encodeManifest, type Entry, MAX_MANIFEST_BYTES, summarize, TOP } from '../manifest';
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

/** What takes a file's bytes as they are hashed. */
export type Copy = Pick<SealedCopy, 'write' | 'noteWhole'>;

export interface PrepareOptions {
  signal: AbortSignal;
  progress: (bytes: number) => void;
  /** Where a file that has just been opened is also to be kept, if anywhere. There it goes by its place among `entries`. */
  copyFor: (index: number) => Copy | undefined;
}

export interface Prepared {
  entries: Entry[];
  /** Each scanned entry's place among them. One that was refused has none. */
  places: Map<number, number>;
  manifest: Buffer;
  chunkSize: number;
}

/**
 * Reads and hashes a drop, a block at a time so that nothing else waits long. A file that fails is left empty, so that it
 * can be tried again. One that is refused is left out, name and all.
 */
export async function prepare(
  scanned: readonly Entry[],
  content: Cleaner,
  { signal, progress, copyFor }: PrepareOptions,
): Promise<Prepared> {
  const { size, files } = summarize(scanned);
  const chunkSize = chunkSizeFor(size);
  let hashes = Buffer.alloc((Math.ceil(size / chunkSize) + scanned.length) * HASH_BYTES);
  const block = Buffer.allocUnsafe(MAX_CHUNK_BYTES);
  const entries: Entry[] = [];
  const places = new Map<number, number>();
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
      await copy?.write(entries.length, { start: offset, size: fileSize, chunkSize }, position, data);
      position += data.length;
      progress(offset + position);
    }
    copy?.noteWhole(entries.length, fileSize);
    return Mark.wanted;
  };

  for (const [index, listed] of scanned.entries()) {
    const before = hashed;
    const opened = listed.kind === 'unreadable' ? Mark.unreadable : await content.open(index, listed);
    const entry = typeof opened === 'object' ? opened : listed;
    const result = typeof opened === 'object' ? await hashFile(index, entry.size) : opened;
    if (result === 'away') throw new CloveError('disk', phrase('files.wentAway'));
    const refusal = content.refused.get(index);
    const isAllLost = scanned.length === 1 || content.refused.size === files;
    if (result !== Mark.wanted && isAllLost) {
      const reason =
        refusal ?? (result === Mark.changed ? phrase('files.changedWhileRead') : reasonFor(Mark.unreadable));
      throw new CloveError('disk', phrase('files.notSent', { name: safeName(entry.name), reason }));
    }
    if (refusal) continue;
    const parent = places.get(entry.parent) ?? TOP;
    places.set(index, entries.length);
    entries.push(result === Mark.wanted ? { ...entry, parent } : { ...entry, parent, kind: 'unreadable', size: 0 });
    if (result === Mark.wanted) offset += entry.size;
    else hashed = before;
  }
  const manifest = encodeManifest(entries, hashes.subarray(0, hashed));
  if (manifest.length <= MAX_MANIFEST_BYTES) return { entries, places, manifest, chunkSize };
  throw new CloveError('too-large', phrase('files.manifestTooLong'));
}

import { asBuffer, sameBytes } from '../base';
import { HASH_BYTES, hashAt, Layout, type Piece, sha256 } from './layout';
import { MAX_DROP_BYTES, MAX_DROP_ENTRIES } from './limits';

/** The hashes of the largest drop take 35 MiB, which leaves over 250 bytes for each of its names. */
export const MAX_MANIFEST_BYTES = 64 * 1024 * 1024;
/** The longest name that a file system allows is 255 UTF-16 units, or 765 bytes. */
export const MAX_NAME_BYTES = 1024;
export const MAX_DEPTH = 256;
/** The parent of what is at the top of a drop. */
export const TOP = -1;

/** The order gives each its number on the wire. `unreadable` stands for what the sender meant to send and could not. */
const KINDS = ['folder', 'file', 'unreadable'] as const;
const COUNT_BYTES = 4;
const ENTRY_HEAD_BYTES = 19;
/** The last second whose milliseconds fit six signed bytes. */
const LATEST_SECOND = Math.floor(2 ** 47 / 1000);

export interface Entry {
  parent: number;
  kind: (typeof KINDS)[number];
  /** As the sender has it. Pass it through `safeName` before showing it or saving under it. */
  name: string;
  size: number;
  /** Milliseconds since 1970. Only whole seconds are sent, since a finer time would single out the file. */
  modified: number;
}

export interface Summary {
  name: string;
  kind: 'file' | 'folder' | 'many';
  size: number;
  files: number;
  entries: number;
}

export class Manifest {
  readonly layout: Layout;

  constructor(
    readonly entries: readonly Entry[],
    readonly hashes: Uint8Array,
    chunkSize: number,
  ) {
    this.layout = new Layout(
      entries.map((entry) => entry.size),
      chunkSize,
    );
  }

  entry(index: number): Entry {
    const entry = this.entries[index];
    if (!entry) throw new RangeError('No such entry');
    return entry;
  }

  matches(piece: Piece, data: Uint8Array): boolean {
    return sameBytes(sha256(data), hashAt(this.hashes, piece.hash));
  }
}

/** The names from the top of the drop down to this entry. */
export function namesTo(entries: readonly Entry[], index: number): string[] {
  const names: string[] = [];
  for (let entry = entries[index]; entry; entry = entries[entry.parent]) names.push(entry.name);
  return names.reverse();
}

export function summarize(entries: readonly Entry[]): Summary {
  const tops = entries.filter((entry) => entry.parent === TOP);
  const single = tops[0]?.kind === 'folder' ? 'folder' : 'file';
  return {
    name: tops[0]?.name ?? '',
    kind: tops.length > 1 ? 'many' : single,
    size: entries.reduce((sum, entry) => sum + entry.size, 0),
    files: entries.filter((entry) => entry.kind !== 'folder').length,
    entries: entries.length,
  };
}

const wholeSeconds = (ms: number): number =>
  Math.max(-LATEST_SECOND, Math.min(LATEST_SECOND, Math.floor(ms / 1000))) * 1000;

export function encodeManifest(entries: readonly Entry[], hashes: Uint8Array): Buffer {
  const names = entries.reduce((sum, entry) => sum + Buffer.byteLength(entry.name), 0);
  const data = Buffer.alloc(COUNT_BYTES + entries.length * ENTRY_HEAD_BYTES + names + hashes.length);
  let at = data.writeUInt32BE(entries.length);
  for (const { parent, kind, name, size, modified } of entries) {
    at = data.writeInt32BE(parent, at);
    at = data.writeUInt8(KINDS.indexOf(kind), at);
    at = data.writeUIntBE(size, at, 6);
    at = data.writeIntBE(wholeSeconds(modified), at, 6);
    at = data.writeUInt16BE(Buffer.byteLength(name), at);
    at += data.write(name, at);
  }
  data.set(hashes, at);
  return data;
}

/** Gives `undefined` for anything malformed or past a limit. */
export function decodeManifest(bytes: Uint8Array, chunkSize: number): Manifest | undefined {
  const data = asBuffer(bytes);
  const count = data.length < COUNT_BYTES ? 0 : data.readUInt32BE();
  if (count === 0 || count > MAX_DROP_ENTRIES) return undefined;
  const entries: Entry[] = [];
  const depths: number[] = [];
  let at = COUNT_BYTES;
  let total = 0;
  while (entries.length < count) {
    const nameAt = at + ENTRY_HEAD_BYTES;
    if (nameAt > data.length) return undefined;
    const parent = data.readInt32BE(at);
    const kind = KINDS[data.readUInt8(at + 4)];
    const size = data.readUIntBE(at + 5, 6);
    const modified = data.readIntBE(at + 11, 6);
    at = nameAt + data.readUInt16BE(at + 17);
    const depth = (depths[parent] ?? 0) + 1;
    total += size;
    if (!kind || (kind !== 'file' && size > 0) || total > MAX_DROP_BYTES) return undefined;
    if (at > data.length || at - nameAt > MAX_NAME_BYTES) return undefined;
    if ((parent !== TOP && entries[parent]?.kind !== 'folder') || depth > MAX_DEPTH) return undefined;
    entries.push({ parent, kind, name: data.toString('utf8', nameAt, at), size, modified });
    depths.push(depth);
  }
  const manifest = new Manifest(entries, data.subarray(at), chunkSize);
  return manifest.hashes.length === manifest.layout.pieces * HASH_BYTES ? manifest : undefined;
}

/** A manifest travels as the first chunks of its drop, called pages. */
export const pageOf = (manifest: Buffer, page: number, chunkSize: number): Buffer =>
  manifest.subarray(page * chunkSize, (page + 1) * chunkSize);

export function hashPages(manifest: Buffer, chunkSize: number): Buffer {
  const length = Math.ceil(manifest.length / chunkSize);
  return Buffer.concat(Array.from({ length }, (_, page) => sha256(pageOf(manifest, page, chunkSize))));
}

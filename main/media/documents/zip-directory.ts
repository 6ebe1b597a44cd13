import type { ByteSource } from './cleaning';

export interface ZipEntry {
  name: string;
  encrypted: boolean;
  crc: number;
}

export interface ZipDirectory {
  count: number;
  /** Fewer than `count` if the directory is cut short, or is longer than MAX_DIRECTORY_BYTES. */
  entries: ZipEntry[];
}

const [END, END_64, ENTRY] = ['PK\x05\x06', 'PK\x06\x06', 0x02014b50];
const [END_BYTES, END_64_BYTES, ENTRY_BYTES] = [22, 56, 46];
/** The end records, and the longest comment. */
const TAIL_BYTES = 0x10000 + 128;
const MAX_DIRECTORY_BYTES = 4 * 1024 * 1024;

/** Lists a ZIP without reading its files. It also gives their checksums and locks, which fflate does not. */
export async function zipDirectoryOf(source: ByteSource): Promise<ZipDirectory | undefined> {
  const tail = await source.read(Math.max(0, source.size - TAIL_BYTES), Math.min(source.size, TAIL_BYTES));
  const end = tail.length < END_BYTES ? -1 : tail.lastIndexOf(END, tail.length - END_BYTES, 'latin1');
  if (end < 0) return undefined;
  const isLong = end >= 20 + END_64_BYTES && tail.toString('latin1', end - 20, end - 16) === 'PK\x06\x07';
  const long = isLong ? tail.lastIndexOf(END_64, end - 20 - END_64_BYTES, 'latin1') : -1;
  const field = (at: number): number => Number(tail.readBigUInt64LE(long + at));
  const [count, size, offset] =
    long >= 0
      ? [field(32), field(40), field(48)]
      : [tail.readUInt16LE(end + 10), tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (offset + size > source.size) return undefined;

  const listing = await source.read(offset, Math.min(size, MAX_DIRECTORY_BYTES));
  const entries: ZipEntry[] = [];
  for (let at = 0; at + ENTRY_BYTES <= listing.length && listing.readUInt32LE(at) === ENTRY;) {
    const nameEnd = at + ENTRY_BYTES + listing.readUInt16LE(at + 28);
    const name = listing.toString('utf8', at + ENTRY_BYTES, nameEnd);
    entries.push({ name, encrypted: (listing.readUInt16LE(at + 8) & 1) === 1, crc: listing.readUInt32LE(at + 16) });
    at = nameEnd + listing.readUInt16LE(at + 30) + listing.readUInt16LE(at + 32);
  }
  return { count, entries };
}

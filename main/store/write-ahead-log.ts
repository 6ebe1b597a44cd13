import { open } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { systemCodeOf } from '../base';
import { PAGE_BYTES } from './layout';

// The layout is that of "The Write-Ahead Log" in SQLite's "Database File Format".
const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const FRAME_BYTES = FRAME_HEADER_BYTES + PAGE_BYTES;
const FRAMES_PER_READ = 256;

export interface LogContent {
  /** Where in the log each page's last committed version lies. */
  pages: Map<number, number>;
  /** How many pages the database had at the last commit. */
  databasePages: number | undefined;
  /** Whether a commit lies behind damage, where SQLite does not look. */
  torn: boolean;
  /** Whether it ends in the middle of a page. A full disk leaves it so too, having lost nothing. */
  cut: boolean;
}

type Sum = [number, number];

/** Reads a log as SQLite would after a crash, and then goes on past the first bad frame. */
export async function readLog(file: FileHandle): Promise<LogContent> {
  const { size } = await file.stat();
  const cut = size > 0 && ![0, FRAME_HEADER_BYTES].includes((size - HEADER_BYTES) % FRAME_BYTES);
  const content: LogContent = { pages: new Map(), databasePages: undefined, torn: false, cut };
  const { buffer: header, bytesRead } = await file.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, 0);
  if (bytesRead < HEADER_BYTES) return content;
  const bigEndian = (header.readUInt32BE() & 1) === 1;
  let sum = sumOf(header.subarray(0, 24), [0, 0], bigEndian);
  const hasSoundHeader = header.readUInt32BE() !== 0 && isSum(header.subarray(24), sum);
  const uncommitted = new Map<number, number>();
  let sound = hasSoundHeader;
  for await (const [at, frame] of framesOf(file)) {
    // A frame with another salt is left over from before the log was last restarted.
    const isCurrent = !hasSoundHeader || frame.subarray(8, 16).equals(header.subarray(16, 24));
    const databasePages = frame.readUInt32BE(4);
    if (sound) sum = sumOf(frame.subarray(FRAME_HEADER_BYTES), sumOf(frame.subarray(0, 8), sum, bigEndian), bigEndian);
    sound &&= isCurrent && isSum(frame.subarray(16), sum);
    if (sound) uncommitted.set(frame.readUInt32BE(), at + FRAME_HEADER_BYTES);
    if (databasePages === 0 || !isCurrent) continue;
    if (!sound) return { ...content, torn: true };
    for (const [page, offset] of uncommitted) content.pages.set(page, offset);
    uncommitted.clear();
    content.databasePages = databasePages;
  }
  return content;
}

export async function openLog(path: string): Promise<FileHandle | undefined> {
  return open(path, 'r').catch((error: unknown) => {
    if (systemCodeOf(error) !== 'ENOENT') throw error;
    return undefined;
  });
}

export async function isLogTorn(path: string): Promise<boolean> {
  const file = await openLog(path);
  return file !== undefined && (await readLog(file).finally(() => file.close())).torn;
}

async function* framesOf(file: FileHandle): AsyncGenerator<[number, Buffer]> {
  const buffer = Buffer.alloc(FRAMES_PER_READ * FRAME_BYTES);
  for (let start = HEADER_BYTES; ; start += buffer.length) {
    const { bytesRead } = await file.read(buffer, 0, buffer.length, start);
    for (let at = 0; at + FRAME_BYTES <= bytesRead; at += FRAME_BYTES)
      yield [start + at, buffer.subarray(at, at + FRAME_BYTES)];
    if (bytesRead < buffer.length) return;
  }
}

function sumOf(bytes: Buffer, [first, second]: Sum, bigEndian: boolean): Sum {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length; at += 8) {
    first = (first + words.getUint32(at, !bigEndian) + second) >>> 0;
    second = (second + words.getUint32(at + 4, !bigEndian) + first) >>> 0;
  }
  return [first, second];
}

const isSum = (stored: Buffer, [first, second]: Sum): boolean =>
  stored.readUInt32BE() === first && stored.readUInt32BE(4) === second;

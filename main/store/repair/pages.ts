import { readSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { IdSet } from '../id-set';
import { PAGE_BYTES } from '../layout';
import { readLog } from '../write-ahead-log';
import type { LogContent } from '../write-ahead-log';

// The layout is that of "B-tree Pages" and "Record Format" in SQLite's "Database File Format".
const FILE_HEADER_BYTES = 100;
const KINDS = {
  table: { interior: 0x05, leaf: 0x0d, maxLocal: PAGE_BYTES - 35 },
  index: { interior: 0x02, leaf: 0x0a, maxLocal: Math.floor(((PAGE_BYTES - 12) * 64) / 255) - 23 },
};
const MIN_LOCAL = Math.floor(((PAGE_BYTES - 12) * 32) / 255) - 23;
const INTEGER_BYTES = [0, 1, 2, 3, 4, 6, 8];
/** No row comes near it. It keeps a damaged length from taking all memory. */
const MAX_RECORD_BYTES = 64 * 1024 * 1024;
/** SQLite's own limit. */
const MAX_DEPTH = 20;

export type TreeKind = keyof typeof KINDS;
export type Column = number | string | Buffer | null;

/** A row, or an entry of an index, whose `id` is then 0. It has no columns if they cannot be made out. */
export interface Cell {
  id: number;
  columns: Column[];
}

/** The cells of one page of a tree, or `undefined` in place of a page that is lost with all that lay under it. */
export type Visit = { page: number; cells: Cell[] } | undefined;

/**
 * A database file and the sound part of its log, read without SQLite, which gives up at the first damaged page.
 * It reads only the cells that a page lists, never its spare room, where deleted rows may lie.
 */
export class Pages {
  private constructor(
    private readonly file: FileHandle,
    private readonly logFile: FileHandle | undefined,
    readonly log: LogContent | undefined,
    readonly count: number,
  ) {}

  static async open(file: FileHandle, logFile: FileHandle | undefined): Promise<Pages> {
    const log = logFile && (await readLog(logFile));
    return new Pages(file, logFile, log, log?.databasePages ?? Math.ceil((await file.stat()).size / PAGE_BYTES));
  }

  /** What the file lacks reads as zeros. */
  read(page: number): Buffer {
    const bytes = Buffer.alloc(PAGE_BYTES);
    const inLog = this.log?.pages.get(page);
    if (this.logFile && inLog !== undefined) readSync(this.logFile.fd, bytes, 0, PAGE_BYTES, inLog);
    else if (page >= 1 && page <= this.count) readSync(this.file.fd, bytes, 0, PAGE_BYTES, (page - 1) * PAGE_BYTES);
    return bytes;
  }

  /** The first rows of a page, or all of them, if it is a leaf of some table. */
  rowsOn(page: number, limit = Infinity): Cell[] {
    const bytes = this.read(page);
    if (bytes[headerAt(page)] !== KINDS.table.leaf) return [];
    return offsetsOn(bytes, page, false)
      .slice(0, limit)
      .map((at) => this.cellAt(bytes, at, 'table'));
  }

  *walk(page: number, kind: TreeKind, visited = new IdSet(), depth = 0): Generator<Visit> {
    if (page < 1 || page > this.count || depth > MAX_DEPTH || !visited.add(page)) {
      yield undefined;
      return;
    }
    const bytes = this.read(page);
    const type = bytes[headerAt(page)];
    if (type !== KINDS[kind].interior) {
      if (type !== KINDS[kind].leaf) yield undefined;
      // If only its first byte is damaged, a leaf still has rows, and their seals will tell.
      if (type !== KINDS[kind].leaf && kind === 'index') return;
      yield { page, cells: offsetsOn(bytes, page, false).map((at) => this.cellAt(bytes, at, kind)) };
      return;
    }
    const offsets = offsetsOn(bytes, page, true).filter((at) => at + 4 <= PAGE_BYTES);
    if (kind === 'index') yield { page, cells: offsets.map((at) => this.cellAt(bytes, at + 4, kind)) };
    for (const at of [...offsets, headerAt(page) + 8])
      yield* this.walk(bytes.readUInt32BE(at), kind, visited, depth + 1);
  }

  private cellAt(bytes: Buffer, start: number, kind: TreeKind): Cell {
    const [length, afterLength] = varintAt(bytes, start);
    const [id, at] = kind === 'table' ? varintAt(bytes, afterLength) : [0, afterLength];
    const { maxLocal } = KINDS[kind];
    if (length <= maxLocal) return { id, columns: columnsOf(bytes.subarray(at, at + length)) };
    const fitted = MIN_LOCAL + ((length - MIN_LOCAL) % (PAGE_BYTES - 4));
    const local = fitted <= maxLocal ? fitted : MIN_LOCAL;
    if (length > MAX_RECORD_BYTES || at + local + 4 > PAGE_BYTES) return { id, columns: [] };
    const pieces = [bytes.subarray(at, at + local)];
    for (let next = bytes.readUInt32BE(at + local), left = length - local; left > 0 && next > 0;) {
      const overflow = this.read(next);
      pieces.push(overflow.subarray(4, 4 + left));
      [next, left] = [overflow.readUInt32BE(), left - (PAGE_BYTES - 4)];
    }
    return { id, columns: columnsOf(Buffer.concat(pieces)) };
  }
}

const headerAt = (page: number): number => (page === 1 ? FILE_HEADER_BYTES : 0);

function offsetsOn(bytes: Buffer, page: number, interior: boolean): number[] {
  const start = headerAt(page) + (interior ? 12 : 8);
  // The list ends where the cells begin, whatever a damaged count says.
  const end = Math.min(start + 2 * bytes.readUInt16BE(headerAt(page) + 3), PAGE_BYTES - 1);
  const offsets: number[] = [];
  for (let at = start, lowest = PAGE_BYTES; at < end && at < lowest; at += 2) {
    const offset = bytes.readUInt16BE(at);
    if (offset < end || offset >= PAGE_BYTES) continue;
    offsets.push(offset);
    lowest = Math.min(lowest, offset);
  }
  return offsets;
}

/** A number of up to nine bytes, and where it ends. */
function varintAt(bytes: Buffer, start: number): [number, number] {
  let value = 0;
  for (let at = start; at < start + 8; at++) {
    const byte = bytes[at] ?? 0;
    value = value * 128 + (byte & 0x7f);
    if (byte < 0x80) return [value, at + 1];
  }
  return [value * 256 + (bytes[start + 8] ?? 0), start + 9];
}

function columnsOf(record: Buffer): Column[] {
  const [headerEnd, firstType] = varintAt(record, 0);
  const columns: Column[] = [];
  for (let at = firstType, body = headerEnd; at < headerEnd && at < record.length && columns.length < 8;) {
    const [type, next] = varintAt(record, at);
    const length = type >= 12 ? Math.floor((type - 12) / 2) : type === 7 ? 8 : (INTEGER_BYTES[type] ?? 0);
    const bytes = record.subarray(body, body + length);
    columns.push(bytes.length === length ? valueOf(type, bytes) : null);
    [at, body] = [next, body + length];
  }
  return columns;
}

function valueOf(type: number, bytes: Buffer): Column {
  if (type >= 12) return type % 2 === 0 ? bytes : bytes.toString();
  if (type === 8 || type === 9) return type - 8;
  if (type === 7) return bytes.readDoubleBE();
  if (type === 6) return Number(bytes.readBigInt64BE());
  return bytes.length > 0 ? bytes.readIntBE(0, bytes.length) : null;
}

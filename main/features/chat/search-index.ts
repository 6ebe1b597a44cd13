import { z } from 'zod';
import { asBuffer, Chore, count, decode, encode, fold } from '../../base';
import type { Clock, Log } from '../../base';
import type { Reader, Row, Store, Tx } from '../../store';
import { messagesTable, searchTable } from './tables';
import type { SearchBlock, StoredMessage } from './tables';

/** A block ends at either bound. Larger ones would search little faster, and cost more to make again after a deletion. */
export const BLOCK_ROWS = 256;
const BLOCK_BYTES = 32 * 1024;
/** Messages may be 100 KB each, so they are read a few at a time. */
const ROWS_PER_READ = 64;
/** Indexing waits this long, so that a burst of messages or deletions is over first. */
const DELAY_MS = 3000;

const rowsSchema = z.array(z.tuple([count, count]));

/** A message's folded text, with its row and its chat's. */
export interface Line {
  row: number;
  chatRow: number;
  text: string;
}

export function lineOf({ id, value: { chatRow, message } }: Row<StoredMessage>): Line {
  return { row: id, chatRow, text: message.kind === 'notice' ? '' : fold(message.text).replaceAll('\n', ' ') };
}

export function linesIn(block: SearchBlock): Line[] {
  const texts = asBuffer(block.text).toString().split('\n');
  return (decode(rowsSchema, block.rows) ?? []).map(([row, chatRow], at) => ({ row, chatRow, text: texts[at] ?? '' }));
}

/**
 * Keeps the text of old messages in sealed blocks, which are many times quicker to read than the messages. A block is
 * destroyed with any text in it, and made again later. Search reads the messages themselves wherever there is no
 * block, so the index may lag, be damaged or be missing without any wrong result.
 */
export class SearchIndex {
  /** Rows of messages that are known to lie between blocks. */
  private readonly gaps = new Set<number>();
  readonly chore: Chore;
  private newMessages = 0;

  private work: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    clock: Clock,
    log: Log,
  ) {
    this.chore = new Chore(clock, () => {
      this.catchUp().catch((error: unknown) => this.chore.running && log.error('messages not indexed', error));
    });
  }

  start(): void {
    this.chore.start(DELAY_MS);
  }

  added(): void {
    if (++this.newMessages % BLOCK_ROWS === 0) this.chore.runWithin(DELAY_MS);
  }

  /** Call it in the job that changes or erases the text of these rows. */
  async forget(tx: Tx, rows: readonly number[]): Promise<void> {
    let coveredThrough = 0;
    for (const row of rows.toSorted((a, b) => a - b)) {
      if (row <= coveredThrough) continue;
      const block = await firstBlockAfter(tx, row - 1);
      if (!block) return;
      const holdsRow = block.value.after < row;
      coveredThrough = holdsRow ? block.value.through : block.value.after;
      if (!holdsRow) continue;
      await tx.delete(searchTable, block.id);
      tx.onCommit(() => this.noteGap(row));
    }
  }

  noteGap(row: number): void {
    this.gaps.add(row);
    this.chore.runAfter(DELAY_MS);
  }

  /** Fills the known gaps, and indexes the newest messages but for less than a block of them. */
  catchUp(): Promise<void> {
    const done = this.work.then(async () => {
      for (const gap of [...this.gaps, Number.MAX_SAFE_INTEGER]) {
        this.gaps.delete(gap);
        for (let next: number | undefined = gap; this.chore.running && next !== undefined;) {
          const row: number = next;
          next = await this.store.write((tx) => addBlock(tx, row));
        }
      }
    });
    this.work = Promise.allSettled([done]);
    return done;
  }
}

async function firstBlockAfter(reader: Reader, row: number): Promise<Row<SearchBlock> | undefined> {
  return (await reader.list(searchTable, { owner: 0, after: row, limit: 1 }))[0];
}

/** Adds the first block of the gap that this row is in. Gives a row in what is left of the gap. */
async function addBlock(tx: Tx, row: number): Promise<number | undefined> {
  const end = (await firstBlockAfter(tx, row - 1))?.value.after;
  if (end !== undefined && end < row) return undefined;
  const [previous] = await tx.list(searchTable, { owner: 0, before: row, limit: 1, descending: true });
  const after = previous?.value.through ?? 0;
  const { lines, full } = await readLines(tx, after, end);
  const through = full ? lines.at(-1)?.row : end;
  if (through === undefined) return undefined;
  const kept = lines.filter(({ text }) => text !== '');
  const text = Buffer.from(kept.map((line) => line.text).join('\n'));
  await tx.insert(searchTable, { after, through, text, rows: encode(kept.map((line) => [line.row, line.chatRow])) });
  return through === end ? undefined : (end ?? row);
}

async function readLines(reader: Reader, after: number, end?: number): Promise<{ lines: Line[]; full: boolean }> {
  const lines: Line[] = [];
  const before = end === undefined ? undefined : end + 1;
  for (let size = 0; ;) {
    const rows = await reader.list(messagesTable, { after: lines.at(-1)?.row ?? after, before, limit: ROWS_PER_READ });
    for (const line of rows.map(lineOf)) {
      lines.push(line);
      size += line.text.length;
      if (lines.length === BLOCK_ROWS || size >= BLOCK_BYTES) return { lines, full: true };
    }
    if (rows.length < ROWS_PER_READ) return { lines, full: false };
  }
}

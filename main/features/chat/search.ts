import { asBuffer, fold } from '../../base';
import type { Row, Store } from '../../store';
import type { Message } from './contract';
import { lineOf, linesIn } from './search-index';
import type { Line, SearchIndex } from './search-index';
import { messageKey, messagesTable, searchTable } from './tables';
import type { SearchBlock, StoredMessage } from './tables';
import { messageView } from './views';

/** What one job opens. Either takes a few milliseconds, so other jobs never wait long. */
const BLOCKS_PER_JOB = 48;
const MESSAGES_PER_JOB = 64;

export interface Query {
  words: string;
  /** The one chat to look in. */
  within?: { chat: string; row: number };
  fileNames?: boolean | undefined;
  offset: number;
  limit: number;
}

/** Gives the messages of the drops that hold a file whose name `matches`. */
export type FileFinder = (
  matches: (name: string) => boolean,
  chat: string | undefined,
  signal: AbortSignal,
) => Promise<{ chat: string; id: string }[]>;

/** A run of messages' rows, and its block if the index has one. */
type Stretch = Pick<SearchBlock, 'after' | 'through'> & { block?: SearchBlock };

/**
 * Search over every message, from the newest, until a page is full. It scans for substrings, which needs no word
 * breaks: Chinese and Japanese have none. It keeps nothing in memory between searches.
 */
export class Search {
  private readonly finders: FileFinder[] = [];

  constructor(
    private readonly store: Store,
    private readonly index: SearchIndex,
  ) {}

  handleFileNames(finder: FileFinder): void {
    this.finders.push(finder);
  }

  async find({ words, within, fileNames, offset, limit }: Query, signal: AbortSignal): Promise<Message[]> {
    const wanted = [...new Set(fold(words).split(/\s+/))].filter(Boolean).sort((a, b) => b.length - a.length);
    if (wanted.length === 0) return [];
    const holdsAll = (text: string | Buffer): boolean => wanted.every((word) => text.includes(word));
    const found: Message[] = [];
    let skipped = 0;
    const drops = fileNames
      ? await this.rowsOfDrops((name) => holdsAll(fold(name)), within?.chat, signal)
      : new Set<number>();
    const matches = ({ row, text }: Line): boolean => drops.has(row) || holdsAll(text);
    const mayMatch = ({ text, after, through }: SearchBlock): boolean =>
      holdsAll(asBuffer(text)) || [...drops].some((row) => row > after && row <= through);
    for await (const lines of this.linesNewestFirst(mayMatch)) {
      signal.throwIfAborted();
      for (const line of lines) {
        if ((within?.row ?? line.chatRow) !== line.chatRow || !matches(line) || skipped++ < offset) continue;
        const row = await this.store.read((reader) => reader.get(messagesTable, line.row));
        // It may have been edited or deleted since its line was read.
        if (row && matches(lineOf(row))) found.push(messageView(row.value.message));
        if (found.length === limit) return found;
      }
    }
    return found;
  }

  /** Looks for every gap in the index, and resolves once they are filled. */
  async warm(): Promise<void> {
    for await (const { block, through } of this.stretches())
      if (!block && through < Infinity) this.index.noteGap(through);
    await this.index.catchUp();
  }

  private async rowsOfDrops(...asked: Parameters<FileFinder>): Promise<Set<number>> {
    const rows = new Set<number>();
    for (const finder of this.finders) {
      for (const { chat, id } of await finder(...asked)) {
        const row = await this.store.read((reader) => reader.find(messagesTable, messageKey(chat, id)));
        if (row) rows.add(row.id);
      }
    }
    return rows;
  }

  private async *linesNewestFirst(mayMatch: (block: SearchBlock) => boolean): AsyncGenerator<Line[]> {
    for await (const { block, after, through } of this.stretches()) {
      if (block) {
        yield mayMatch(block) ? linesIn(block).reverse() : [];
        continue;
      }
      if (through < Infinity) this.index.noteGap(through);
      for (let before: number | undefined = Math.min(through + 1, Number.MAX_SAFE_INTEGER); before !== undefined;) {
        const range = { after, before, limit: MESSAGES_PER_JOB, descending: true };
        const rows: Row<StoredMessage>[] = await this.store.read((reader) => reader.list(messagesTable, range));
        yield rows.map(lineOf);
        before = rows.at(-1)?.id;
      }
    }
  }

  /** Covers every row once, from the newest, even while blocks come and go. */
  private async *stretches(): AsyncGenerator<Stretch> {
    for (let through = Infinity; through > 0;) {
      const before = Math.min(through + 1, Number.MAX_SAFE_INTEGER);
      const range = { owner: 0, before, limit: BLOCKS_PER_JOB, descending: true };
      const blocks = await this.store.read((reader) => reader.list(searchTable, range));
      if (blocks.length === 0) {
        yield { after: 0, through };
        return;
      }
      for (const { value: block } of blocks) {
        if (block.through < through) yield { after: block.through, through };
        yield { after: block.after, through: block.through, block };
        through = block.after;
      }
    }
  }
}

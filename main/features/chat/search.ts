import type { Store } from '../../store/store';
import type { Message } from './contract';
import { fold } from './fold';
import { messagesTable } from './tables';
import type { Timeline } from './timeline';

/** Messages opened in one job while the index warms. That is a few milliseconds, so other jobs never wait long. */
const PER_JOB = 64;

export interface Query {
  words: string;
  chat?: string | undefined;
  offset: number;
  limit: number;
}

function holdsAll(text: string, words: readonly string[]): boolean {
  for (const word of words) if (!text.includes(word)) return false;
  return true;
}

/**
 * Search over every message. The index is their folded text, in memory only, and is built on first use. A scan for
 * substrings is quick enough at this size, and needs no word breaks, which Chinese and Japanese do not have.
 */
export class Search {
  /** In order of row, so that a search goes from the newest and stops at a full page. */
  private entries: { row: number; chat: string; text: string }[] = [];
  private readonly chatIds = new Map<string, string>();
  private warming: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    timeline: Timeline,
  ) {
    timeline.texts.on(({ row, chat, text }) => this.warming && this.index(row, chat, text));
    timeline.events.on((event) => event.type === 'chat-removed' && this.forget(event.id));
  }

  warm(): Promise<void> {
    this.warming ??= this.readAll().catch((error: unknown) => {
      this.warming = undefined;
      this.entries = [];
      this.chatIds.clear();
      throw error;
    });
    return this.warming;
  }

  async find({ words, chat, offset, limit }: Query): Promise<Message[]> {
    const wanted = [...new Set(fold(words).split(/\s+/))].filter(Boolean).sort((a, b) => b.length - a.length);
    if (wanted.length === 0) return [];
    await this.warm();
    const hits: number[] = [];
    for (let at = this.entries.length - 1; at >= 0 && hits.length < offset + limit; at--) {
      const entry = this.entries[at];
      if (entry && (chat === undefined || chat === entry.chat) && holdsAll(entry.text, wanted)) hits.push(entry.row);
    }
    const rows = hits.slice(offset);
    return this.store.read(async (reader) => {
      const messages: Message[] = [];
      for (const id of rows) {
        const row = await reader.get(messagesTable, id);
        if (row) messages.push(row.value.message);
      }
      return messages;
    });
  }

  /** Each page is indexed inside its job, so a change to one of its messages comes wholly before or after. */
  private async readAll(): Promise<void> {
    for (let after: number | undefined = 0; after !== undefined;) {
      after = await this.store.read(async (reader): Promise<number | undefined> => {
        const rows = await reader.list(messagesTable, { after, limit: PER_JOB });
        for (const { id, value } of rows)
          if (value.message.kind !== 'notice') this.index(id, value.message.chat, value.message.text);
        return rows.at(-1)?.id;
      });
    }
  }

  private index(row: number, chat: string, text: string): void {
    let [at, end] = [0, this.entries.length];
    while (at < end) {
      const middle = (at + end) >>> 1;
      if ((this.entries[middle]?.row ?? row) < row) at = middle + 1;
      else end = middle;
    }
    // Each row brings its own copy of the chat's id, which is as long as most messages.
    const id = this.chatIds.get(chat) ?? chat;
    this.chatIds.set(id, id);
    const entry = text === '' ? [] : [{ row, chat: id, text: fold(text) }];
    this.entries.splice(at, this.entries[at]?.row === row ? 1 : 0, ...entry);
  }

  private forget(chat: string): void {
    if (this.chatIds.delete(chat)) this.entries = this.entries.filter((entry) => entry.chat !== chat);
  }
}

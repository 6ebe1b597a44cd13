import type { Store } from '../store/store';
import type { Message } from './contract';
import { fold } from './fold';
import { messagesTable } from './tables';
import type { Timeline } from './timeline';

/** Messages opened in one job while the index warms. That is a few milliseconds, so other jobs never wait long. */
const PER_JOB = 200;

export interface Query {
  words: string;
  chat?: string | undefined;
  offset: number;
  limit: number;
}

/**
 * Search over every message. The index is their folded text, in memory only, and is built on first use. A scan for
 * substrings is quick enough at this size, and needs no word breaks, which Chinese and Japanese do not have.
 */
export class Search {
  /** For each chat, the folded text of each message's row. */
  private readonly chats = new Map<string, Map<number, string>>();
  private warming: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    timeline: Timeline,
  ) {
    timeline.texts.on(({ row, chat, text }) => this.warming && this.index(row, chat, text));
    timeline.events.on((event) => event.type === 'chat-removed' && this.chats.delete(event.id));
  }

  warm(): Promise<void> {
    this.warming ??= this.readAll().catch((error: unknown) => {
      this.warming = undefined;
      this.chats.clear();
      throw error;
    });
    return this.warming;
  }

  async find({ words, chat, offset, limit }: Query): Promise<Message[]> {
    const wanted = [...new Set(fold(words).split(/\s+/))].filter(Boolean).sort((a, b) => b.length - a.length);
    if (wanted.length === 0) return [];
    await this.warm();
    const hits: number[] = [];
    for (const [id, texts] of this.chats) {
      if (chat !== undefined && chat !== id) continue;
      texts.forEach((text, row) => wanted.every((word) => text.includes(word)) && hits.push(row));
    }
    const rows = Float64Array.from(hits)
      .sort()
      .reverse()
      .subarray(offset, offset + limit);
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
    const texts = this.chats.get(chat) ?? new Map<number, string>();
    this.chats.set(chat, texts);
    if (text === '') texts.delete(row);
    else texts.set(row, fold(text));
  }
}

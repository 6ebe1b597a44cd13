import type { Clock } from '../base/clock';
import { Emitter } from '../base/emitter';
import { clip } from '../base/text';
import { Mirror } from '../store/mirror';
import type { Reader, Row, Tx } from '../store/table';
import { countsAsUnread, messageSchema } from './contract';
import type { ChatEvent, Message } from './contract';
import { preview, PREVIEW_LENGTH, Summaries } from './summaries';
import { deadlinesTable, messageKey, messagesTable } from './tables';
import type { StoredMessage } from './tables';

const STATES = messageSchema.shape.state.options;

export interface Page {
  before?: number | undefined;
  after?: number | undefined;
  limit: number;
}

/** Every chat's messages on disk, and the events that mirror them. */
export class Timeline {
  readonly events = new Emitter<ChatEvent>();
  readonly summaries = new Summaries(this.events);
  readonly deadlines = new Mirror(deadlinesTable);
  /** Emits a message's row as its text now stands, which is empty once it is gone. */
  readonly texts = new Emitter<{ row: number; chat: string; text: string }>();

  constructor(private readonly clock: Clock) {}

  async load(reader: Reader): Promise<void> {
    await this.summaries.load(reader);
    await this.deadlines.load(reader);
  }

  row(reader: Reader, chat: string, id: string): Promise<Row<StoredMessage> | undefined> {
    return reader.find(messagesTable, messageKey(chat, id));
  }

  async find(reader: Reader, chat: string, id: string): Promise<Message | undefined> {
    return (await this.row(reader, chat, id))?.value.message;
  }

  async rows(reader: Reader, chat: string, { before, after, limit }: Page): Promise<Row<StoredMessage>[]> {
    const owner = this.summaries.rowOf(reader, chat);
    if (owner === undefined) return [];
    const descending = after === undefined;
    const rows = await reader.list(messagesTable, { owner, before, after, limit, descending });
    return descending ? rows.reverse() : rows;
  }

  async page(reader: Reader, chat: string, page: Page): Promise<Message[]> {
    const messages: Message[] = [];
    for (const row of await this.rows(reader, chat, page)) messages.push(await this.quoted(reader, row.value.message));
    return messages;
  }

  /** Without a position, the message goes at the end of its chat. */
  async append(tx: Tx, content: Omit<Message, 'position'>, position?: number): Promise<Message> {
    const stored = await this.timed(tx, {
      ...content,
      position: position ?? this.summaries.of(tx, content.chat).end + 1,
    });
    const chat = await this.summaries.added(tx, stored);
    this.indexed(tx, await tx.insert(messagesTable, { chatRow: chat.id, message: stored }));
    const message = await this.quoted(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message', message }));
    return message;
  }

  async change(
    tx: Tx,
    { id, value }: Row<StoredMessage>,
    change: Partial<Message>,
    editId = value.editId,
  ): Promise<void> {
    const stored = await this.timed(tx, { ...value.message, ...change });
    const row = await tx.update(messagesTable, id, { ...value, message: stored, editId });
    if (change.text !== undefined) {
      this.indexed(tx, row);
      tx.scrub();
    }
    if (this.summaries.of(tx, stored.chat).last?.id === stored.id)
      await this.summaries.patch(tx, stored.chat, { last: preview(stored) });
    const message = await this.quoted(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message-changed', message }));
  }

  /** Moves one of our messages on to a later state. It never goes back. */
  async advance(tx: Tx, chat: string, id: string, state: Message['state']): Promise<void> {
    const row = await this.row(tx, chat, id);
    if (row && STATES.indexOf(state) > STATES.indexOf(row.value.message.state)) await this.change(tx, row, { state });
  }

  /** Removes messages of one chat from the database, its log, the index and the preview. */
  async erase(tx: Tx, ...rows: Row<StoredMessage>[]): Promise<void> {
    const chat = rows[0]?.value.message.chat;
    if (chat === undefined) return;
    for (const row of rows) {
      const { id } = row.value.message;
      await tx.delete(messagesTable, row.id);
      await this.deadlines.delete(tx, messageKey(chat, id));
      tx.onCommit(() => {
        this.texts.emit({ row: row.id, chat, text: '' });
        this.events.emit({ type: 'message-removed', chat, id });
      });
    }
    const { unread, readUpTo } = this.summaries.of(tx, chat);
    const wereUnread = rows.filter(({ value: { message } }) => countsAsUnread(message) && message.position > readUpTo);
    const [last] = await this.page(tx, chat, { limit: 1 });
    await this.summaries.patch(tx, chat, {
      last: last ? preview(last) : null,
      unread: Math.max(0, unread - wereUnread.length),
    });
    tx.scrub();
  }

  async remove(tx: Tx, chat: string): Promise<void> {
    const owner = this.summaries.rowOf(tx, chat);
    if (owner !== undefined) await tx.deleteOwned(messagesTable, owner);
    for (const deadline of this.deadlines.allWithin(tx)) {
      if (deadline.chat === chat) await this.deadlines.delete(tx, messageKey(chat, deadline.id));
    }
    await this.summaries.remove(tx, chat);
    tx.scrub();
  }

  /** Starts the timer of a disappearing message that has just been delivered, or deleted and so never will be. */
  private async timed(tx: Tx, message: Message): Promise<Message> {
    const { chat, id, transfer, timer, state, deleted, expiresAt } = message;
    if (!timer || (state !== 'delivered' && !deleted) || expiresAt !== undefined) return message;
    const at = this.clock.wall() + timer * 1000;
    await this.deadlines.save(tx, { chat, id, at, transfer });
    return { ...message, expiresAt: at };
  }

  /** A reply stores no copy of what it quotes, or that would outlive a deletion. */
  private async quoted(reader: Reader, message: Message): Promise<Message> {
    const original = message.replyTo === undefined ? undefined : await this.find(reader, message.chat, message.replyTo);
    if (!original || original.deleted) return message;
    return {
      ...message,
      quote: { from: original.from, text: clip(original.text, PREVIEW_LENGTH), position: original.position },
    };
  }

  private indexed(tx: Tx, { id, value: { message } }: Row<StoredMessage>): void {
    if (message.kind !== 'notice')
      tx.onCommit(() => this.texts.emit({ row: id, chat: message.chat, text: message.text }));
  }
}

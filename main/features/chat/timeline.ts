import { Emitter } from '../../base/emitter';
import { clip } from '../../base/text';
import { isGroupId } from '../groups/names';
import { Mirror } from '../../store/mirror';
import type { SteadyClock } from '../../store/steady-clock';
import type { Reader, Row, Tx } from '../../store/table';
import { dropFromComposer } from './composers';
import { messageSchema } from './contract';
import type { ChatEvent, Message } from './contract';
import { isUnread, preview, PREVIEW_LENGTH, Summaries, weightOf } from './summaries';
import { deadlinesTable, messageKey, messagesTable } from './tables';
import type { Deadline, StoredMessage } from './tables';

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

  constructor(private readonly clock: SteadyClock) {}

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
    const placed = { ...content, position: position ?? this.summaries.of(tx, content.chat).end + 1 };
    const arrivedAt = placed.state === 'delivered' ? this.clock.wall() : undefined;
    const stored = await this.timed(tx, placed, arrivedAt !== undefined);
    const { id: chatRow, value: chat } = await this.summaries.added(tx, stored);
    const unreadAt = stored.position <= chat.readUpTo ? chat.readings : undefined;
    this.indexed(tx, await tx.insert(messagesTable, { chatRow, message: stored, arrivedAt, unreadAt }));
    const message = await this.quoted(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message', message }));
    return message;
  }

  async change(
    tx: Tx,
    { id, value }: Row<StoredMessage>,
    change: Partial<Message>,
    kept: Pick<StoredMessage, 'editId' | 'follows' | 'arrivedAt'> = {},
  ): Promise<void> {
    const changed = { ...value, ...kept };
    const stored = await this.timed(tx, { ...value.message, ...change }, changed.arrivedAt !== undefined);
    const row = await tx.update(messagesTable, id, { ...changed, message: stored });
    const chat = this.summaries.of(tx, stored.chat);
    if (change.text !== undefined) {
      this.indexed(tx, row);
      tx.scrub();
      await this.summaries.patch(tx, chat.id, {
        unread: Math.max(0, chat.unread - Number(isUnread(chat, value)) + Number(isUnread(chat, row.value))),
        bytes: Math.max(0, chat.bytes - weightOf(value.message) + weightOf(stored)),
      });
    }
    if (change.deleted) await dropFromComposer(tx, chat.id, [stored.id]);
    if (chat.last?.id === stored.id) await this.summaries.patch(tx, chat.id, { last: preview(stored) });
    const message = await this.quoted(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message-changed', message }));
  }

  /** The event that carries one of our messages, or a change to it, has come further. Only the latest moves the mark. */
  async advance(tx: Tx, chat: string, id: string, state: Message['state'], event: string = id): Promise<void> {
    const row = await this.row(tx, chat, id);
    if (!row || row.value.message.withdrawn) return;
    const { message, follows = id, arrivedAt } = row.value;
    // A contact has no use for the edit of a message that they threw away. In a group, an edit can stand alone.
    if (state === 'delivered' && event !== id && arrivedAt === undefined && !message.deleted && !isGroupId(chat))
      return;
    const moves = event === follows && STATES.indexOf(state) > STATES.indexOf(message.state);
    const arrives = state === 'delivered' && arrivedAt === undefined && message.state !== 'delivered';
    if (moves || arrives)
      await this.change(tx, row, moves ? { state } : {}, arrives ? { arrivedAt: this.clock.wall() } : {});
  }

  /** From now on the message's mark says where this edit or deletion of it is. */
  async follow(tx: Tx, chat: string, id: string, event: string): Promise<void> {
    const row = await this.row(tx, chat, id);
    if (!row) return;
    // Format 1 did not note when a message arrived.
    const { arrivedAt = row.value.message.state === 'delivered' ? 0 : undefined } = row.value;
    await this.change(tx, row, { state: 'waiting', followsChange: true }, { follows: event, arrivedAt });
  }

  async postpone(tx: Tx, deadline: Deadline, ms: number): Promise<void> {
    await this.deadlines.save(tx, { ...deadline, at: deadline.at + ms, provisional: undefined });
    const row = await this.row(tx, deadline.chat, deadline.id);
    const expiresAt = row?.value.message.expiresAt;
    if (row && expiresAt !== undefined) await this.change(tx, row, { expiresAt: expiresAt + ms });
  }

  /** Whether the message has yet to arrive, or did so less than `ms` ago. */
  isFresh({ message, arrivedAt }: StoredMessage, ms: number): boolean {
    if (arrivedAt !== undefined) return this.clock.wall() - arrivedAt < ms;
    return message.state !== 'delivered' && !message.followsChange;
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
    await dropFromComposer(
      tx,
      chat,
      rows.map(({ value }) => value.message.id),
    );
    const summary = this.summaries.of(tx, chat);
    const wereUnread = rows.filter(({ value }) => isUnread(summary, value));
    const [last] = await this.page(tx, chat, { limit: 1 });
    await this.summaries.patch(tx, chat, {
      last: last ? preview(last) : null,
      unread: Math.max(0, summary.unread - wereUnread.length),
      bytes: Math.max(
        0,
        rows.reduce((left, { value }) => left - weightOf(value.message), summary.bytes),
      ),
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

  /** Starts the timer of a disappearing message that has arrived, or was deleted or withdrawn and so never will. */
  private async timed(tx: Tx, message: Message, arrived: boolean): Promise<Message> {
    const { chat, id, transfer, timer, deleted, withdrawn, expiresAt } = message;
    if (!timer || !(arrived || deleted || withdrawn) || expiresAt !== undefined) return message;
    const { clock } = this;
    const at = clock.wall() + timer * 1000;
    await this.deadlines.save(tx, { chat, id, at, transfer, provisional: clock.inDoubt || undefined });
    return { ...message, expiresAt: clock.shown(at) };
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

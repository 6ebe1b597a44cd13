import { Emitter } from '../../base';
import { Mirror } from '../../store';
import type { Reader, Row, SteadyClock, Tx } from '../../store';
import { dropFromComposer } from './composers';
import type { ChatEvent, Message } from './contract';
import type { SearchIndex } from './search-index';
import { isUnread, preview, Summaries, weightOf } from './summaries';
import { messageView } from './views';
import { deadlinesTable, MESSAGE_STATES, messageKey, messagesTable } from './tables';
import type { Deadline, MessageRecord, StoredMessage } from './tables';

/** Rows read at a time while a whole chat goes. */
const REMOVAL_PAGE = 256;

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
  constructor(
    private readonly clock: SteadyClock,
    private readonly index: SearchIndex,
  ) {}

  async load(reader: Reader): Promise<void> {
    await this.summaries.load(reader);
    await this.deadlines.load(reader);
  }

  row(reader: Reader, chat: string, id: string): Promise<Row<StoredMessage> | undefined> {
    return reader.find(messagesTable, messageKey(chat, id));
  }

  async find(reader: Reader, chat: string, id: string): Promise<MessageRecord | undefined> {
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
    for (const row of await this.rows(reader, chat, page)) messages.push(await this.view(reader, row.value.message));
    return messages;
  }

  /** Without a position, the message goes at the end of its chat. */
  async append(tx: Tx, content: Omit<MessageRecord, 'position'>, position?: number): Promise<Message> {
    const placed = { ...content, position: position ?? this.summaries.of(tx, content.chat).end + 1 };
    const arrivedAt = placed.state === 'delivered' ? this.clock.wall() : undefined;
    const stored = await this.timed(tx, placed, arrivedAt !== undefined);
    const { id: chatRow, value: chat } = await this.summaries.added(tx, stored);
    const unreadAt = stored.position <= chat.readUpTo ? chat.readings : undefined;
    await tx.insert(messagesTable, { chatRow, message: stored, arrivedAt, unreadAt });
    this.index.added();
    const message = await this.view(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message', message }));
    return message;
  }

  async change(
    tx: Tx,
    { id, value }: Row<StoredMessage>,
    change: Partial<MessageRecord>,
    kept: Pick<StoredMessage, 'editId' | 'follows' | 'arrivedAt'> = {},
  ): Promise<void> {
    const changed = { ...value, ...kept };
    const stored = await this.timed(tx, { ...value.message, ...change }, changed.arrivedAt !== undefined);
    const row = await tx.update(messagesTable, id, { ...changed, message: stored });
    const chat = this.summaries.of(tx, stored.chat);
    if (change.text !== undefined) {
      await this.index.forget(tx, [id]);
      tx.scrub();
      await this.summaries.patch(tx, chat.id, {
        unread: Math.max(0, chat.unread - Number(isUnread(chat, value)) + Number(isUnread(chat, row.value))),
        bytes: Math.max(0, chat.bytes - weightOf(value.message) + weightOf(stored)),
      });
    }
    if (change.deleted) await dropFromComposer(tx, chat.id, [stored.id]);
    if (chat.last?.id === stored.id) await this.summaries.patch(tx, chat.id, { last: preview(stored) });
    const message = await this.view(tx, stored);
    tx.onCommit(() => this.events.emit({ type: 'message-changed', message }));
  }

  /** Notes what no client sees. */
  async annotate(
    tx: Tx,
    { id, value }: Row<StoredMessage>,
    note: Pick<StoredMessage, 'captionId' | 'confirmedEarly'>,
  ): Promise<void> {
    await tx.update(messagesTable, id, { ...value, ...note });
  }

  async captionRow(reader: Reader, { message, captionId }: StoredMessage): Promise<Row<StoredMessage> | undefined> {
    return captionId === undefined ? undefined : this.row(reader, message.chat, captionId);
  }

  /** The event that carries one of our messages, or a change to it, has come further. Only the latest moves the mark. */
  async advance(tx: Tx, chat: string, id: string, state: MessageRecord['state'], event: string = id): Promise<void> {
    const row = await this.row(tx, chat, id);
    if (!row || row.value.message.withdrawn) return;
    const { message, follows = id, arrivedAt, confirmedEarly } = row.value;

    const isLatest = event === follows || (state === 'delivered' && confirmedEarly === follows);
    const moves = isLatest && MESSAGE_STATES.indexOf(state) > MESSAGE_STATES.indexOf(message.state);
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

  /** Gives a message whose timer is running its whole time again, and so too its caption. */
  async restartTimer(tx: Tx, chat: string, id: string): Promise<void> {
    const deadline = this.deadlines.within(tx, messageKey(chat, id))?.value;
    const stored = deadline && (await this.row(tx, chat, id))?.value;
    if (!stored?.message.timer || !deadline) return;
    const ms = this.clock.wall() + stored.message.timer * 1000 - deadline.at;
    if (ms > 0) await this.postpone(tx, deadline, ms);
    if (stored.captionId !== undefined) await this.restartTimer(tx, chat, stored.captionId);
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
      tx.onCommit(() => this.events.emit({ type: 'message-removed', chat, id }));
    }
    await this.index.forget(
      tx,
      rows.map(({ id }) => id),
    );
    await dropFromComposer(
      tx,
      chat,
      rows.map(({ value }) => value.message.id),
    );
    const summary = this.summaries.of(tx, chat);
    const wereUnread = rows.filter(({ value }) => isUnread(summary, value));
    const [last] = await this.rows(tx, chat, { limit: 1 });
    await this.summaries.patch(tx, chat, {
      last: last ? preview(last.value.message) : null,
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
    for (let after: number | undefined = -1; after !== undefined;) {
      const rows: Row<StoredMessage>[] = await this.rows(tx, chat, { after, limit: REMOVAL_PAGE });
      await this.index.forget(
        tx,
        rows.map(({ id }) => id),
      );
      after = rows.at(-1)?.value.message.position;
    }
    if (owner !== undefined) await tx.deleteOwned(messagesTable, owner);
    for (const deadline of this.deadlines.allWithin(tx)) {
      if (deadline.chat === chat) await this.deadlines.delete(tx, messageKey(chat, deadline.id));
    }
    await this.summaries.remove(tx, chat);
    tx.scrub();
  }

  /** Starts the timer of a disappearing message that has arrived, or was deleted or withdrawn and so never will. */
  private async timed(tx: Tx, message: MessageRecord, arrived: boolean): Promise<MessageRecord> {
    const { chat, id, captionOf, timer, deleted, withdrawn, expiresAt } = message;
    if (!timer || !(arrived || deleted || withdrawn) || expiresAt !== undefined) return message;
    const { clock } = this;
    const at = clock.wall() + timer * 1000;
    // What holds a file's message holds its caption too.
    const transfer = captionOf === undefined ? message.transfer : (await this.find(tx, chat, captionOf))?.transfer;
    await this.deadlines.save(tx, { chat, id, at, transfer, provisional: clock.inDoubt || undefined });
    return { ...message, expiresAt: clock.shown(at) };
  }

  private async view(reader: Reader, message: MessageRecord): Promise<Message> {
    const { chat, replyTo } = message;
    return messageView(message, replyTo === undefined ? undefined : await this.find(reader, chat, replyTo));
  }
}

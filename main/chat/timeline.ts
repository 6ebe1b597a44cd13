import { Emitter } from '../base/emitter';
import { clip } from '../base/text';
import { Mirror } from '../store/mirror';
import type { Reader, Tx } from '../store/table';
import type { ChatEvent, ChatSummary, Message } from './contract';
import { chatsTable, draftsTable, messageKey, messagesTable } from './tables';

const PREVIEW_LENGTH = 160;
const STATES: readonly Message['state'][] = ['waiting', 'sent', 'delivered'];

export interface Page {
  before?: number | undefined;
  after?: number | undefined;
  limit: number;
}

/** Every chat's messages, summary and draft on disk, and the events that mirror them. */
export class Timeline {
  readonly events = new Emitter<ChatEvent>();
  private readonly chats = new Mirror(chatsTable);
  private readonly unannounced = new Set<string>();
  private activity = 0;

  constructor() {
    this.chats.changed.on(({ key }) => {
      if (this.unannounced.size === 0) queueMicrotask(() => this.announceChats());
      this.unannounced.add(key);
    });
  }

  async load(reader: Reader): Promise<void> {
    await this.chats.load(reader);
    this.activity = this.chats.all().reduce((highest, chat) => Math.max(highest, chat.activity), 0);
  }

  list(): ChatSummary[] {
    return this.chats.all().sort((a, b) => b.activity - a.activity);
  }

  async find(reader: Reader, chat: string, id: string): Promise<Message | undefined> {
    return (await reader.find(messagesTable, messageKey(chat, id)))?.value.message;
  }

  async page(reader: Reader, chat: string, { before, after, limit }: Page): Promise<Message[]> {
    const owner = this.chats.within(reader, chat)?.id;
    if (owner === undefined) return [];
    const descending = after === undefined;
    const rows = await reader.list(messagesTable, { owner, before, after, limit, descending });
    const messages = rows.map((row) => row.value.message);
    return descending ? messages.reverse() : messages;
  }

  /** Adds a message at the end of its chat. */
  async append(tx: Tx, content: Omit<Message, 'position'>): Promise<Message> {
    const old = this.chats.within(tx, content.chat)?.value;
    const message = { ...content, position: (old?.last?.position ?? 0) + 1 };
    const unread = (old?.unread ?? 0) + (content.direction === 'in' ? 1 : 0);
    const chat = await this.chats.save(tx, {
      id: content.chat,
      unread,
      readUpTo: unread === 0 ? message.position : (old?.readUpTo ?? 0),
      last: preview(message),
      activity: ++this.activity,
    });
    await tx.insert(messagesTable, { chatRow: chat.id, message });
    tx.onCommit(() => this.events.emit({ type: 'message', message }));
    return message;
  }

  /** Moves one of our messages on to a later state. It never goes back. */
  async advance(tx: Tx, chat: string, id: string, state: Message['state']): Promise<void> {
    const row = await tx.find(messagesTable, messageKey(chat, id));
    if (!row || STATES.indexOf(state) <= STATES.indexOf(row.value.message.state)) return;
    const message = { ...row.value.message, state };
    await tx.update(messagesTable, row.id, { ...row.value, message });
    if (this.chats.within(tx, chat)?.value.last?.id === id)
      await this.chats.patch(tx, chat, { last: preview(message) });
    tx.onCommit(() => this.events.emit({ type: 'message-changed', message }));
  }

  async markRead(tx: Tx, chat: string): Promise<void> {
    const summary = this.chats.within(tx, chat)?.value;
    if (summary?.unread) await this.chats.patch(tx, chat, { unread: 0, readUpTo: summary.last?.position ?? 0 });
  }

  async draft(reader: Reader, chat: string): Promise<string> {
    return (await reader.find(draftsTable, chat))?.value.text ?? '';
  }

  async saveDraft(tx: Tx, chat: string, text: string): Promise<void> {
    const old = await tx.find(draftsTable, chat);
    if (text !== '') await tx.put(draftsTable, { chat, text });
    else if (old) await tx.delete(draftsTable, old.id);
  }

  async remove(tx: Tx, chat: string): Promise<void> {
    const owner = this.chats.within(tx, chat)?.id;
    if (owner !== undefined) await tx.deleteOwned(messagesTable, owner);
    await this.saveDraft(tx, chat, '');
    await this.chats.delete(tx, chat);
    tx.scrub();
  }

  /** One event for each chat that a commit has touched, however many messages it held. */
  private announceChats(): void {
    const ids = [...this.unannounced];
    this.unannounced.clear();
    for (const id of ids) {
      const chat = this.chats.get(id);
      this.events.emit(chat ? { type: 'chat', chat } : { type: 'chat-removed', id });
    }
  }
}

function preview(message: Message): Message {
  return { ...message, text: clip(message.text, PREVIEW_LENGTH) };
}

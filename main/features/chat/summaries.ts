import type { Emitter } from '../../base';
import { clip } from '../../base';
import { Mirror } from '../../store';
import type { Reader, Row, Tx } from '../../store';
import { saveComposer } from './composers';
import { countsAsUnread } from './unread';
import type { ChatEvent, ChatSummary } from './contract';
import { chatsTable, draftsTable } from './tables';
import type { MessageRecord, StoredChat, StoredMessage } from './tables';
import { chatView, PREVIEW_LENGTH } from './views';

export function preview(message: MessageRecord): MessageRecord {
  return { ...message, text: clip(message.text, PREVIEW_LENGTH) };
}

/** What a row costs besides its text. */
const ROW_BYTES = 512;

export function weightOf({ direction, text }: MessageRecord): number {
  return direction === 'in' ? ROW_BYTES + Buffer.byteLength(text) : 0;
}

/** The one rule for what a chat's count holds. */
export function isUnread(chat: StoredChat, { message, unreadAt }: StoredMessage): boolean {
  return countsAsUnread(message) && (message.position > chat.readUpTo || unreadAt === chat.readings);
}

/** What the list of chats shows of each, and their drafts. */
export class Summaries {
  private readonly chats = new Mirror(chatsTable);
  private readonly unannounced = new Set<string>();
  private activity = 0;

  constructor(private readonly events: Emitter<ChatEvent>) {
    this.chats.changed.on(({ key }) => {
      if (this.unannounced.size === 0) queueMicrotask(() => this.announce());
      this.unannounced.add(key);
    });
  }

  async load(reader: Reader): Promise<void> {
    await this.chats.load(reader);
    this.activity = this.chats.all().reduce((highest, chat) => Math.max(highest, chat.activity), 0);
  }

  list(): ChatSummary[] {
    return this.chats
      .all()
      .map(chatView)
      .sort((a, b) => b.activity - a.activity);
  }

  /** The id of the chat's row, which owns its messages. */
  rowOf(reader: Reader, chat: string): number | undefined {
    return this.chats.within(reader, chat)?.id;
  }

  chatAt(reader: Reader, row: number): string | undefined {
    return this.chats.allWithin(reader).find(({ id }) => this.rowOf(reader, id) === row)?.id;
  }

  /** Makes anew a summary that damage has cost, as that of a chat which has been read. */
  async reinstate(tx: Tx, row: number, last: MessageRecord, timer: number): Promise<void> {
    const { chat, position } = last;
    await this.chats.delete(tx, chat);
    const draft = clip(await this.draft(tx, chat), PREVIEW_LENGTH);
    const known = { end: position, readUpTo: position, last: preview(last), draft, timer };
    await this.chats.reinstate(tx, row, { ...this.of(tx, chat), ...known });
  }

  /** A chat that has no summary yet reads as an empty one. */
  of(reader: Reader, id: string): StoredChat {
    return (
      this.chats.within(reader, id)?.value ??
      chatsTable.schema.parse({ id, unread: 0, readUpTo: 0, last: null, activity: 0 })
    );
  }

  patch(tx: Tx, chat: string, change: Partial<StoredChat>): Promise<Row<StoredChat>> {
    return this.chats.save(tx, { ...this.of(tx, chat), ...change });
  }

  /** Takes note of a new message. */
  added(tx: Tx, message: MessageRecord): Promise<Row<StoredChat>> {
    const old = this.of(tx, message.chat);
    const end = Math.max(old.end, message.position);
    const unread = old.unread + Number(countsAsUnread(message));
    return this.patch(tx, message.chat, {
      end,
      unread,
      bytes: old.bytes + weightOf(message),
      readUpTo: unread === 0 ? end : old.readUpTo,
      last: message.position >= (old.last?.position ?? 0) ? preview(message) : old.last,
      activity: ++this.activity,
      archived: old.archived && old.muted,
    });
  }

  async draft(reader: Reader, chat: string): Promise<string> {
    return (await reader.find(draftsTable, chat))?.value.text ?? '';
  }

  async saveDraft(tx: Tx, chat: string, text: string): Promise<void> {
    const old = await tx.find(draftsTable, chat);
    if (text !== '') await tx.put(draftsTable, { chat, text });
    else if (old) await tx.delete(draftsTable, old.id);
    const draft = clip(text, PREVIEW_LENGTH);
    if (draft !== this.of(tx, chat).draft) await this.patch(tx, chat, { draft });
  }

  async remove(tx: Tx, chat: string): Promise<void> {
    await this.saveDraft(tx, chat, '');
    await saveComposer(tx, chat, { edits: [] });
    await this.chats.delete(tx, chat);
  }

  /** One event for each chat that a commit has touched, however many messages it held. */
  private announce(): void {
    const ids = [...this.unannounced];
    this.unannounced.clear();
    for (const id of ids) {
      const chat = this.chats.get(id);
      this.events.emit(chat ? { type: 'chat', chat: chatView(chat) } : { type: 'chat-removed', id });
    }
  }
}

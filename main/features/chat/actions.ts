import type { Phrase } from '../../../locales';
import type { Clock } from '../../base';
import type { Address } from '../../sam';
import type { Row, Tx } from '../../store';
import type { Message } from './contract';
import type { Conversation, Origin } from './conversation';
import { timerNotice, YOU } from './notices';
import type { Action } from './frames';
import type { Subject } from './notices';
import type { MessageRecord, StoredMessage } from './tables';
import type { Timeline } from './timeline';

type Content = Pick<MessageRecord, 'kind' | 'text'> & Partial<Omit<MessageRecord, 'position'>>;

export type Erasure = 'deleted' | 'expired';

/**
 * Only the other side can tell that a message crossed with their timer. Their word reaches back this far, so that it
 * cannot erase a history.
 */
export const CROSSING_MS = 10 * 60_000;

/** Of two timers, where 0 or none is for ever. */
export function shorter(a: number | undefined, b: number | undefined): number | undefined {
  return (a && b ? Math.min(a, b) : a || b) || undefined;
}

type FileListener = (tx: Tx, transfer: string, why: Erasure) => Promise<void>;

/** What each action does to a chat. The rules are the same whoever acts, and however the action came. */
export class Actions {
  private readonly fileListeners: FileListener[] = [];

  constructor(
    private readonly timeline: Timeline,
    private readonly self: Address,
    private readonly clock: Clock,
  ) {}

  /** Hears, in the transaction that erases a file's message, of its transfer, so that its name goes too. */
  handleFileErased(listener: FileListener): void {
    this.fileListeners.push(listener);
  }

  get now(): number {
    return Math.max(0, Math.floor(this.clock.wall()));
  }

  /** Gives the message, if the action adds one. An action that its author has no right to does nothing. */
  async apply(tx: Tx, origin: Origin, action: Action): Promise<Message | undefined> {
    if (action.action === 'text') {
      const { action: kind, timer, ...text } = action;
      const file = await this.fileToCaption(tx, origin, text.captionOf);
      const captionOf = file?.value.message.id;
      const message = await this.add(tx, origin, { ...text, kind, captionOf, timer: timer || undefined });
      if (file && message) await this.timeline.annotate(tx, file, { captionId: message.id });
      return message;
    }
    if (action.action === 'timer') return this.setTimer(tx, origin, action.seconds);
    const row = await this.timeline.row(tx, origin.chat.id, action.id);
    const live = row && row.value.message.kind !== 'notice' && !row.value.message.deleted;
    if (row && action.action === 'read') await this.read(tx, row.value.message);
    else if (live && action.action === 'react') await this.react(tx, row, origin.author, action.emoji);
    else if (live && row.value.message.from === origin.author) {
      if (action.action === 'delete') await this.leavePlace(tx, origin.chat, row);
      else if (action.action === 'edit' && row.value.message.kind === 'text')
        await this.edit(tx, origin, row, action.text);
    } else if (action.action === 'edit') await origin.chat.blank(tx, origin.id);
    return undefined;
  }

  async add(tx: Tx, { chat, author, id, position }: Origin, content: Content): Promise<Message | undefined> {
    const ours = author === this.self;
    // A peer picks its events' ids, and could pick that of one of ours. A group may hand back one of ours.
    if ((!ours || position !== undefined) && (await this.timeline.find(tx, chat.id, id))) return undefined;
    const state = ours && content.kind !== 'notice' ? 'waiting' : 'delivered';
    const at = Math.min(content.at ?? Infinity, this.now);
    return this.timeline.append(
      tx,
      { state, ...content, id, chat: chat.id, from: author, direction: ours ? 'out' : 'in', at },
      position,
    );
  }

  /** Puts Clove's own words in a chat. */
  notice(tx: Tx, origin: Origin, notice: Phrase): Promise<Message | undefined> {
    return this.add(tx, origin, { kind: 'notice', text: '', notice });
  }

  /** Removes messages of one chat from this device alone, with the captions of those that are files. */
  async erase(
    tx: Tx,
    chat: Conversation | undefined,
    rows: Row<StoredMessage>[],
    why: Erasure = 'deleted',
  ): Promise<void> {
    const all = new Map(rows.map((row) => [row.id, row]));
    for (const { value } of rows) {
      const caption = await this.timeline.captionRow(tx, value);
      if (caption) all.set(caption.id, caption);
    }
    for (const row of all.values()) await this.destroyCopies(tx, chat, row.value, why);
    await this.timeline.erase(tx, ...all.values());
  }

  /** Marks our offer as cancelled before it arrived. Its caption must not arrive in its place. */
  async withdraw(tx: Tx, chat: Conversation, row: Row<StoredMessage>): Promise<void> {
    await this.timeline.change(tx, row, { withdrawn: true });
    const caption = await this.timeline.captionRow(tx, row.value);
    if (!caption || caption.value.arrivedAt !== undefined) return;
    const { id, state, followsChange } = caption.value.message;
    if (state === 'waiting' && !followsChange) return this.erase(tx, chat, [caption]);
    // It may have arrived all the same, and can then still be deleted for everyone.
    await chat.blank(tx, id);
    await this.timeline.change(tx, caption, { withdrawn: true });
  }

  /** Tells of a transfer whose message is gone. */
  async fileErased(tx: Tx, transfer: string, why: Erasure): Promise<void> {
    for (const listener of this.fileListeners) await listener(tx, transfer, why);
  }

  /** Puts a message under a timer that was set while it was on its way, unless its own is shorter. */
  async crossed(tx: Tx, chat: string, id: string, seconds: number): Promise<void> {
    const row = await this.timeline.row(tx, chat, id);
    if (!row || row.value.message.kind === 'notice' || !this.timeline.isFresh(row.value, CROSSING_MS)) return;
    const timer = shorter(row.value.message.timer, seconds);
    if (timer !== row.value.message.timer) await this.timeline.change(tx, row, { timer, expiresAt: undefined });
  }

  /** Only a file's author gives it a caption, only one, and only as it arrives. Any other such text is a message like the rest. */
  private async fileToCaption(
    tx: Tx,
    { chat, author }: Origin,
    id: string | undefined,
  ): Promise<Row<StoredMessage> | undefined> {
    const row = id === undefined ? undefined : await this.timeline.row(tx, chat.id, id);
    if (row?.value.message.kind !== 'file' || row.value.message.from !== author) return undefined;
    return row.value.captionId === undefined && this.timeline.isFresh(row.value, CROSSING_MS) ? row : undefined;
  }

  private async leavePlace(tx: Tx, chat: Conversation, row: Row<StoredMessage>): Promise<void> {
    await this.destroyCopies(tx, chat, row.value, 'deleted');
    const none = {
      transfer: undefined,
      replyTo: undefined,
      forwarded: undefined,
      mentions: undefined,
      edited: undefined,
      reactions: undefined,
    };
    await this.timeline.change(tx, row, { ...none, kind: 'text', text: '', deleted: true });
    const caption = await this.timeline.captionRow(tx, row.value);
    if (caption && !caption.value.message.deleted) await this.leavePlace(tx, chat, caption);
  }

  private async destroyCopies(
    tx: Tx,
    chat: Conversation | undefined,
    { message, editId }: StoredMessage,
    why: Erasure,
  ): Promise<void> {
    if (message.kind !== 'notice') await chat?.blank(tx, message.id);
    if (editId) await chat?.blank(tx, editId);
    if (message.transfer) await this.fileErased(tx, message.transfer, why);
  }

  private async edit(tx: Tx, { chat, id }: Origin, row: Row<StoredMessage>, text: string): Promise<void> {
    if (row.value.editId) await chat.blank(tx, row.value.editId);
    await this.timeline.change(tx, row, { text, edited: true }, { editId: id });
  }

  private react(tx: Tx, row: Row<StoredMessage>, from: Address, emoji: string | null): Promise<void> {
    const others = row.value.message.reactions?.filter((reaction) => reaction.from !== from) ?? [];
    const reactions = (emoji ? [...others, { from, emoji }] : others).sort((a, b) => (a.from < b.from ? -1 : 1));
    return this.timeline.change(tx, row, { reactions: reactions.length > 0 ? reactions : undefined });
  }

  private async read(tx: Tx, { chat, position, direction }: MessageRecord): Promise<void> {
    const { summaries } = this.timeline;
    if (direction === 'out' && position > summaries.of(tx, chat).theyReadUpTo)
      await summaries.patch(tx, chat, { theyReadUpTo: position });
  }

  private async setTimer(tx: Tx, origin: Origin, timer: number): Promise<Message | undefined> {
    const { chat, author } = origin;
    const subject: Subject = author === this.self ? YOU : { who: 'other', name: chat.nameOf(author) };
    const notice = await this.notice(tx, origin, timerNotice(subject, timer));
    if (!notice) return undefined;
    const { summaries } = this.timeline;
    const timerSetAt = origin.turn ?? notice.position;
    if (timerSetAt >= summaries.of(tx, chat.id).timerSetAt) await summaries.patch(tx, chat.id, { timer, timerSetAt });
    return notice;
  }
}

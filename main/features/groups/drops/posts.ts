import type { Phrase } from '../../../../locales';
import { phrase } from '../../../base';
import { safeName } from '../../../files';
import type { Tx } from '../../../store';
import type { Chats, Origin } from '../../chat';
import type { People } from '../../people';
import type { Transfers } from '../../transfers';
import { contentOf, type GroupEvent } from '../event';
import type { Groups } from '../groups';
import { originOf } from '../projection';
import { cancelSchema, dropIdFor, type Post, postSchema } from './frames';

/** Offers and their cancellations, as events in a group's history and messages in its chat. */
export class DropPosts {
  constructor(
    private readonly groups: Pick<Groups, 'records' | 'writer' | 'chats' | 'projection'>,
    private readonly chats: Pick<Chats, 'actions' | 'timeline'>,
    private readonly people: Pick<People, 'self' | 'newId'>,
    private readonly transfers: Pick<Transfers, 'records' | 'offered'>,
  ) {
    groups.projection.handleKind('file', (tx, origin, event) => this.received(tx, origin, event));
  }

  /** Adds our offer, and gives its message's id. */
  async post(tx: Tx, group: string, drop: Pick<Post, 'offer' | 'salt'>): Promise<string> {
    const { actions, timeline } = this.chats;
    const post = { ...drop, at: actions.now, timer: timeline.summaries.of(tx, group).timer || undefined };
    const event = await this.groups.writer.write(tx, group, 'file', post);
    await this.show(tx, originOf(this.groups.chats.with(group), event), post, true);
    return event.id;
  }

  /** Destroys our offer's event if no member is known to have it, and notes that its message will not be delivered. */
  async withdraw(tx: Tx, group: string, id: string): Promise<void> {
    const { timeline } = this.chats;
    const row = await timeline.row(tx, group, id);
    if (!row || row.value.message.state === 'delivered' || row.value.message.deleted) return;
    const chat = this.groups.chats.with(group);
    await chat.blank(tx, id);
    await this.chats.actions.withdraw(tx, chat, row);
  }

  /** Tells the members, if we still are one, that we take back a drop. */
  async cancel(tx: Tx, group: string, id: string): Promise<void> {
    if (this.groups.records.within(tx, group)?.value.state === 'member')
      await this.groups.writer.write(tx, group, 'file', { cancel: id });
  }

  async notice(tx: Tx, group: string, notice: Phrase): Promise<void> {
    if (!this.groups.records.within(tx, group)) return;
    const origin = { chat: this.groups.chats.with(group), author: this.people.self, id: this.people.newId() };
    await this.chats.actions.notice(tx, origin, notice);
  }

  private async received(tx: Tx, origin: Origin, event: GroupEvent): Promise<void> {
    const cancel = contentOf(event, cancelSchema)?.cancel;
    const post = contentOf(event, postSchema);
    if (!post) return cancel === undefined ? undefined : this.cancelled(tx, origin, cancel);
    if (await this.chats.timeline.find(tx, origin.chat.id, origin.id)) return;
    await this.show(tx, origin, post, await this.offered(tx, origin, post));
  }

  /** Gives whether the offer has become a transfer. */
  private async offered(tx: Tx, { chat, author, id: message }: Origin, post: Post): Promise<boolean> {
    const { transfers } = this;
    const { offer, salt, at, timer } = post;
    if (author === this.people.self || offer.id !== dropIdFor(chat.id, author, salt)) return false;
    if (transfers.records.open(tx, offer.id)) return false;
    const isTimed = Boolean(timer) || this.chats.timeline.summaries.of(tx, chat.id).timer > 0;
    await transfers.offered(tx, { peer: author, group: chat.id, message, offer, sentAt: at, isTimed });
    return true;
  }

  private async cancelled(tx: Tx, { chat, author }: Origin, id: string): Promise<void> {
    const draft = this.transfers.records.open(tx, id);
    if (draft?.record.group !== chat.id || draft.record.peer !== author || draft.record.direction !== 'in') return;
    const wasOpen = await draft.take('cancel', { problem: phrase('transfers.authorCancelled') });
    if (!wasOpen && draft.record.canRetry) await draft.set({ canRetry: false });
  }

  /** An offer that has no transfer here keeps its place as a name, so that every member has the same history. */
  private async show(tx: Tx, origin: Origin, { offer, at, timer }: Post, hasTransfer: boolean): Promise<void> {
    const content = { text: safeName(offer.name), at, timer: timer || undefined };
    await this.chats.actions.add(
      tx,
      origin,
      hasTransfer ? { ...content, kind: 'file', transfer: offer.id } : { ...content, kind: 'text' },
    );
  }
}

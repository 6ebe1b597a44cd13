import type { Phrase } from '../../../../locales';
import { hex } from '../../../base/bytes';
import { Emitter } from '../../../base/emitter';
import type { Origin } from '../../chat/conversation';
import { EVENT_ID_BYTES } from '../../../link/wire';
import type { Address } from '../../../sam/address';
import type { Tx } from '../../../store/table';
import { safeName } from '../../../files/names';
import { cancelSchema, type Post, postSchema } from './frames';
import type { DropListener, TransferGroups } from '../../transfers/ports';
import { currentTerm, fellows } from '../context';
import { contentOf } from '../event';
import type { Groups } from '../groups';
import { originOf } from '../projection';

/** Groups as transfers see them: who is in them, and offers as events in their histories. */
export class GroupFiles implements TransferGroups {
  readonly changed = new Emitter<string>();

  constructor(private readonly groups: Groups) {
    groups.context.records.changed.on(({ key }) => this.changed.emit(key));
  }

  recipient(who: string): string | undefined {
    const { records, chats } = this.groups.context;
    const chat = this.groups.find(who) && chats.conversations.resolve(who);
    if (!chat || !records.get(chat.id)) return undefined;
    chat.assertWritable();
    return chat.id;
  }

  standing(group: string): 'in' | 'out' | 'deleted' {
    const state = this.groups.context.records.get(group)?.state;
    if (state === undefined) return 'deleted';
    return state === 'member' || state === 'joining' ? 'in' : 'out';
  }

  includes(group: string, member: Address): boolean {
    const record = this.groups.context.records.get(group);
    return record?.state === 'member' && currentTerm(record, member) !== undefined;
  }

  others(group: string): Address[] {
    const { records, self } = this.groups.context;
    const record = records.get(group);
    return record ? fellows(record, self.address).map(({ address }) => address) : [];
  }

  async post(tx: Tx, group: string, drop: Pick<Post, 'offer' | 'salt'>): Promise<string> {
    const { history, context } = this.groups;
    const { actions, timeline } = context.chats;
    const post = { ...drop, at: actions.now, timer: timeline.summaries.of(tx, group).timer || undefined };
    const event = await history.write(tx, group, 'file', post);
    await this.show(tx, originOf(history.conversation(group), event), post, true);
    return event.id;
  }

  async withdraw(tx: Tx, group: string, id: string): Promise<void> {
    const { timeline } = this.groups.context.chats;
    const row = await timeline.row(tx, group, id);
    if (!row || row.value.message.state === 'delivered' || row.value.message.deleted) return;
    await this.groups.history.conversation(group).blank(tx, id);
    await timeline.change(tx, row, { withdrawn: true });
  }

  async cancel(tx: Tx, group: string, id: string): Promise<void> {
    const { history, context } = this.groups;
    if (context.records.within(tx, group)?.value.state === 'member')
      await history.write(tx, group, 'file', { cancel: id });
  }

  async notice(tx: Tx, group: string, notice: Phrase): Promise<void> {
    const { history, context } = this.groups;
    if (!context.records.within(tx, group)) return;
    const origin = {
      chat: history.conversation(group),
      author: context.self.address,
      id: hex(context.random(EVENT_ID_BYTES)),
    };
    await context.chats.actions.notice(tx, origin, notice);
  }

  handleDrops(listener: DropListener): void {
    this.groups.history.projection.handleKind('file', async (tx, origin, event) => {
      const { chat, author, id } = origin;
      const cancel = contentOf(event, cancelSchema)?.cancel;
      const post = contentOf(event, postSchema);
      if (!post) return cancel === undefined ? undefined : listener.cancelled(tx, chat.id, author, cancel);
      if (await this.groups.context.chats.timeline.find(tx, chat.id, id)) return;
      await this.show(tx, origin, post, await listener.offered(tx, chat.id, author, id, post));
    });
  }

  /** An offer that has no transfer here keeps its place as a name, so that every member has the same history. */
  private async show(tx: Tx, origin: Origin, { offer, at, timer }: Post, hasTransfer: boolean): Promise<void> {
    const content = { text: safeName(offer.name), at, timer: timer || undefined };
    await this.groups.context.chats.actions.add(
      tx,
      origin,
      hasTransfer ? { ...content, kind: 'file', transfer: offer.id } : { ...content, kind: 'text' },
    );
  }
}

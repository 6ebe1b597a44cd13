import type { Phrase } from '../../../../locales';
import { Emitter } from '../../../base/emitter';
import type { Chats } from '../../chat/chats';
import type { Origin } from '../../chat/conversation';
import type { Address } from '../../../sam/address';
import type { Tx } from '../../../store/table';
import { safeName } from '../../../files/names';
import type { People } from '../../people/people';
import { cancelSchema, type Post, postSchema } from './frames';
import type { DropListener, TransferGroups } from '../../transfers/ports';
import { currentTerm, fellows } from '../terms';
import { contentOf } from '../event';
import type { Groups } from '../groups';
import { originOf } from '../projection';

/** Groups as transfers see them: who is in them, and offers as events in their histories. */
export class GroupFiles implements TransferGroups {
  readonly changed = new Emitter<string>();

  constructor(
    private readonly groups: Groups,
    private readonly chats: Chats,
    private readonly people: People,
  ) {
    groups.records.changed.on(({ key }) => this.changed.emit(key));
  }

  recipient(who: string): string | undefined {
    const { records } = this.groups;
    const chat = this.groups.find(who) && this.chats.conversations.resolve(who);
    if (!chat || !records.get(chat.id)) return undefined;
    chat.assertWritable();
    return chat.id;
  }

  standing(group: string): 'in' | 'out' | 'deleted' {
    const state = this.groups.records.get(group)?.state;
    if (state === undefined) return 'deleted';
    return state === 'member' || state === 'joining' ? 'in' : 'out';
  }

  includes(group: string, member: Address): boolean {
    const record = this.groups.records.get(group);
    return record?.state === 'member' && currentTerm(record, member) !== undefined;
  }

  others(group: string): Address[] {
    const { records } = this.groups;
    const record = records.get(group);
    return record ? fellows(record, this.people.self).map(({ address }) => address) : [];
  }

  async post(tx: Tx, group: string, drop: Pick<Post, 'offer' | 'salt'>): Promise<string> {
    const { actions, timeline } = this.chats;
    const post = { ...drop, at: actions.now, timer: timeline.summaries.of(tx, group).timer || undefined };
    const event = await this.groups.writer.write(tx, group, 'file', post);
    await this.show(tx, originOf(this.groups.chats.with(group), event), post, true);
    return event.id;
  }

  async withdraw(tx: Tx, group: string, id: string): Promise<void> {
    const { timeline } = this.chats;
    const row = await timeline.row(tx, group, id);
    if (!row || row.value.message.state === 'delivered' || row.value.message.deleted) return;
    await this.groups.chats.with(group).blank(tx, id);
    await timeline.change(tx, row, { withdrawn: true });
  }

  async cancel(tx: Tx, group: string, id: string): Promise<void> {
    if (this.groups.records.within(tx, group)?.value.state === 'member')
      await this.groups.writer.write(tx, group, 'file', { cancel: id });
  }

  async notice(tx: Tx, group: string, notice: Phrase): Promise<void> {
    if (!this.groups.records.within(tx, group)) return;
    const origin = {
      chat: this.groups.chats.with(group),
      author: this.people.self,
      id: this.people.newId(),
    };
    await this.chats.actions.notice(tx, origin, notice);
  }

  handleDrops(listener: DropListener): void {
    this.groups.projection.handleKind('file', async (tx, origin, event) => {
      const { chat, author, id } = origin;
      const cancel = contentOf(event, cancelSchema)?.cancel;
      const post = contentOf(event, postSchema);
      if (!post) return cancel === undefined ? undefined : listener.cancelled(tx, chat.id, author, cancel);
      if (await this.chats.timeline.find(tx, chat.id, id)) return;
      await this.show(tx, origin, post, await listener.offered(tx, chat.id, author, id, post));
    });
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

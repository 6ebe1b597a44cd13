import type { Message } from '../chat/contract';
import type { Reader, Row, Tx } from '../../store/table';
import { fellows } from './context';
import type { GroupsContext } from './context';
import type { GroupEvent, Header } from './event';
import { particularsSchema, showsEditsAlone } from './frames';
import { changesTable, entryKey } from './tables';
import type { Changes, Entry } from './tables';

const PAGE = 256;

/** A text that names another message is a stand-in. Only the first release shows it. */
export const isStandIn = ({ kind, target }: Header): boolean => kind === 'text' && target !== undefined;

export interface StandInsPort {
  write(tx: Tx, group: string, kind: string, content: unknown, target: string): Promise<GroupEvent>;
  /** Keeps that text only until the members who need it have it. */
  keepBriefly(tx: Tx, group: string, row: Row<Entry>): Promise<void>;
  erase(tx: Tx, group: string, id: string): Promise<void>;
}

/**
 * Someone on the first release who joins after a message's first wording was erased cannot show that message. So its
 * author says it again for them. Nothing is said again while an earlier member on that release can pass it on.
 */
export class StandIns {
  constructor(
    private readonly context: GroupsContext,
    private readonly port: StandInsPort,
  ) {}

  /** Call it when the members change, or what is known of their Cloves. */
  async review(tx: Tx, id: string): Promise<void> {
    const { records, events, link, chats } = this.context;
    const group = records.within(tx, id)?.value;
    if (group?.state !== 'member') return;
    const earliest = fellows(group, link.address).find(({ address }) => link.peers.lacks(tx, address, showsEditsAlone));
    const joined = earliest && earliest.id !== group.stoodInFor && (await events.find(tx, id, earliest.id));
    if (!joined) return;
    await records.patch(tx, id, { stoodInFor: earliest.id });
    const owner = events.ownerOf(tx, id);
    for (
      let rows: Row<Changes>[], after = 0;
      (rows = await tx.list(changesTable, { owner, after, limit: PAGE })).length > 0;
    ) {
      for (const { id: row, value } of rows) {
        after = row;
        const edit = value.latest.find(({ author, kind }) => author === link.address && kind === 'edit');
        const said = edit && (await events.find(tx, id, value.standIn ?? edit.id));
        const message = said && said.id < joined.id ? await chats.timeline.find(tx, id, value.target) : undefined;
        const first = message?.from === link.address && !message.deleted && (await events.find(tx, id, message.id));
        if (first && first.value.erased) await this.replace(tx, id, message.id, message);
      }
    }
  }

  /** Our message has been edited to this, or deleted. */
  async changed(tx: Tx, group: string, target: string, message: Message | undefined): Promise<void> {
    if (await this.of(tx, group, target)) await this.replace(tx, group, target, message);
  }

  /** The id of our stand-in for that message. */
  async of(reader: Reader, group: string, target: string): Promise<string | undefined> {
    return (await this.changesOf(reader, group, target))?.value.standIn;
  }

  private async replace(tx: Tx, group: string, target: string, message: Message | undefined): Promise<void> {
    const changes = await this.changesOf(tx, group, target);
    if (!changes) return;
    const old = changes.value.standIn;
    if (old !== undefined) {
      await this.port.erase(tx, group, old);
      await this.port.write(tx, group, 'delete', { action: 'delete', id: old }, old);
    }
    const content = message && { ...particularsSchema.parse(message), action: 'text', text: message.text };
    const event = content && (await this.port.write(tx, group, 'text', content, target));
    await tx.update(changesTable, changes.id, { ...changes.value, standIn: event?.id });
    const row = event && (await this.context.events.find(tx, group, event.id));
    if (row) await this.port.keepBriefly(tx, group, row);
  }

  private changesOf(reader: Reader, group: string, target: string): Promise<Row<Changes> | undefined> {
    return reader.find(changesTable, entryKey(this.context.events.ownerOf(reader, group), target));
  }
}

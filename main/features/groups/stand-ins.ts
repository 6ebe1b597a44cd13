import type { Link } from '../../link';
import type { Mirror, Reader, Row, Tx } from '../../store';
import type { MessageRecord, Timeline } from '../chat';
import type { EventLog } from './log';
import { fellows } from './terms';
import type { Header } from './event';
import { particularsSchema, showsEditsAlone } from './frames';
import { changesTable, entryKey } from './tables';
import type { Changes, GroupRecord } from './tables';
import type { Wordings } from './wordings';
import type { EventWriter } from './writer';

const PAGE = 256;

/** A text that names another message is a stand-in. Only the first release shows it. */
export const isStandIn = ({ kind, target }: Header): boolean => kind === 'text' && target !== undefined;

export interface StandInsParts {
  link: Link;
  records: Mirror<GroupRecord>;
  events: EventLog;
  writer: EventWriter;
  wordings: Wordings;
  timeline: Timeline;
}

/**
 * Someone on the first release who joins after a message's first wording was erased cannot show that message. So its
 * author says it again for them. Nothing is said again while an earlier member on that release can pass it on.
 */
export class StandIns {
  constructor(private readonly parts: StandInsParts) {}

  /** Call it when the members change, or what is known of their Cloves. */
  async review(tx: Tx, id: string): Promise<void> {
    const { records, events, link, timeline } = this.parts;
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
        const message = said && said.id < joined.id ? await timeline.find(tx, id, value.target) : undefined;
        const first = message?.from === link.address && !message.deleted && (await events.find(tx, id, message.id));
        if (first && first.value.erased) await this.replace(tx, id, message.id, message);
      }
    }
  }

  /** Our message has been edited to this, or deleted. */
  async changed(tx: Tx, group: string, target: string, message: MessageRecord | undefined): Promise<void> {
    if (await this.of(tx, group, target)) await this.replace(tx, group, target, message);
  }

  /** The id of our stand-in for that message. */
  async of(reader: Reader, group: string, target: string): Promise<string | undefined> {
    return (await this.changesOf(reader, group, target))?.value.standIn;
  }

  private async replace(tx: Tx, group: string, target: string, message: MessageRecord | undefined): Promise<void> {
    const changes = await this.changesOf(tx, group, target);
    if (!changes) return;
    const old = changes.value.standIn;
    if (old !== undefined) {
      await this.parts.writer.erase(tx, group, old);
      await this.parts.writer.write(tx, group, 'delete', { action: 'delete', id: old }, old);
    }
    const content = message && { ...particularsSchema.parse(message), action: 'text', text: message.text };
    const event = content && (await this.parts.writer.write(tx, group, 'text', content, target));
    await tx.update(changesTable, changes.id, { ...changes.value, standIn: event?.id });
    const row = event && (await this.parts.events.find(tx, group, event.id));
    // Like a first wording, it is kept only until the members who need it have it.
    if (row) await this.parts.wordings.replaced(tx, group, row);
  }

  private changesOf(reader: Reader, group: string, target: string): Promise<Row<Changes> | undefined> {
    return reader.find(changesTable, entryKey(this.parts.events.ownerOf(reader, group), target));
  }
}

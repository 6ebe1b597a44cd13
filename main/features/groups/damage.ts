import { hex, phrase } from '../../base';
import type { Random } from '../../base';
import type { Address } from '../../sam';
import type { Mirror, Reader, Row, Store, Table, Tx } from '../../store';
import { peersTable } from '../../link';
import type { Actions, Timeline } from '../chat';
import { GROUP_PREFIX } from '../chat';
import { groupIdOf, readEvent } from './event';
import type { GroupEvent } from './event';
import type { Feeds } from './feeds';
import type { GroupChats } from './group-chats';
import { advanced, copyHeader, eventIn } from './log';
import type { EventLog } from './log';
import type { Membership } from './membership';
import { entriesTable, feedsTable, headersTable, tipsTable } from './tables';
import type { GroupRecord, Tip } from './tables';
import type { Voiding } from './voiding';

const PAGE = 256;

export interface GroupDamageParts {
  store: Store;
  self: Address;
  random: Random;
  records: Mirror<GroupRecord>;
  events: EventLog;
  feeds: Feeds;
  chats: GroupChats;
  voiding: Voiding;
  membership: Membership;
  timeline: Timeline;
  actions: Actions;
}

/** Makes each group's log whole again when one of its rows is lost. */
export class GroupDamage {
  constructor(private readonly parts: GroupDamageParts) {
    const { store, records, membership } = parts;
    for (const table of [entriesTable, headersTable, tipsTable]) {
      store.handleDamage(table, async (tx) => {
        for (const log of new Set([...(await tx.owners(entriesTable)), ...(await tx.owners(headersTable))]))
          await this.mendLog(tx, log);
      });
    }
    for (const table of [feedsTable, peersTable]) {
      store.handleDamage(table, async (tx) => {
        for (const { id } of records.allWithin(tx)) await membership.settle(tx, id);
      });
    }
  }

  /** Gives each event its row and its second copy back, and works out the tip anew. */
  private async mendLog(tx: Tx, log: number): Promise<void> {
    const { records, events, feeds, chats, voiding } = this.parts;
    const copied = new Set<number>();
    const restored: GroupEvent[] = [];
    for await (const { value: copy } of rowsOf(tx, headersTable, log, ({ value }) => value.row)) {
      copied.add(copy.row);
      const event = (await tx.get(entriesTable, copy.row)) ? undefined : readEvent(copy.signed);
      if (!event) continue;
      // Its body is not asked for again, since the user may have deleted it.
      await tx.reinstate(entriesTable, copy.row, {
        log,
        id: event.id,
        signed: copy.signed,
        erased: !copy.signed.body,
        void: false,
      });
      restored.push(event);
    }
    let tip: Tip | undefined;
    for await (const row of rowsOf(tx, entriesTable, log, ({ id }) => id)) {
      const event = eventIn(row);
      if (!copied.has(row.id)) await copyHeader(tx, row);
      const group = event.header.group ? GROUP_PREFIX + hex(event.header.group) : groupIdOf(event);
      tip = advanced(tip ?? { group, heads: [], end: 0 }, row.id, event.id, event.header);
    }
    const group = tip && records.within(tx, tip.group)?.value;
    if (!tip || !group) return;
    const before = events.tips.within(tx, tip.group)?.value;
    await (before ? events.tips.save(tx, tip) : events.tips.reinstate(tx, log, tip));
    if (restored.length === 0 && before?.end === tip.end) return;
    await voiding.reconsider(tx, chats.with(group.id), group);
    for (const event of restored) await this.giveUp(tx, group.id, event);
    await feeds.startOver(tx, (feed) => feed.group === group.id);
    await feeds.askAgain(tx, group.id);
  }

  /** Members would confirm the event without its words, and the mark must not call that delivered. */
  private async giveUp(tx: Tx, group: string, { id, header }: GroupEvent): Promise<void> {
    const { self, timeline, actions, chats, random } = this.parts;
    const edited = header.kind === 'edit' && header.target;
    const row = header.author === self ? await timeline.row(tx, group, edited ? hex(edited) : id) : undefined;
    if (!row || row.value.message.state === 'delivered' || (row.value.follows ?? row.value.message.id) !== id) return;
    await timeline.change(tx, row, { withdrawn: true });
    await actions.notice(
      tx,
      { chat: chats.with(group), author: self, id: hex(random(16)) },
      phrase('groups.unsentDamaged'),
    );
  }
}

async function* rowsOf<T>(
  reader: Reader,
  table: Table<T>,
  owner: number,
  rankOf: (row: Row<T>) => number,
): AsyncGenerator<Row<T>> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const rows: Row<T>[] = await reader.list(table, { owner, after, limit: PAGE });
    yield* rows;
    const last = rows.at(-1);
    after = last && rankOf(last);
  }
}

/** Format 1 stored each event once. */
export async function copyHeaders(tx: Tx): Promise<void> {
  for (const log of await tx.owners(entriesTable))
    for await (const row of rowsOf(tx, entriesTable, log, ({ id }) => id)) await copyHeader(tx, row);
}

import { fromHex } from '../../base';
import type { Random } from '../../base';
import type { Self } from '../../link';
import type { Mirror, Tx } from '../../store';
import { hashOf, signEvent } from './event';
import type { GroupEvent } from './event';
import type { Feeds } from './feeds';
import { eventIn } from './log';
import type { EventLog } from './log';
import type { Quota } from './quota';
import type { GroupRecord } from './tables';
import { assertMember, ownTerm } from './terms';

export interface WriterParts {
  self: Self;
  random: Random;
  records: Mirror<GroupRecord>;
  events: EventLog;
  quota: Quota;
  feeds: Feeds;
}

/** Adds our own events to a group's log, and erases the body of anyone's. */
export class EventWriter {
  constructor(private readonly parts: WriterParts) {}

  /** Signs an event and has it sent. Showing it is the caller's part. */
  async write(tx: Tx, group: string, kind: string, content: unknown, target?: string): Promise<GroupEvent> {
    const { self, random, records, events, feeds } = this.parts;
    const record = records.within(tx, group)?.value;
    assertMember(record);
    const term = ownTerm(record, self.address);
    const fields = { ...events.next(tx, group), group: hashOf(group), term: term && fromHex(term.id), kind };
    const about = target === undefined ? undefined : fromHex(target);
    const event = signEvent(self, random, { ...fields, target: about }, content);
    await events.append(tx, group, event, false);
    feeds.wrote(tx, group);
    return event;
  }

  async erase(tx: Tx, group: string, id: string): Promise<void> {
    const { events, quota, feeds } = this.parts;
    const row = await events.find(tx, group, id);
    if (!row || row.value.erased) return;
    const { header, signed } = eventIn(row);
    if (signed.body) await quota.add(tx, await quota.of(tx, group, header.author), 0, -signed.body.length);
    await events.eraseBody(tx, row);
    await feeds.erased(tx, group, row.id);
  }
}

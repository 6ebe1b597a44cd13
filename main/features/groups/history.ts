import { hex, phrase, sameBytes } from '../../base';
import type { Random } from '../../base';
import type { Mirror, Row, Tx } from '../../store';
import type { Actions } from '../chat';
import type { Feeds } from './feeds';
import type { GroupChats } from './group-chats';
import type { EventLog } from './log';
import type { Membership } from './membership';
import { groupIdOf, hashOf, isSignedBy, positionOf } from './event';
import type { GroupEvent } from './event';
import type { RosterChange } from './frames';
import { eventIn, lacksBody } from './log';
import { originOf, Projection } from './projection';
import { MAX_MEMBER_BYTES, MAX_ROSTER_BYTES, Quota } from './quota';
import { Roster } from './roster';
import { entriesTable } from './tables';
import type { Entry, GroupRecord, Usage } from './tables';
import { Voiding } from './voiding';
import type { EventWriter } from './writer';

/** `early` means that something the event needs has yet to come. */
export type Verdict = 'held' | 'early' | 'refused';

export interface GroupHistoryParts {
  random: Random;
  records: Mirror<GroupRecord>;
  events: EventLog;
  quota: Quota;
  feeds: Feeds;
  writer: EventWriter;
  chats: GroupChats;
  projection: Projection;
  roster: Roster;
  voiding: Voiding;
  membership: Membership;
  actions: Actions;
}

/** Decides which events belong to a group's history, and has the chat and the roster follow each. */
export class GroupHistory {
  constructor(private readonly parts: GroupHistoryParts) {}

  async changeRoster(tx: Tx, group: string, change: RosterChange): Promise<void> {
    await this.follow(tx, group, await this.parts.writer.write(tx, group, 'roster', change));
  }

  async leave(tx: Tx, group: string): Promise<void> {
    await this.follow(tx, group, await this.parts.writer.write(tx, group, 'leave', {}));
  }

  /** Starts the log of a group whose record has just been saved, from a first event that has been checked. */
  async begin(tx: Tx, first: GroupEvent): Promise<void> {
    await this.parts.events.append(tx, groupIdOf(first), first, false);
    await this.follow(tx, groupIdOf(first), first);
  }

  /** Takes an event from another member, whoever wrote it. */
  async admit(tx: Tx, group: string, event: GroupEvent): Promise<Verdict> {
    const { records, events } = this.parts;
    const known = await events.find(tx, group, event.id);
    if (known) return this.fill(tx, group, known, event).then(() => 'held');
    const { header } = event;
    const record = records.within(tx, group)?.value;
    if (!record || !header.group || !header.term || !sameBytes(header.group, hashOf(group))) return 'refused';
    const fit = await events.fits(tx, group, header);
    if (fit !== 'yes') return fit === 'early' ? fit : 'refused';
    const termId = hex(header.term);
    const term = record.terms.find(({ id }) => id === termId);
    if (term?.address !== header.author || !isSignedBy(event, term.card.identity)) return 'refused';
    // Everyone must be able to read the roster, so its events are never taken without their bodies.
    const size = event.signed.body?.length ?? Infinity;
    if (header.kind === 'roster' && (term !== record.terms[0] || size > MAX_ROSTER_BYTES)) return 'refused';

    const usage = await this.parts.quota.of(tx, group, header.author);
    if (usage.events >= this.parts.quota.maxEvents) return 'refused';
    const kept = header.kind === 'roster' || (await this.hasRoom(tx, group, event, usage));
    // We hold all that a removal or a leaving rests on, so an event that is new to us is not among that.
    const isVoid = term.removed || (term === record.terms[0] && term.left && ['roster', 'leave'].includes(header.kind));
    const row = await events.append(tx, group, kept ? event : withoutBody(event), isVoid);
    await this.parts.quota.add(tx, usage, 1, row.value.signed.body?.length ?? 0);
    await this.take(tx, group, row, term === record.terms[0]);
    return 'held';
  }

  private async take(tx: Tx, group: string, row: Row<Entry>, isCreators: boolean): Promise<void> {
    const [chat, event, isVoid] = [this.parts.chats.with(group), eventIn(row), row.value.void];
    const concernsRoster = event.header.kind === 'roster' || event.header.kind === 'leave';
    const before = this.parts.records.within(tx, group)?.value;
    if (concernsRoster)
      await (isVoid ? this.parts.roster.followVoid(tx, group, event) : this.parts.roster.follow(tx, group, event));
    else await this.parts.projection.show(tx, chat, row);
    if (!isVoid) await this.parts.projection.cross(tx, group, row);
    if (isCreators) await this.parts.voiding.after(tx, chat, event, isVoid);
    if (before && before !== this.parts.records.within(tx, group)?.value)
      await this.parts.membership.settleReceived(tx, before);
  }

  /** Past a member's limit their events keep their places, and their bodies stay with the others. */
  private async hasRoom(tx: Tx, group: string, event: GroupEvent, usage: Usage): Promise<boolean> {
    const { maxBytes } = this.parts.quota;
    if (usage.bytes >= maxBytes) return false;
    if (usage.bytes + (event.signed.body?.length ?? 0) < maxBytes) return true;
    const chat = this.parts.chats.with(group);
    const notice = phrase('groups.memberFull', {
      name: chat.nameOf(usage.author),
      limit: MAX_MEMBER_BYTES / 1024 ** 3,
    });
    const origin = originOf(chat, event);
    await this.parts.actions.notice(
      tx,
      { ...origin, id: hex(this.parts.random(16)), position: positionOf(event) + 1 },
      notice,
    );
    return true;
  }

  private async fill(tx: Tx, group: string, known: Row<Entry>, event: GroupEvent): Promise<void> {
    const { body } = event.signed;
    if (!body || !lacksBody(known)) return;
    const usage = await this.parts.quota.of(tx, group, event.header.author);
    if (!(await this.hasRoom(tx, group, event, usage))) return;
    await this.parts.quota.add(tx, usage, 0, body.length);
    const { id, value } = known;
    const row = await tx.update(entriesTable, id, { ...value, signed: { ...value.signed, body } });
    await this.parts.projection.show(tx, this.parts.chats.with(group), row);
    await this.parts.feeds.filled(tx, group, id);
  }

  private async follow(tx: Tx, group: string, event: GroupEvent): Promise<void> {
    await this.parts.roster.follow(tx, group, event);
    if (event.header.kind === 'roster') await this.parts.voiding.after(tx, this.parts.chats.with(group), event, false);
    await this.parts.membership.settle(tx, group);
  }
}

function withoutBody(event: GroupEvent): GroupEvent {
  return { ...event, signed: { ...event.signed, body: undefined } };
}

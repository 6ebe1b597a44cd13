import { fromHex, hex, sameBytes } from '../base/bytes';
import { CloveError } from '../base/errors';
import type { Conversation } from '../chat/conversation';
import type { Action } from '../chat/frames';
import type { Row, Tx } from '../store/table';
import { noticeNameIn, ownTerm } from './context';
import type { GroupsContext } from './context';
import { groupIdOf, hashOf, isSignedBy, positionOf, signEvent } from './event';
import type { GroupEvent } from './event';
import type { RosterChange } from './frames';
import { eventIn, lacksBody } from './log';
import { originOf, Projection } from './projection';
import { Roster } from './roster';
import { entriesTable } from './tables';
import type { Entry, GroupRecord, Term } from './tables';

const NOT_WRITABLE: Record<Exclude<GroupRecord['state'], 'member'>, string> = {
  invited: 'Join the group first.',
  joining: 'You can write once the creator of the group has been online to let you in.',
  leaving: 'You have left this group.',
  left: 'You have left this group.',
  removed: 'You are no longer a member of this group.',
};

/** `early` means that something the event needs has yet to come. */
export type Verdict = 'held' | 'early' | 'refused';

export interface HistoryPort {
  /** The body of that row is gone, and must go from whatever batch holds it. */
  erased(tx: Tx, group: string, row: number): Promise<void>;
  /** The body of that row has come at last. */
  filled(tx: Tx, group: string, row: number): Promise<void>;
  /** An event of ours is on disk. */
  wrote(group: string): void;
  rosterChanged(tx: Tx, group: string): Promise<void>;
}

/** Decides which events belong to a group's history, and makes our own. */
export class History {
  readonly projection: Projection;
  private readonly roster: Roster;

  constructor(
    private readonly context: GroupsContext,
    private readonly port: HistoryPort,
  ) {
    this.projection = new Projection(context);
    this.roster = new Roster(context, {
      tell: (tx, group, event, text) =>
        context.chats.actions.add(tx, originOf(this.conversation(group), event), { kind: 'notice', text }),
      voidAfter: (tx, group, term, removal) => this.voidLaterEvents(tx, group, term, removal),
    });
  }

  conversation(id: string): Conversation {
    const { context } = this;
    const record = (): GroupRecord | undefined => context.records.get(id);
    return {
      id,
      name: record()?.name ?? '',
      nameOf: (person) => noticeNameIn(context, record(), person),
      assertWritable: () => assertMember(record()),
      post: (tx, action) => this.act(tx, id, action),
      blank: (tx, event) => this.erase(tx, id, event),
    };
  }

  /** Signs an event of ours and adds it to the log. Showing it is the caller's part. */
  async write(tx: Tx, group: string, kind: string, content: unknown, target?: string): Promise<GroupEvent> {
    const { self, random, records, events } = this.context;
    const record = records.within(tx, group)?.value;
    assertMember(record);
    const term = ownTerm(record, self.address);
    const fields = { ...events.next(tx, group), group: hashOf(group), term: term && fromHex(term.id), kind };
    const event = signEvent(
      self,
      random,
      { ...fields, target: target === undefined ? undefined : fromHex(target) },
      content,
    );
    await events.append(tx, group, event, false);
    tx.onCommit(() => this.port.wrote(group));
    return event;
  }

  async changeRoster(tx: Tx, group: string, change: RosterChange): Promise<void> {
    await this.follow(tx, group, await this.write(tx, group, 'roster', change));
  }

  async leave(tx: Tx, group: string): Promise<void> {
    await this.follow(tx, group, await this.write(tx, group, 'leave', {}));
  }

  /** Starts the log of a group whose record has just been saved, from a first event that has been checked. */
  async begin(tx: Tx, first: GroupEvent): Promise<void> {
    await this.context.events.append(tx, groupIdOf(first), first, false);
    await this.follow(tx, groupIdOf(first), first);
  }

  /** Takes an event from another member, whoever wrote it. */
  async admit(tx: Tx, group: string, offered: GroupEvent): Promise<Verdict> {
    const { records, events } = this.context;
    const event = await this.usable(tx, group, offered);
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
    if (header.kind === 'roster' && (term !== record.terms[0] || !event.signed.body)) return 'refused';

    // We hold all that the removal descends from, so an event that is new to us came after it.
    const row = await events.append(tx, group, event, term.removed);
    if (header.kind !== 'roster' && header.kind !== 'leave')
      await this.projection.show(tx, this.conversation(group), row);
    else if (!term.removed) await this.follow(tx, group, event);
    return 'held';
  }

  /** An edit is of no use before its message's text has come, so its own body is left to be asked for after that. */
  private async usable(tx: Tx, group: string, event: GroupEvent): Promise<GroupEvent> {
    const { kind, target } = event.header;
    const message = kind === 'edit' && target && (await this.context.events.find(tx, group, hex(target)));
    return message && lacksBody(message) ? { ...event, signed: { ...event.signed, body: undefined } } : event;
  }

  private async act(tx: Tx, group: string, action: Action): Promise<{ id: string; position: number }> {
    const target = 'id' in action ? action.id : undefined;
    const event = await this.write(tx, group, action.action, action, target);
    if ('id' in action) await this.projection.record(tx, group, action, event);
    return { id: event.id, position: positionOf(event) };
  }

  private async erase(tx: Tx, group: string, id: string): Promise<void> {
    const row = await this.context.events.find(tx, group, id);
    if (!row || row.value.erased) return;
    await this.context.events.eraseBody(tx, row);
    await this.port.erased(tx, group, row.id);
  }

  private async fill(tx: Tx, group: string, known: Row<Entry>, { signed: { body } }: GroupEvent): Promise<void> {
    if (!body || !lacksBody(known)) return;
    const { id, value } = known;
    const row = await tx.update(entriesTable, id, { ...value, signed: { ...value.signed, body } });
    await this.projection.show(tx, this.conversation(group), row);
    await this.port.filled(tx, group, id);
  }

  private async follow(tx: Tx, group: string, event: GroupEvent): Promise<void> {
    await this.roster.follow(tx, group, event);
    await this.port.rosterChanged(tx, group);
  }

  private async voidLaterEvents(tx: Tx, group: string, term: Term, removal: GroupEvent): Promise<void> {
    const { events } = this.context;
    for (const row of await events.concurrentWith(tx, group, removal.id)) {
      const { header } = eventIn(row);
      if (!header.term || hex(header.term) !== term.id || row.value.void) continue;
      await this.projection.show(tx, this.conversation(group), await events.eraseBody(tx, row, { void: true }));
      await this.port.erased(tx, group, row.id);
    }
  }
}

export function assertMember(record: GroupRecord | undefined): asserts record is GroupRecord {
  if (!record) throw new CloveError('not-found', 'That group has been deleted.');
  if (record.state !== 'member') throw new CloveError('refused', NOT_WRITABLE[record.state]);
}

import type { Phrase } from '../../../locales';
import { fromHex, hex, sameBytes } from '../../base/bytes';
import { CloveError } from '../../base/errors';
import { phrase } from '../../base/phrase';
import type { Conversation } from '../chat/conversation';
import type { Action } from '../chat/frames';
import type { Row, Tx } from '../../store/table';
import { noticeNameIn, ownTerm } from './context';
import type { GroupsContext } from './context';
import { groupIdOf, hashOf, isSignedBy, positionOf, signEvent } from './event';
import type { GroupEvent } from './event';
import { particularsSchema } from './frames';
import type { RosterChange } from './frames';
import { eventIn, lacksBody } from './log';
import { originOf, Projection } from './projection';
import { MAX_MEMBER_BYTES, MAX_ROSTER_BYTES, Quota } from './quota';
import { Roster } from './roster';
import { StandIns } from './stand-ins';
import { entriesTable } from './tables';
import type { Entry, GroupRecord, Usage } from './tables';
import { Voiding } from './voiding';
import type { VoidingPort } from './voiding';
import { Wordings } from './wordings';
import type { WordingsPort } from './wordings';

const NOT_WRITABLE: Record<Exclude<GroupRecord['state'], 'member'>, Phrase> = {
  invited: phrase('groups.joinFirst'),
  joining: phrase('groups.awaitingCreator'),
  leaving: phrase('groups.youLeft'),
  left: phrase('groups.youLeft'),
  removed: phrase('groups.youWereRemoved'),
};

/** `early` means that something the event needs has yet to come. */
export type Verdict = 'held' | 'early' | 'refused';

export interface HistoryPort extends VoidingPort, Pick<WordingsPort, 'feedOf'> {
  /** The body of that row has come at last. */
  filled(tx: Tx, group: string, row: number): Promise<void>;
  /** An event of ours is on disk. */
  wrote(group: string): void;
  rosterChanged(tx: Tx, group: string): Promise<void>;
}

/** Decides which events belong to a group's history, and makes our own. */
export class History {
  readonly projection: Projection;
  readonly wordings: Wordings;
  readonly standIns: StandIns;
  readonly quota: Quota;
  private readonly roster: Roster;
  private readonly voiding: Voiding;

  constructor(
    private readonly context: GroupsContext,
    private readonly port: HistoryPort,
  ) {
    this.wordings = new Wordings(context, { ...port, erase: (tx, group, id) => this.erase(tx, group, id) });
    this.standIns = new StandIns(context, {
      write: (...event) => this.write(...event),
      keepBriefly: (tx, group, row) => this.wordings.replaced(tx, group, row),
      erase: (tx, group, id) => this.erase(tx, group, id),
    });
    this.quota = new Quota(context.events);
    this.projection = new Projection(context, this.wordings);
    this.voiding = new Voiding(context, this.projection, port);
    this.roster = new Roster(context, {
      tell: (tx, group, event, notice) =>
        context.chats.actions.notice(tx, originOf(this.conversation(group), event), notice),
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
      blank: async (tx, event) => {
        const standIn = await this.standIns.of(tx, id, event);
        for (const each of standIn === undefined ? [event] : [event, standIn]) await this.erase(tx, id, each);
      },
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
  async admit(tx: Tx, group: string, event: GroupEvent): Promise<Verdict> {
    const { records, events } = this.context;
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

    const usage = await this.quota.of(tx, group, header.author);
    if (usage.events >= this.quota.maxEvents) return 'refused';
    const kept = header.kind === 'roster' || (await this.hasRoom(tx, group, event, usage));
    // We hold all that a removal or a leaving rests on, so an event that is new to us is not among that.
    const isVoid = term.removed || (term === record.terms[0] && term.left && ['roster', 'leave'].includes(header.kind));
    const row = await events.append(tx, group, kept ? event : withoutBody(event), isVoid);
    await this.quota.add(tx, usage, 1, row.value.signed.body?.length ?? 0);
    await this.take(tx, group, row, term === record.terms[0]);
    return 'held';
  }

  private async take(tx: Tx, group: string, row: Row<Entry>, isCreators: boolean): Promise<void> {
    const [chat, event, isVoid] = [this.conversation(group), eventIn(row), row.value.void];
    const concernsRoster = event.header.kind === 'roster' || event.header.kind === 'leave';
    const before = this.context.records.within(tx, group)?.value;
    if (concernsRoster)
      await (isVoid ? this.roster.followVoid(tx, group, event) : this.roster.follow(tx, group, event));
    else await this.projection.show(tx, chat, row);
    if (!isVoid) await this.projection.cross(tx, group, row);
    if (isCreators) await this.voiding.after(tx, chat, event, isVoid);
    if (before !== this.context.records.within(tx, group)?.value) await this.port.rosterChanged(tx, group);
  }

  /** Past a member's limit their events keep their places, and their bodies stay with the others. */
  private async hasRoom(tx: Tx, group: string, event: GroupEvent, usage: Usage): Promise<boolean> {
    const { maxBytes } = this.quota;
    if (usage.bytes >= maxBytes) return false;
    if (usage.bytes + (event.signed.body?.length ?? 0) < maxBytes) return true;
    const chat = this.conversation(group);
    const notice = phrase('groups.memberFull', {
      name: chat.nameOf(usage.author),
      limit: MAX_MEMBER_BYTES / 1024 ** 3,
    });
    const origin = originOf(chat, event);
    await this.context.chats.actions.notice(
      tx,
      { ...origin, id: hex(this.context.random(16)), position: positionOf(event) + 1 },
      notice,
    );
    return true;
  }

  private async act(tx: Tx, group: string, action: Action): Promise<{ id: string; position: number }> {
    const { chats, events } = this.context;
    const target = 'id' in action ? action.id : undefined;
    const edited = action.action === 'edit' ? await chats.timeline.find(tx, group, action.id) : undefined;
    const of = edited && particularsSchema.parse(edited);
    const event = await this.write(tx, group, action.action, { ...action, of }, target);
    if ('id' in action) await this.projection.record(tx, group, action, event);
    const first = edited && (await events.find(tx, group, edited.id));
    if (first) await this.wordings.replaced(tx, group, first);
    if (action.action === 'edit')
      await this.standIns.changed(tx, group, action.id, edited && { ...edited, text: action.text });
    if (action.action === 'delete') await this.standIns.changed(tx, group, action.id, undefined);
    return { id: event.id, position: positionOf(event) };
  }

  private async erase(tx: Tx, group: string, id: string): Promise<void> {
    const row = await this.context.events.find(tx, group, id);
    if (!row || row.value.erased) return;
    const { header, signed } = eventIn(row);
    if (signed.body) await this.quota.add(tx, await this.quota.of(tx, group, header.author), 0, -signed.body.length);
    await this.context.events.eraseBody(tx, row);
    await this.port.erased(tx, group, row.id);
  }

  private async fill(tx: Tx, group: string, known: Row<Entry>, event: GroupEvent): Promise<void> {
    const { body } = event.signed;
    if (!body || !lacksBody(known)) return;
    const usage = await this.quota.of(tx, group, event.header.author);
    if (!(await this.hasRoom(tx, group, event, usage))) return;
    await this.quota.add(tx, usage, 0, body.length);
    const { id, value } = known;
    const row = await tx.update(entriesTable, id, { ...value, signed: { ...value.signed, body } });
    await this.projection.show(tx, this.conversation(group), row);
    await this.port.filled(tx, group, id);
  }

  private async follow(tx: Tx, group: string, event: GroupEvent): Promise<void> {
    await this.roster.follow(tx, group, event);
    if (event.header.kind === 'roster') await this.voiding.after(tx, this.conversation(group), event, false);
    await this.port.rosterChanged(tx, group);
  }
}

function withoutBody(event: GroupEvent): GroupEvent {
  return { ...event, signed: { ...event.signed, body: undefined } };
}

export function assertMember(record: GroupRecord | undefined): asserts record is GroupRecord {
  if (!record) throw new CloveError('not-found', phrase('groups.deleted'));
  if (record.state !== 'member') throw new CloveError('refused', NOT_WRITABLE[record.state]);
}

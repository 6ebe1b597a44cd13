import { fromHex, hex, sameBytes } from '../base/bytes';
import { CloveError } from '../base/errors';
import type { Conversation } from '../chat/conversation';
import type { Action } from '../chat/frames';
import type { Address } from '../sam/address';
import { addressOf } from '../sam/destination';
import type { Row, Tx } from '../store/table';
import { isGenuine } from './card';
import type { Card } from './card';
import { nameIn } from './context';
import type { GroupsContext } from './context';
import { MAX_MEMBERS } from './contract';
import { contentOf, isSignedBy, positionOf, signEvent } from './event';
import type { GroupEvent } from './event';
import { rosterChangeSchema } from './frames';
import type { RosterChange } from './frames';
import { eventIn } from './log';
import { originOf, Projection } from './projection';
import { entriesTable } from './tables';
import type { Entry, GroupRecord, Term } from './tables';

/** Twenty times a full group. Each is kept for good, since old messages are checked against it. */
export const MAX_TERMS = 1000;

const NOT_WRITABLE: Record<Exclude<GroupRecord['state'], 'member'>, string> = {
  invited: 'Join the group first.',
  joining: 'You can write once the creator of the group has been online to let you in.',
  leaving: 'You have left this group.',
  left: 'You have left this group.',
  removed: 'You are no longer a member of this group.',
};

export const groupIdOf = (first: GroupEvent): string => `group:${first.id}`;
const hashOf = (group: string): Uint8Array => fromHex(group.slice('group:'.length));

export interface HistoryPort {
  /** The body of that row is gone, and must go from whatever batch holds it. */
  erased(tx: Tx, group: string, row: number): Promise<void>;
  /** The body of that row has come at last. */
  filled(tx: Tx, group: string, row: number): Promise<void>;
  /** An event of ours is on disk. */
  wrote(group: string): void;
  rosterChanged(tx: Tx, group: string): Promise<void>;
}

/** Decides which events belong to a group's history, makes our own, and follows the roster in them. */
export class History {
  readonly projection: Projection;

  constructor(
    private readonly context: GroupsContext,
    private readonly port: HistoryPort,
  ) {
    this.projection = new Projection(context);
  }

  conversation(id: string): Conversation {
    const { context } = this;
    const record = (): GroupRecord | undefined => context.records.get(id);
    return {
      id,
      name: record()?.name ?? '',
      nameOf: (person) => nameIn(context, record(), person),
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
    const term = record.terms.find((term) => term.address === self.address && sameBytes(term.card.nonce, record.nonce));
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

  /** Takes an event from another member, whoever wrote it. `early` means that something it needs has yet to come. */
  async admit(tx: Tx, group: string, event: GroupEvent): Promise<'held' | 'early' | 'refused'> {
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
    if (header.kind === 'roster' && (term !== record.terms[0] || !event.signed.body)) return 'refused';

    // We hold all that the removal descends from, so an event that is new to us came after it.
    const row = await events.append(tx, group, event, term.removed);
    if (header.kind !== 'roster' && header.kind !== 'leave')
      await this.projection.show(tx, this.conversation(group), row);
    else if (!term.removed) await this.follow(tx, group, event);
    return 'held';
  }

  private async act(tx: Tx, group: string, action: Action): Promise<{ id: string; position: number }> {
    const target = 'id' in action ? action.id : undefined;
    const event = await this.write(tx, group, action.action, action, target);
    if (target !== undefined) await this.projection.isLatest(tx, group, target, event);
    return { id: event.id, position: positionOf(event) };
  }

  private async erase(tx: Tx, group: string, id: string): Promise<void> {
    const row = await this.context.events.find(tx, group, id);
    if (!row || row.value.erased) return;
    await this.context.events.eraseBody(tx, row);
    await this.port.erased(tx, group, row.id);
  }

  private async fill(
    tx: Tx,
    group: string,
    { id, value }: Row<Entry>,
    { signed: { body } }: GroupEvent,
  ): Promise<void> {
    if (!body || value.erased || value.signed.body) return;
    const row = await tx.update(entriesTable, id, { ...value, signed: { ...value.signed, body } });
    await this.projection.show(tx, this.conversation(group), row);
    await this.port.filled(tx, group, id);
  }

  /** Acts on a change of the roster, or on a member's leaving. */
  private async follow(tx: Tx, group: string, event: GroupEvent): Promise<void> {
    const { context } = this;
    const record = context.records.within(tx, group)?.value;
    const change = event.header.kind === 'leave' ? undefined : contentOf(event, rosterChangeSchema);
    if (!record) return;
    const nameOf = (address: Address): string =>
      address === context.self.address ? 'You' : nameIn(context, context.records.within(tx, group)?.value, address);
    const save = (change: Partial<GroupRecord>): Promise<void> => context.records.patch(tx, group, change);
    const tell = (text: string): Promise<unknown> =>
      context.chats.actions.add(tx, originOf(this.conversation(group), event), { kind: 'notice', text });
    const termWith = (id: Uint8Array | undefined): Term | undefined =>
      record.terms.find((term) => id && term.id === hex(id));
    const amend = (term: Term, change: Partial<Term>): Promise<void> =>
      save({ terms: record.terms.map((each) => (each === term ? { ...term, ...change } : each)) });

    if (event.header.kind === 'leave') {
      const term = termWith(event.header.term);
      if (term) await amend(term, { left: true });
      await tell(`${nameOf(event.header.author)} left the group.`);
    } else if (change?.change === 'rename') {
      if (positionOf(event) > record.namedAt) await save({ name: change.name, namedAt: positionOf(event) });
      await tell(`${nameOf(record.creator)} named the group "${change.name}".`);
    } else if (change?.change === 'remove') {
      const term = termWith(change.term);
      if (!term || term === record.terms[0]) return;
      await amend(term, { removed: true });
      await this.voidLaterEvents(tx, group, term, event);
      if (!(await this.leftBefore(tx, group, term)))
        await tell(`${nameOf(record.creator)} removed ${nameOf(term.address).replace(/^You$/, 'you')}.`);
    } else if (change && (change.change === 'create') === (record.terms.length === 0)) {
      if (change.change === 'add' && !mayAdd(record, change.card)) return;
      const address = addressOf(change.card.destination);
      await save({
        terms: [...record.terms, { id: event.id, address, card: change.card, left: false, removed: false }],
      });
      await tell(`${nameOf(address)} ${change.change === 'add' ? 'joined' : 'created'} the group.`);
    }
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

  /** Whether the removal only confirms a leaving. One that crossed with the removal is void, and does not count. */
  private async leftBefore(tx: Tx, group: string, term: Term): Promise<boolean> {
    if (!term.left) return false;
    for await (const row of this.context.events.newestFirst(tx, group)) {
      const { header } = eventIn(row);
      if (header.kind === 'leave' && header.term && hex(header.term) === term.id) return !row.value.void;
    }
    return false;
  }
}

export function assertMember(record: GroupRecord | undefined): asserts record is GroupRecord {
  if (!record) throw new CloveError('not-found', 'That group has been deleted.');
  if (record.state !== 'member') throw new CloveError('refused', NOT_WRITABLE[record.state]);
}

/** A card counts once, so a creator cannot bring back someone who has left without asking again. */
export function mayAdd(record: GroupRecord, card: Card): boolean {
  const { id, terms } = record;
  const room = terms.length < MAX_TERMS && terms.filter(({ removed }) => !removed).length < MAX_MEMBERS;
  return room && !terms.some((term) => sameBytes(term.card.nonce, card.nonce)) && isGenuine(card, id);
}

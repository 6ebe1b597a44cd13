import { hex } from '../../base';
import type { Address } from '../../sam';
import type { Mirror, Row, Tx } from '../../store';
import type { Conversation } from '../chat';
import type { Feeds } from './feeds';
import type { EventLog } from './log';
import { ownTerm } from './terms';
import { positionOf } from './event';
import type { GroupEvent } from './event';
import { eventIn } from './log';
import type { Projection } from './projection';
import { entriesTable } from './tables';
import type { Entry, GroupRecord } from './tables';
import { vertexOf, voidEvents } from './validity';
import type { Vertex } from './validity';

export interface VoidingParts {
  self: Address;
  records: Mirror<GroupRecord>;
  events: EventLog;
  feeds: Feeds;
  projection: Projection;
}

type Placed = Vertex & { row: number; position: number; wasVoid: boolean };

/** Keeps the log's void marks, and the roster that follows from them, in step with the rules of `voidEvents`. */
export class Voiding {
  constructor(private readonly parts: VoidingParts) {}

  /**
   * Call it for each new event of the creator's, which alone can change what is void. Among honest members that is a
   * removal, and needs only the events beside it. Anything else takes the whole graph.
   */
  async after(tx: Tx, chat: Conversation, event: GroupEvent, isVoid: boolean): Promise<void> {
    const group = this.parts.records.within(tx, chat.id)?.value;
    const { term: creator, kind, change } = vertexOf(event);
    if (!group || (kind !== 'leave' && !group.terms.some(({ removed }) => removed))) return;
    const beside = await this.parts.events.concurrentWith(tx, chat.id, event.id, kind === 'roster' || kind === 'leave');
    const termOf = (row: Row<Entry>): string => vertexOf(eventIn(row)).term;
    if (beside.some((row) => termOf(row) === creator)) return this.reconsider(tx, chat, group);
    const removed = change?.change === 'remove' && !isVoid ? hex(change.term) : creator;
    for (const row of beside) if (termOf(row) === removed && !row.value.void) await this.annul(tx, chat, row);
  }

  /** Works out from the whole graph what is void. */
  async reconsider(tx: Tx, chat: Conversation, group: GroupRecord): Promise<void> {
    const graph: Placed[] = [];
    for await (const row of this.parts.events.newestFirst(tx, chat.id)) {
      const event = eventIn(row);
      graph.push({ ...vertexOf(event), row: row.id, position: positionOf(event), wasVoid: row.value.void });
    }
    const voided = voidEvents(graph.reverse());
    const changed = graph.filter(({ id, wasVoid }) => wasVoid !== voided.has(id));
    const mended = { ...group, ...rosterFrom(group, graph, voided) };
    const address = this.parts.self;
    const reinstated =
      group.state === 'removed' && ownTerm(group, address)?.removed && !ownTerm(mended, address)?.removed;
    await this.parts.records.save(tx, reinstated ? { ...mended, state: 'member' } : mended);
    for (const { row: id, wasVoid } of changed) {
      const row = await tx.get(entriesTable, id);
      if (row && wasVoid) await tx.update(entriesTable, id, { ...row.value, void: false, erased: false });
      else if (row) await this.annul(tx, chat, row);
    }
    // We lack bodies that we had turned away.
    if (changed.some(({ wasVoid }) => wasVoid)) await this.parts.feeds.askAgain(tx, chat.id);
  }

  private async annul(tx: Tx, chat: Conversation, row: Row<Entry>): Promise<void> {
    const annulled =
      eventIn(row).header.kind === 'roster'
        ? await tx.update(entriesTable, row.id, { ...row.value, void: true })
        : await this.parts.events.eraseBody(tx, row, { void: true });
    await this.parts.projection.show(tx, chat, annulled);
    await this.parts.feeds.erased(tx, chat.id, row.id);
  }
}

function rosterFrom(group: GroupRecord, graph: readonly Placed[], voided: ReadonlySet<string>): Partial<GroupRecord> {
  const valid = graph.filter(({ id }) => !voided.has(id));
  const removed = new Set(valid.map(({ change }) => (change?.change === 'remove' ? hex(change.term) : '')));
  const left = new Set(valid.map(({ kind, term }) => (kind === 'leave' ? term : '')));
  const authors = new Set(valid.map(({ term }) => term));
  const terms = group.terms.map((term, index) => ({
    ...term,
    left: term.left || left.has(term.id),
    removed: index > 0 && (removed.has(term.id) || voided.has(term.id)),
    void: (voided.has(term.id) && !authors.has(term.id)) || undefined,
  }));
  const named = valid.flatMap(({ change, position }) =>
    change && 'name' in change ? [{ name: change.name, namedAt: position }] : [],
  );
  // Until the roster has come, the name is the one in the invitation.
  const isNameVoid = graph.some(({ id, position }) => position === group.namedAt && voided.has(id));
  return { terms, ...(isNameVoid && named.sort((a, b) => b.namedAt - a.namedAt)[0]) };
}

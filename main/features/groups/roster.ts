import type { Phrase } from '../../../locales';
import { hex, phrase, sameBytes } from '../../base';
import type { Address } from '../../sam';
import { addressOf } from '../../sam';
import type { Mirror, Tx } from '../../store';
import type { Actions, Subject } from '../chat';
import { YOU } from '../chat';
import type { Directory } from '../contacts';
import { isGenuine } from './card';
import type { Card } from './card';
import type { GroupChats } from './group-chats';
import type { EventLog } from './log';
import { originOf } from './projection';
import { noticeNameIn } from './views';
import { MAX_MEMBERS } from './limits';
import { contentOf, positionOf } from './event';
import type { GroupEvent } from './event';
import { rosterChangeSchema } from './frames';
import { eventIn } from './log';
import type { GroupRecord, Term } from './tables';
import { vertexOf } from './validity';

/** Twenty times a full group. Each is kept for good, since old messages are checked against it. */
const MAX_TERMS = 1000;

export interface RosterParts {
  self: Address;
  records: Mirror<GroupRecord>;
  events: EventLog;
  chats: GroupChats;
  actions: Actions;
  directory: Directory;
}

/** Keeps a group's name and terms in step with its events of kinds `roster` and `leave`. */
export class Roster {
  constructor(private readonly parts: RosterParts) {}

  /** The event must be in the log, with its signature checked. */
  async follow(tx: Tx, id: string, event: GroupEvent): Promise<void> {
    const group = this.parts.records.within(tx, id)?.value;
    const notice = group && (await this.apply(tx, group, event));
    if (notice) await this.parts.actions.notice(tx, originOf(this.parts.chats.with(id), event), notice);
  }

  /** A void event lets nobody in. But valid events may descend from those of the person whom it names. */
  async followVoid(tx: Tx, id: string, event: GroupEvent): Promise<void> {
    const group = this.parts.records.within(tx, id)?.value;
    const change = contentOf(event, rosterChangeSchema);
    if (!group || change?.change !== 'add' || !mayAdd(group, change.card)) return;
    const term = { ...termFrom(event, change.card), removed: true, void: true };
    await this.parts.records.patch(tx, id, { terms: [...group.terms, term] });
  }

  /** Gives the notice, if there is one. */
  private async apply(tx: Tx, group: GroupRecord, event: GroupEvent): Promise<Phrase | undefined> {
    if (event.header.kind === 'leave') return this.leave(tx, group, event);
    const change = contentOf(event, rosterChangeSchema);
    switch (change?.change) {
      case 'create': {
        if (group.terms.length > 0) return undefined;
        const { who, name } = await this.add(tx, group, event, change.card);
        return phrase('groups.created', { who, name });
      }
      case 'add': {
        if (!mayAdd(group, change.card)) return undefined;
        const { who, name } = await this.add(tx, group, event, change.card);
        return phrase('groups.joined', { who, name });
      }
      case 'remove':
        return this.remove(tx, group, event, hex(change.term));
      case 'rename':
        return this.rename(tx, group, event, change.name);
      case undefined:
        return undefined;
    }
  }

  /** Gives the new member. */
  private async add(tx: Tx, group: GroupRecord, event: GroupEvent, card: Card): Promise<Subject> {
    const term = termFrom(event, card);
    const terms = [...group.terms, term];
    // A creator who was restored from a backup still has the invitation.
    const invited = group.invited.filter(({ nonce }) => !sameBytes(nonce, card.nonce));
    await this.parts.records.patch(tx, group.id, { terms, invited });
    return this.subject({ ...group, terms }, term.address);
  }

  private async leave(tx: Tx, group: GroupRecord, { header }: GroupEvent): Promise<Phrase> {
    if (header.term) await this.amend(tx, group, hex(header.term), { left: true });
    const { who, name } = this.subject(group, header.author);
    return phrase('groups.left', { who, name });
  }

  private async remove(tx: Tx, group: GroupRecord, event: GroupEvent, id: string): Promise<Phrase | undefined> {
    const term = group.terms.slice(1).find((term) => term.id === id);
    if (!term) return undefined;
    await this.amend(tx, group, id, { removed: true });
    if (await this.leftBefore(tx, group.id, term, event)) return undefined;
    const [{ who, name }, member] = [this.subject(group, group.creator), this.subject(group, term.address)];
    return phrase('groups.removed', { who, name, whom: member.who, member: member.name });
  }

  private async rename(tx: Tx, group: GroupRecord, event: GroupEvent, name: string): Promise<Phrase> {
    const namedAt = positionOf(event);
    if (namedAt > group.namedAt) await this.parts.records.patch(tx, group.id, { name, namedAt });
    const creator = this.subject(group, group.creator);
    return phrase('groups.renamed', { who: creator.who, name: creator.name, group: name });
  }

  private amend(tx: Tx, group: GroupRecord, id: string, change: Partial<Term>): Promise<void> {
    const terms = group.terms.map((term) => (term.id === id ? { ...term, ...change } : term));
    return this.parts.records.patch(tx, group.id, { terms });
  }

  /** Whether the removal only confirms a leaving. One that crossed with the removal is void, and does not count. */
  private async leftBefore(tx: Tx, group: string, term: Term, removal: GroupEvent): Promise<boolean> {
    if (!term.left) return false;
    const crossed = (await this.parts.events.concurrentWith(tx, group, removal.id, true)).map((row) =>
      vertexOf(eventIn(row)),
    );
    return !crossed.some((event) => event.kind === 'leave' && event.term === term.id);
  }

  private subject(group: GroupRecord, address: Address): Subject {
    return address === this.parts.self
      ? YOU
      : { who: 'other', name: noticeNameIn(this.parts.directory, group, address) };
  }
}

function termFrom({ id }: GroupEvent, card: Card): Term {
  return { id, address: addressOf(card.destination), card, left: false, removed: false };
}

/** A card counts once, so a creator cannot bring back someone who has left without asking again. */
export function mayAdd({ id, terms }: GroupRecord, card: Card): boolean {
  const room = terms.length < MAX_TERMS && terms.filter(({ removed }) => !removed).length < MAX_MEMBERS;
  return room && !terms.some((term) => sameBytes(term.card.nonce, card.nonce)) && isGenuine(card, id);
}

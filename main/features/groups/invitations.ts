import type { Phrase } from '../../../locales';
import { CloveError, fromHex, phrase, sameBytes } from '../../base';
import type { Random } from '../../base';
import type { Link, Self } from '../../link';
import type { Address } from '../../sam';
import { addressOf } from '../../sam';
import type { Mirror, Tx } from '../../store';
import type { DirectChats } from '../chat';
import type { Contacts } from '../contacts';
import { isGenuine, nameOn, NONCE_BYTES, signCard } from './card';
import type { Card } from './card';
import type { EventLog } from './log';
import type { Membership } from './membership';
import { currentTerm, isCurrent } from './terms';
import { MAX_MEMBERS } from './limits';
import { contentOf, groupIdOf, isSignedBy, readEvent, signEvent } from './event';
import type { GroupEvent, SignedEvent } from './event';
import { answerFrame, endFrame, inviteFrame, rosterChangeSchema, startFrame } from './frames';
import type { GroupHistory } from './history';
import { eventIn } from './log';
import { mayAdd } from './roster';
import type { GroupRecord, Term } from './tables';

/** Unanswered invitations from one contact. Further ones are declined. */
const MAX_INVITATIONS = 20;

type Invitation = Pick<GroupRecord, 'name' | 'nonce'> & { first: SignedEvent; members: GroupRecord['announced'] };

export interface InvitationsParts {
  self: Self;
  random: Random;
  ownName: () => string;
  link: Link;
  contacts: Contacts;
  direct: DirectChats;
  records: Mirror<GroupRecord>;
  events: EventLog;
  membership: Membership;
  history: GroupHistory;
}

const withoutGroups = (name: string): Phrase => phrase('groups.oldClove', { name });

/**
 * What passes between a group's creator and one person, over their link as contacts. The creator asks, adds only the
 * card that comes back, and says when it is over.
 */
export class Invitations {
  constructor(private readonly parts: InvitationsParts) {
    const { link, contacts, records, membership } = parts;
    membership.handleLeaver((tx, group, leaver) => this.dismiss(tx, group, leaver));
    // The word to the member may have been lost with the outbox.
    membership.handleForgottenRemoval((tx, group, term) => this.tellRemoved(tx, group, term));
    link.handle(inviteFrame, { receive: (tx, { peer, body }) => this.invited(tx, peer, body) });
    link.handle(answerFrame, {
      receive: (tx, { peer, body: { group, card } }) =>
        card ? this.agreed(tx, peer, group, card) : this.declined(tx, peer, group),
    });
    link.handle(endFrame, { receive: (tx, { peer, body }) => this.ended(tx, peer, body.group, body.nonce) });
    link.handleLoss((tx, peer) => this.repeatEnds(tx, peer));
    contacts.handleRemoval(async (tx, address) => {
      for (const { id } of records.allWithin(tx)) await this.cancel(tx, id, address);
    });
    link.handleKinds(async (tx, peer, kinds) => {
      if (!kinds.includes(inviteFrame.kind)) await this.takeBack(tx, peer);
    });
  }

  async create(tx: Tx, name: string): Promise<string> {
    const { self, random } = this.parts;
    const nonce = random(NONCE_BYTES);
    const card = signCard(self, '', this.parts.ownName(), nonce);
    const first = signEvent(self, random, { parents: [], depth: 0, kind: 'roster' }, { change: 'create', name, card });
    await this.open(tx, first, { name, nonce, state: 'member', announced: [] });
    return groupIdOf(first);
  }

  async invite(tx: Tx, group: GroupRecord, address: Address): Promise<void> {
    const { link, contacts, records, events, random } = this.parts;
    if (currentTerm(group, address) || group.invited.some((invited) => invited.address === address)) return;
    const members = group.terms.filter(isCurrent).map(({ address, card }) => ({ address, name: nameOn(card) }));
    if (members.length + group.invited.length >= MAX_MEMBERS) {
      throw new CloveError('too-large', phrase('groups.full', { limit: MAX_MEMBERS }));
    }
    if (link.lacks(address, inviteFrame))
      throw new CloveError('refused', withoutGroups(contacts.directory.nameOf(address)));
    const first = await events.find(tx, group.id, group.terms[0]?.id ?? '');
    if (!first) throw new Error('A group has no first event');
    const nonce = random(NONCE_BYTES);
    const event = await link.send(tx, address, inviteFrame, {
      first: eventIn(first).signed,
      nonce,
      name: group.name,
      members,
    });
    await records.patch(tx, group.id, { invited: [...group.invited, { address, nonce, event }] });
  }

  /** The creator's part: ends whatever invitation or membership that person has. They are told, and get nothing more. */
  async dismiss(tx: Tx, id: string, address: Address): Promise<void> {
    const { records } = this.parts;
    await this.cancel(tx, id, address);
    // A creator who was restored from a backup may have let someone in twice.
    const isTheirs = (term: Term): boolean => term.address === address && !term.removed;
    for (let term; (term = records.within(tx, id)?.value.terms.slice(1).find(isTheirs));) {
      await this.tellRemoved(tx, id, term);
      await this.parts.history.changeRoster(tx, id, { change: 'remove', term: fromHex(term.id) });
    }
  }

  async agree(tx: Tx, { id, creator, nonce }: GroupRecord): Promise<void> {
    const { self, link, records } = this.parts;
    // If we were restored from a backup, the creator may have let us in long ago.
    await link.send(tx, creator, startFrame, { group: id });
    await link.send(tx, creator, answerFrame, { group: id, card: signCard(self, id, this.parts.ownName(), nonce) });
    await records.patch(tx, id, { state: 'joining' });
  }

  /** Tells the creator that we want no part in the group, even if we have agreed before. */
  async decline(tx: Tx, creator: Address, group: string): Promise<void> {
    const { link } = this.parts;
    if (link.hasRoom(tx, creator)) await link.send(tx, creator, answerFrame, { group });
  }

  /** Forgets an invitation that will lead nowhere. A former member keeps the group's history. */
  async drop(tx: Tx, { id, terms }: GroupRecord): Promise<void> {
    const former = terms.findLast(({ address }) => address === this.parts.self.address);
    if (!former) return this.parts.membership.delete(tx, id);
    await this.parts.records.patch(tx, id, { state: former.left ? 'left' : 'removed' });
    await this.parts.membership.settle(tx, id);
  }

  /** Takes an invitation back. If it has not left, the person never learns of the group. */
  private async cancel(tx: Tx, id: string, address: Address): Promise<void> {
    const { link } = this.parts;
    const invitation = await this.dropInvitation(tx, id, address);
    if (!invitation) return;
    const { event, nonce } = invitation;
    if (event === undefined || (await link.hasLeft(tx, address, event))) await this.tellEnd(tx, id, address, nonce);
    if (event !== undefined) await link.blank(tx, address, event);
  }

  private async invited(tx: Tx, from: Address, { first: signed, nonce, name, members }: Invitation): Promise<void> {
    const { records, link } = this.parts;
    const first = readEvent(signed);
    if (!first || !isFirstEventBy(first, from, link.peers.pinnedIdentity(tx, from))) return;
    const group = groupIdOf(first);
    const fields = { name, nonce, state: 'invited', announced: members } as const;
    const known = records.within(tx, group)?.value;
    if (known && hasCreatorLeft(known)) return;
    if (known) {
      await records.patch(tx, group, fields);
      return this.parts.membership.settle(tx, group);
    }
    const waiting = records.allWithin(tx).filter(({ state, creator }) => state === 'invited' && creator === from);
    return waiting.length < MAX_INVITATIONS ? this.open(tx, first, fields) : this.decline(tx, from, group);
  }

  private async agreed(tx: Tx, from: Address, id: string, card: Card): Promise<void> {
    const { records, link } = this.parts;
    const group = records.within(tx, id)?.value;
    const isThis = ({ nonce }: { nonce: Uint8Array }): boolean => sameBytes(nonce, card.nonce);
    if (group?.terms.some((term) => term.address === from && isCurrent(term) && isThis(term.card))) return;
    if (group?.invited.some((invitation) => invitation.address === from && isThis(invitation))) {
      await this.dropInvitation(tx, id, from);
      const pinned = link.peers.pinnedIdentity(tx, from);
      const theirs = addressOf(card.destination) === from && pinned !== undefined && sameBytes(pinned, card.identity);
      if (theirs && group.state === 'member' && mayAdd(group, card))
        return this.parts.history.changeRoster(tx, id, { change: 'add', card });
    }
    if (link.peers.has(tx, from, 'contact')) await this.tellEnd(tx, id, from, card.nonce);
  }

  private async declined(tx: Tx, from: Address, id: string): Promise<void> {
    const group = this.parts.records.within(tx, id)?.value;
    await this.dropInvitation(tx, id, from);
    if (group?.creator === this.parts.self.address && group.state === 'member') await this.dismiss(tx, id, from);
  }

  private async ended(tx: Tx, from: Address, id: string, nonce: Uint8Array): Promise<void> {
    const { records, link } = this.parts;
    const group = records.within(tx, id)?.value;
    if (group?.creator !== from || !sameBytes(group.nonce, nonce) || hasCreatorLeft(group)) return;
    // Kept, these would pile up past the limit on invitations.
    if (group.state === 'invited') return this.drop(tx, group);
    // Or the link would end before it has confirmed this, and the creator would go on calling.
    if (!link.peers.has(tx, from, 'contact')) await link.peers.part(tx, from);
    await records.patch(tx, id, { state: group.state === 'leaving' || group.state === 'left' ? 'left' : 'removed' });
    await this.parts.membership.settle(tx, id);
  }

  /** A former member who has been restored from a backup would otherwise write to a group that no longer listens. */
  private async repeatEnds(tx: Tx, peer: Address): Promise<void> {
    for (const { id, creator, terms } of this.parts.records.allWithin(tx)) {
      if (creator !== this.parts.self.address) continue;
      for (const { address, removed, card } of terms)
        if (address === peer && removed) await this.tellEnd(tx, id, peer, card.nonce);
    }
  }

  /** Someone who was invited before we knew their capabilities has skipped the invitation. */
  private async takeBack(tx: Tx, peer: Address): Promise<void> {
    const { records, direct, contacts } = this.parts;
    for (const { id, name } of records.allWithin(tx)) {
      if (!(await this.dropInvitation(tx, id, peer))) continue;
      await direct.notice(
        tx,
        peer,
        phrase('groups.invitationTakenBack', { name: contacts.directory.nameOf(peer), group: name }),
      );
    }
  }

  private async dropInvitation(
    tx: Tx,
    id: string,
    address: Address,
  ): Promise<GroupRecord['invited'][number] | undefined> {
    const { records } = this.parts;
    const invited = records.within(tx, id)?.value.invited ?? [];
    const invitation = invited.find((each) => each.address === address);
    if (invitation) await records.patch(tx, id, { invited: invited.filter((each) => each !== invitation) });
    return invitation;
  }

  private async tellRemoved(tx: Tx, group: string, { address, card }: Term): Promise<void> {
    // The link may end with the membership or with the contact, and its outbox with it.
    await this.parts.link.peers.part(tx, address);
    await this.tellEnd(tx, group, address, card.nonce);
  }

  private async tellEnd(tx: Tx, group: string, address: Address, nonce: Uint8Array): Promise<void> {
    const { link } = this.parts;
    if (link.hasRoom(tx, address)) await link.send(tx, address, endFrame, { group, nonce });
  }

  private async open(
    tx: Tx,
    first: GroupEvent,
    fields: Pick<GroupRecord, 'name' | 'nonce' | 'state' | 'announced'>,
  ): Promise<void> {
    await this.parts.records.save(tx, {
      ...fields,
      id: groupIdOf(first),
      creator: first.header.author,
      namedAt: 0,
      terms: [],
      invited: [],
    });
    await this.parts.history.begin(tx, first);
  }
}

const hasCreatorLeft = ({ terms }: GroupRecord): boolean => terms[0]?.left === true;

function isFirstEventBy(event: GroupEvent, creator: Address, identity: Uint8Array | undefined): boolean {
  const { group, author, parents, depth, kind } = event.header;
  const change = contentOf(event, rosterChangeSchema);
  if (group || parents.length > 0 || depth > 0 || kind !== 'roster' || change?.change !== 'create' || !identity)
    return false;
  const { card } = change;
  return (
    author === creator &&
    addressOf(card.destination) === creator &&
    sameBytes(card.identity, identity) &&
    isGenuine(card, '') &&
    isSignedBy(event, identity)
  );
}

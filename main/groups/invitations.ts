import { sameBytes } from '../base/bytes';
import { CloveError } from '../base/errors';
import type { Address } from '../sam/address';
import { addressOf } from '../sam/destination';
import type { Tx } from '../store/table';
import { isGenuine, nameOn, NONCE_BYTES, signCard } from './card';
import type { Card } from './card';
import { currentTerm, isCurrent } from './context';
import type { GroupsContext } from './context';
import { MAX_MEMBERS } from './contract';
import { contentOf, groupIdOf, isSignedBy, readEvent, signEvent } from './event';
import type { GroupEvent, SignedEvent } from './event';
import { answerFrame, endFrame, inviteFrame, rosterChangeSchema } from './frames';
import type { History } from './history';
import { eventIn } from './log';
import { mayAdd } from './roster';
import type { GroupRecord } from './tables';

/** Unanswered invitations from one contact. Further ones are declined. */
const MAX_INVITATIONS = 20;

type Invitation = Pick<GroupRecord, 'name' | 'nonce'> & { first: SignedEvent; members: GroupRecord['announced'] };

/** How someone comes into a group: the creator asks over their link as contacts, and adds only the card that comes back. */
export class Invitations {
  constructor(
    private readonly context: GroupsContext,
    private readonly history: History,
    private readonly changed: (tx: Tx, group: string) => Promise<void>,
  ) {
    const { link, records } = context;
    link.handle(inviteFrame, { receive: (tx, { peer, body }) => this.invited(tx, peer, body) });
    link.handle(answerFrame, { receive: (tx, { peer, body }) => this.answered(tx, peer, body.group, body.card) });
    link.handle(endFrame, {
      receive: async (tx, { peer, body: { group, nonce } }) => {
        const record = records.within(tx, group)?.value;
        if (record?.creator !== peer || !sameBytes(record.nonce, nonce)) return;
        await records.patch(tx, group, {
          state: record.state === 'leaving' || record.state === 'left' ? 'left' : 'removed',
        });
        await changed(tx, group);
      },
    });
  }

  async create(tx: Tx, name: string): Promise<string> {
    const { self, random } = this.context;
    const nonce = random(NONCE_BYTES);
    const card = signCard(self, '', this.context.ownName(), nonce);
    const first = signEvent(self, random, { parents: [], depth: 0, kind: 'roster' }, { change: 'create', name, card });
    await this.open(tx, first, { name, nonce, state: 'member', announced: [] });
    return groupIdOf(first);
  }

  async invite(tx: Tx, group: GroupRecord, address: Address): Promise<void> {
    const { link, directory, records, events, random } = this.context;
    const name = directory.nameOf(address);
    if (currentTerm(group, address) || group.invited.some((invited) => invited.address === address)) return;
    const members = group.terms.filter(isCurrent).map(({ address, card }) => ({ address, name: nameOn(card) }));
    if (members.length + group.invited.length >= MAX_MEMBERS) {
      throw new CloveError(
        'too-large',
        `A group can have at most ${MAX_MEMBERS} members, counting those who are invited.`,
      );
    }
    if (link.lacks(address, inviteFrame))
      throw new CloveError('refused', `${name} has a version of Clove without groups.`);
    const first = await events.find(tx, group.id, group.terms[0]?.id ?? '');
    if (!first) throw new Error('A group has no first event');
    const nonce = random(NONCE_BYTES);
    await link.send(tx, address, inviteFrame, { first: eventIn(first).signed, nonce, name: group.name, members });
    await records.patch(tx, group.id, { invited: [...group.invited, { address, nonce }] });
  }

  /** Tells someone, if there is still a link to them, that their invitation or membership is over. */
  async end(tx: Tx, group: GroupRecord, address: Address, nonce: Uint8Array): Promise<void> {
    const { link, records } = this.context;
    if (link.roster.has(tx, address, 'contact')) await link.send(tx, address, endFrame, { group: group.id, nonce });
    await records.patch(tx, group.id, { invited: group.invited.filter((invited) => invited.address !== address) });
  }

  async answer(tx: Tx, group: GroupRecord, agree: boolean): Promise<void> {
    const { self, link, records } = this.context;
    const card = agree ? signCard(self, group.id, this.context.ownName(), group.nonce) : undefined;
    if (agree || link.hasRoom(tx, group.creator))
      await link.send(tx, group.creator, answerFrame, { group: group.id, card });
    await records.patch(tx, group.id, { state: agree ? 'joining' : 'left' });
  }

  private async invited(tx: Tx, from: Address, { first: signed, nonce, name, members }: Invitation): Promise<void> {
    const { records, link } = this.context;
    const first = readEvent(signed);
    if (!first || !isFirstEventBy(first, from, link.roster.pinnedIdentity(tx, from))) return;
    const group = groupIdOf(first);
    const old = records.within(tx, group)?.value;
    const waiting = records.allWithin(tx).filter(({ state, creator }) => state === 'invited' && creator === from);
    if (old)
      await records
        .patch(tx, group, { state: 'invited', nonce, announced: members })
        .then(() => this.changed(tx, group));
    else if (waiting.length < MAX_INVITATIONS)
      await this.open(tx, first, { name, nonce, state: 'invited', announced: members });
    else await link.send(tx, from, answerFrame, { group });
  }

  private async answered(tx: Tx, from: Address, id: string, card: Card | undefined): Promise<void> {
    const { records, link } = this.context;
    const group = records.within(tx, id)?.value;
    const invitation = group?.invited.find(({ address }) => address === from);
    if (!group || !invitation || (card && !sameBytes(card.nonce, invitation.nonce))) return;
    await records.patch(tx, id, { invited: group.invited.filter((other) => other !== invitation) });
    if (!card) return;
    const pinned = link.roster.pinnedIdentity(tx, from);
    const theirs = addressOf(card.destination) === from && pinned !== undefined && sameBytes(pinned, card.identity);
    if (theirs && group.state === 'member' && mayAdd(group, card))
      await this.history.changeRoster(tx, id, { change: 'add', card });
    else await this.end(tx, group, from, invitation.nonce);
  }

  private async open(
    tx: Tx,
    first: GroupEvent,
    fields: Pick<GroupRecord, 'name' | 'nonce' | 'state' | 'announced'>,
  ): Promise<void> {
    await this.context.records.save(tx, {
      ...fields,
      id: groupIdOf(first),
      creator: first.header.author,
      namedAt: 0,
      terms: [],
      invited: [],
    });
    await this.history.begin(tx, first);
  }
}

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

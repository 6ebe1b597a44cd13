import { hex } from '../../base/bytes';
import { Emitter } from '../../base/emitter';
import { CloveError } from '../../base/errors';
import { phrase } from '../../base/phrase';
import { oneLine } from '../../base/text';
import type { Conversation, ConversationKind } from '../chat/conversation';
import { closest } from '../../base/names';
import { parseAddressInput } from '../contacts/address-input';
import { fingerprintOf } from '../../link/handshake';
import type { Address } from '../../sam/address';
import { Mirror } from '../../store/mirror';
import type { Row, Tx } from '../../store/table';
import { cardNameIn, currentTerm, fellows, isCurrent, nameIn, ownTerm } from './context';
import type { GroupsContext, GroupsOptions } from './context';
import type { Group, GroupsEvent } from './contract';
import { showsEditsAlone } from './frames';
import { Gossip } from './gossip';
import { History } from './history';
import { Invitations } from './invitations';
import { eventIn, EventLog } from './log';
import { feedKey, groupsTable } from './tables';
import type { Entry, GroupRecord } from './tables';

/** Joins the parts of groups, and keeps our own standing, the feeds and the link's roles in step with each roster. */
export class Groups implements ConversationKind {
  readonly events = new Emitter<GroupsEvent>();
  readonly context: GroupsContext;
  readonly history: History;
  readonly invitations: Invitations;
  private readonly gossip: Gossip;

  private constructor(options: GroupsOptions) {
    const context = (this.context = { ...options, records: new Mirror(groupsTable), events: new EventLog() });
    const changed = (tx: Tx, group: string): Promise<void> => this.settle(tx, group);
    this.gossip = new Gossip(context, {
      admit: (tx, group, event) => this.history.admit(tx, group, event),
      confirmed: (tx, group, row) => this.confirmed(tx, group, row),
      heard: (tx, group) => this.history.wordings.review(tx, group),
    });
    this.history = new History(context, {
      erased: (tx, group, row) => this.gossip.erased(tx, group, row),
      filled: (tx, group, row) => this.gossip.filled(tx, group, row),
      wanted: (tx, group) => this.gossip.askAgain(tx, group),
      feedOf: (tx, group, member) => this.gossip.feeds.within(tx, feedKey(group, member))?.value,
      wrote: (group) => this.gossip.feedGroup(group),
      rosterChanged: changed,
    });
    this.invitations = new Invitations(context, this.history, { changed, delete: (tx, id) => this.delete(tx, id) });
    context.records.changed.on(({ key, before, after }) => {
      const group = after && this.view(after);
      this.events.emit(group ? { type: 'group', group } : { type: 'group-removed', id: key });
      if (group?.state === 'invited' && before?.state !== 'invited') this.events.emit({ type: 'invitation', group });
    });
    options.chats.conversations.register(this);
    options.link.declare(showsEditsAlone);
    options.link.handleKinds(async (tx, peer) => {
      for (const group of context.records.allWithin(tx))
        if (currentTerm(group, peer)) await this.serveOldMembers(tx, group.id);
    });
  }

  static async load(options: GroupsOptions): Promise<Groups> {
    const groups = new Groups(options);
    await options.store.read(async (reader) => {
      for (const mirror of [groups.context.records, groups.context.events.tips, groups.gossip.feeds])
        await mirror.load(reader);
    });
    groups.gossip.start();
    return groups;
  }

  stop(): void {
    this.gossip.stop();
  }

  get(id: string): Conversation | undefined {
    return this.context.records.get(id) && this.history.conversation(id);
  }

  /** An address always means a person, or a creator could draw a member's private messages by renaming the group. */
  find(who: string): Conversation | undefined {
    const record = this.named(who);
    return record && !isAddress(who) ? this.history.conversation(record.id) : undefined;
  }

  /** By id or by name. Of several with one name, a group that the user is in outranks the rest. */
  named(who: string, preferred: Group['state'] = 'member'): GroupRecord | undefined {
    const { records } = this.context;
    const matches = closest(records.all(), who);
    const best = matches.filter(({ state }) => state === preferred);
    const [match, other] = best.length > 0 ? best : matches;
    const direct = records.get(oneLine(who).toLowerCase());
    if (other && !direct) throw new CloveError('invalid', phrase('groups.ambiguousName', { name: other.name }));
    return direct ?? match;
  }

  list(): Group[] {
    return this.context.records.all().map((record) => this.view(record));
  }

  view(record: GroupRecord): Group {
    const { context } = this;
    const { id, name, creator, state, terms, announced, invited } = record;
    const person = (address: Address): Group['members'][number] => ({
      address,
      name: address === context.self.address ? context.ownName() : nameIn(context, record, address),
      cardName: cardNameIn(record, address),
    });
    const everyone = [...new Set(terms.filter((term) => !term.void).map(({ address }) => address))];
    // A removed member is told so, but never gets the event that ends their term.
    const isIn = (address: Address): boolean =>
      currentTerm(record, address) !== undefined && (state === 'member' || address !== context.self.address);
    const outside = state === 'invited' || state === 'joining';
    return {
      id,
      name,
      creator,
      state,
      members: outside
        ? announced.map((member) => ({
            ...(context.directory.knows(member.address) ? person(member.address) : member),
            cardName: member.name,
          }))
        : everyone.filter(isIn).map(person),
      former: everyone.filter((address) => !isIn(address)).map(person),
      invited: invited.map(({ address }) => person(address)),
    };
  }

  async delete(tx: Tx, id: string): Promise<void> {
    const { records, events, chats } = this.context;
    await events.remove(tx, id);
    await chats.timeline.remove(tx, id);
    await records.delete(tx, id);
    await this.settle(tx, id);
  }

  private async confirmed(tx: Tx, group: string, row: Row<Entry>): Promise<void> {
    const { self, chats, records } = this.context;
    const { header } = eventIn(row);
    if (header.author !== self.address) return;
    const message = header.target && ['edit', 'delete'].includes(header.kind) ? hex(header.target) : row.value.id;
    await chats.timeline.advance(tx, group, message, 'delivered', row.value.id);
    const record = records.within(tx, group)?.value;
    // The member who now holds our leaving passes it on.
    if (record?.state !== 'leaving' || header.kind !== 'leave') return;
    if (!header.term || hex(header.term) !== ownTerm(record, self.address)?.id) return;
    await records.patch(tx, group, { state: 'left' });
    await this.settle(tx, group);
  }

  private async settle(tx: Tx, id: string): Promise<void> {
    const { records, self } = this.context;
    const before = records.within(tx, id)?.value;
    const state = before && this.standing(before);
    if (state && state !== before.state) await records.patch(tx, id, { state });
    const group = records.within(tx, id)?.value;
    await this.keepRoles(tx);
    await this.gossip.keepFeeds(tx, id, group);
    await this.serveOldMembers(tx, id);
    const leaver = group?.terms.slice(1).find(({ left, removed }) => left && !removed);
    if (leaver && group?.creator === self.address && group.state === 'member')
      await this.invitations.dismiss(tx, id, leaver.address);
  }

  private async serveOldMembers(tx: Tx, id: string): Promise<void> {
    await this.history.wordings.review(tx, id);
    await this.history.standIns.review(tx, id);
  }

  private standing(group: GroupRecord): Group['state'] {
    const { state, terms } = group;
    const term = ownTerm(group, this.context.self.address);
    if (!term || state === 'invited' || state === 'left' || state === 'removed') return state;
    if (term.left) return term.removed || !terms.some(isCurrent) ? 'left' : 'leaving';
    return term.removed ? 'removed' : 'member';
  }

  private async keepRoles(tx: Tx): Promise<void> {
    const { records, self, link } = this.context;
    const { peers } = link;
    const members = new Map(
      records
        .allWithin(tx)
        .flatMap((group) => fellows(group, self.address).map(({ address, card }) => [address, card] as const)),
    );
    for (const address of peers.holders(tx, 'member'))
      if (!members.delete(address)) await peers.forget(tx, address, 'member');
    for (const [address, { destination, identity }] of members) {
      // A key that is pinned, or that the user has from an invitation link, stays whatever a card says.
      const settled = peers.pinnedIdentity(tx, address) !== undefined || peers.has(tx, address, 'contact');
      const fingerprint = settled ? undefined : fingerprintOf(identity);
      await peers.grant(tx, address, 'member', { destination, fingerprint });
    }
  }
}

function isAddress(text: string): boolean {
  try {
    return parseAddressInput(text).kind === 'address';
  } catch (error) {
    if (error instanceof CloveError) return false;
    throw error;
  }
}

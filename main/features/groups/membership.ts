import { hex } from '../../base';
import { fingerprintOf } from '../../link';
import type { Link } from '../../link';
import type { Address } from '../../sam';
import type { Mirror, Row, Tx } from '../../store';
import type { Timeline } from '../chat';
import type { Feeds } from './feeds';
import { showsEditsAlone } from './frames';
import { eventIn } from './log';
import type { EventLog } from './log';
import type { StandIns } from './stand-ins';
import type { Entry, GroupRecord, Term } from './tables';
import { currentTerm, fellows, isCurrent, ownTerm } from './terms';
import type { Wordings } from './wordings';

export interface MembershipParts {
  link: Link;
  records: Mirror<GroupRecord>;
  events: EventLog;
  feeds: Feeds;
  wordings: Wordings;
  standIns: StandIns;
  timeline: Timeline;
}

type LeaverHandler = (tx: Tx, group: string, leaver: Address) => Promise<void>;
type RemovalHandler = (tx: Tx, group: string, term: Term) => Promise<void>;

/** Keeps our own standing, the feeds and the link's roles in step with each roster. */
export class Membership {
  private readonly leaverHandlers: LeaverHandler[] = [];
  private readonly removalHandlers: RemovalHandler[] = [];

  constructor(private readonly parts: MembershipParts) {
    parts.link.declare(showsEditsAlone);
    parts.link.handleKinds(async (tx, peer) => {
      for (const group of parts.records.allWithin(tx))
        if (currentTerm(group, peer)) await this.serveOldMembers(tx, group.id);
    });
  }

  /** Hears that a member has left a group of our making, and has yet to be removed from it. */
  handleLeaver(handler: LeaverHandler): void {
    this.leaverHandlers.push(handler);
  }

  /** Hears of a removal of our own that has come back from another member, as after a restore. */
  handleForgottenRemoval(handler: RemovalHandler): void {
    this.removalHandlers.push(handler);
  }

  /** As `settle`, for a change that another member's copy of an event has made. */
  async settleReceived(tx: Tx, before: GroupRecord): Promise<void> {
    const { id, creator, terms } = before;
    const now = creator === this.parts.link.address ? this.parts.records.within(tx, id)?.value.terms : undefined;
    for (const term of now ?? []) {
      if (!term.removed || terms.find((old) => old.id === term.id)?.removed !== false) continue;
      for (const handler of this.removalHandlers) await handler(tx, id, term);
    }
    await this.settle(tx, id);
  }

  /** Call it in each job that changes a group's record. */
  async settle(tx: Tx, id: string): Promise<void> {
    const { records, link, feeds } = this.parts;
    const before = records.within(tx, id)?.value;
    const state = before && standing(before, link.address);
    if (state && state !== before.state) await records.patch(tx, id, { state });
    const group = records.within(tx, id)?.value;
    await this.keepRoles(tx);
    await feeds.keep(tx, id, group);
    await this.serveOldMembers(tx, id);
    const leaver = group?.terms.slice(1).find(({ left, removed }) => left && !removed);
    if (leaver && group?.creator === link.address && group.state === 'member')
      for (const handler of this.leaverHandlers) await handler(tx, id, leaver.address);
  }

  async delete(tx: Tx, id: string): Promise<void> {
    const { records, events, timeline } = this.parts;
    await events.remove(tx, id);
    await timeline.remove(tx, id);
    await records.delete(tx, id);
    await this.settle(tx, id);
  }

  /** Another member holds this event. */
  async confirmed(tx: Tx, group: string, row: Row<Entry>): Promise<void> {
    const { link, timeline, records } = this.parts;
    const { header } = eventIn(row);
    if (header.author !== link.address) return;
    const message = header.target && ['edit', 'delete'].includes(header.kind) ? hex(header.target) : row.value.id;
    await timeline.advance(tx, group, message, 'delivered', row.value.id);
    const record = records.within(tx, group)?.value;
    // The member who now holds our leaving passes it on.
    if (record?.state !== 'leaving' || header.kind !== 'leave') return;
    if (!header.term || hex(header.term) !== ownTerm(record, link.address)?.id) return;
    await records.patch(tx, group, { state: 'left' });
    await this.settle(tx, group);
  }

  private async serveOldMembers(tx: Tx, id: string): Promise<void> {
    await this.parts.wordings.review(tx, id);
    await this.parts.standIns.review(tx, id);
  }

  private async keepRoles(tx: Tx): Promise<void> {
    const { records, link } = this.parts;
    const { peers } = link;
    const members = new Map(
      records
        .allWithin(tx)
        .flatMap((group) => fellows(group, link.address).map(({ address, card }) => [address, card] as const)),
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

function standing(group: GroupRecord, self: Address): GroupRecord['state'] {
  const { state, terms } = group;
  const term = ownTerm(group, self);
  if (!term || state === 'invited' || state === 'left' || state === 'removed') return state;
  if (term.left) return term.removed || !terms.some(isCurrent) ? 'left' : 'leaving';
  return term.removed ? 'removed' : 'member';
}

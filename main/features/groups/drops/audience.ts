import type { Channel } from '../../../link';
import type { Address } from '../../../sam';
import type { Groups } from '../groups';
import { currentTerm, fellows } from '../terms';

/** Whom a group's drops are for, as the group stands now. */
export class Audience {
  constructor(
    private readonly records: Groups['records'],
    private readonly link: Pick<Channel, 'address' | 'hasRole'>,
  ) {}

  /** The user's own. */
  standing(group: string): 'in' | 'out' | 'deleted' {
    const state = this.records.get(group)?.state;
    if (state === undefined) return 'deleted';
    return state === 'member' || state === 'joining' ? 'in' : 'out';
  }

  /** Whether the user is a member now, and with `member` that person too. */
  includes(group: string, member: Address = this.link.address): boolean {
    const record = this.records.get(group);
    return record?.state === 'member' && currentTerm(record, member) !== undefined;
  }

  /** Whether they are a fellow member who is not blocked. */
  sharesWith(group: string, member: Address): boolean {
    return this.link.hasRole(member, 'member') && this.includes(group, member);
  }

  /** The other members who could give or take a drop. One who is blocked cannot. */
  others(group: string): Address[] {
    const record = this.records.get(group);
    const members = record ? fellows(record, this.link.address).map(({ address }) => address) : [];
    return members.filter((member) => this.link.hasRole(member, 'member'));
  }
}

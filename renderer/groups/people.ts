import type { Group } from '../../main/features/groups/contract';
import { plural } from '../ui/format';

export type Person = Group['members'][number];

const STATES = {
  invited: 'Group invitation',
  joining: 'Waiting to be let in',
  leaving: 'You left this group',
  left: 'You left this group',
  removed: 'You are no longer a member',
};

/** A line for under the group's name. */
export function describeGroup({ state, members, invited }: Group): string {
  if (state !== 'member') return STATES[state];
  return plural(members.length, 'member') + (invited.length > 0 ? `, ${invited.length} invited` : '');
}

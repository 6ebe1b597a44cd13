import type { Group } from '../../main/features/groups/contract';
import { namesIn } from '../../main/features/groups/names';
import type { Mirror } from '../state/mirror';
import { plural } from '../ui/format';

export type Person = Group['members'][number];

const known = new WeakMap<Group, { contacts: Mirror['contacts']; names: Map<string, string> }>();

/** Worked out once for each state of the group and the contacts, since every bubble on screen asks at every event. */
export function memberNames(group: Group, contacts: Mirror['contacts']): ReadonlyMap<string, string> {
  const cached = known.get(group);
  if (cached?.contacts === contacts) return cached.names;
  const names = namesIn(group, contacts);
  known.set(group, { contacts, names });
  return names;
}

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

import type { Group } from '../../main/features/groups/contract';
import { namesIn } from '../../main/features/groups/contract';
import type { Mirror } from './mirror';

const known = new WeakMap<Group, { contacts: Mirror['contacts']; names: Map<string, string> }>();

/** Worked out once for each state of the group and the contacts, since every bubble on screen asks at every event. */
export function memberNames(group: Group, contacts: Mirror['contacts']): ReadonlyMap<string, string> {
  const cached = known.get(group);
  if (cached?.contacts === contacts) return cached.names;
  const names = namesIn(group, contacts);
  known.set(group, { contacts, names });
  return names;
}

import { shortAddress } from '../base/text';
import { fold } from '../chat/fold';
import type { Group } from './contract';

export const GROUP_PREFIX = 'group:';

export function isGroupId(chat: string): boolean {
  return chat.startsWith(GROUP_PREFIX);
}

type Contacts = ReadonlyMap<string, { name: string }>;

/** What to call each person of a group, by address. */
export function namesIn(group: Group, contacts: Contacts): Map<string, string> {
  return tellApart([...group.members, ...group.former, ...group.invited], contacts);
}

/**
 * Members choose their own names, so one that is also another member's, a contact's or the word for the user gets the
 * start of its address added.
 */
export function tellApart(members: { address: string; name: string }[], contacts: Contacts): Map<string, string> {
  const people = members.map(({ address, name }) => [address, contacts.get(address)?.name ?? name] as const);
  const everyone = new Map<string, string>(people);
  for (const [address, { name }] of contacts) everyone.set(address, name);
  const bearers = new Map([['you', 1]]);
  for (const name of [...everyone.values()].map(fold)) bearers.set(name, (bearers.get(name) ?? 0) + 1);
  return new Map(
    people.map(([address, name]) => [
      address,
      bearers.get(fold(name)) === 1 ? name : `${name} (${shortAddress(address)})`,
    ]),
  );
}

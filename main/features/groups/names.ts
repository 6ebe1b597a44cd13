import { likeness, withAddress } from '../../base/contract';

type Contacts = ReadonlyMap<string, { name: string }>;
type Named = { address: string; name: string }[];

/** What to call each person of a group, by address. */
export function namesIn(
  group: Record<'members' | 'former' | 'invited', Named>,
  contacts: Contacts,
): Map<string, string> {
  return tellApart([...group.members, ...group.former, ...group.invited], contacts);
}

/**
 * Members choose their own names, so one that is also another member's, a contact's or the word for the user gets the
 * start of its address added.
 */
export function tellApart(members: Named, contacts: Contacts): Map<string, string> {
  const people = members.map(({ address, name }) => [address, contacts.get(address)?.name ?? name] as const);
  const everyone = new Map<string, string>(people);
  for (const [address, { name }] of contacts) everyone.set(address, name);
  const bearers = new Map([[likeness('You'), 1]]);
  for (const name of [...everyone.values()].map(likeness)) bearers.set(name, (bearers.get(name) ?? 0) + 1);
  return new Map(
    people.map(([address, name]) => [address, bearers.get(likeness(name)) === 1 ? name : withAddress(name, address)]),
  );
}

import { shortAddress } from '../../base';
import type { Address } from '../../sam';
import type { Directory } from '../contacts';
import { nameOn } from './card';
import type { Group } from './contract';
import { tellApart } from './names';
import type { GroupRecord, Term } from './tables';
import { currentTerm } from './terms';

/** For notices and exports, in which a member must not pass for another person. */
export function noticeNameIn(directory: Directory, group: GroupRecord | undefined, address: Address): string {
  const members = (group?.terms ?? []).map((term) => ({ address: term.address, name: cardName(term) }));
  const contacts = directory.list().filter((contact) => directory.knows(contact.address));
  const names = tellApart(members, new Map(contacts.map((contact) => [contact.address, contact])));
  return names.get(address) ?? shortAddress(address);
}

function cardName({ address, card }: Term): string {
  return nameOn(card) || shortAddress(address);
}

/** A stored group as the API shows it. A contact goes by the name that the user knows, and anyone else by their card's. */
export function groupView(record: GroupRecord, directory: Directory, self: { address: Address; name: string }): Group {
  const { id, name, creator, state, terms, announced, invited } = record;
  const person = (address: Address): Group['members'][number] => {
    const term = terms.findLast((term) => term.address === address);
    const onCard = term ? cardName(term) : shortAddress(address);
    const known = directory.knows(address) ? directory.nameOf(address) : onCard;
    return { address, name: address === self.address ? self.name : known, cardName: onCard };
  };
  const everyone = [...new Set(terms.filter((term) => !term.void).map(({ address }) => address))];
  // A removed member is told so, but never gets the event that ends their term.
  const isIn = (address: Address): boolean =>
    currentTerm(record, address) !== undefined && (state === 'member' || address !== self.address);
  const outside = state === 'invited' || state === 'joining';
  return {
    id,
    name,
    creator,
    state,
    members: outside
      ? announced.map((member) => ({
          ...(directory.knows(member.address) ? person(member.address) : member),
          cardName: member.name,
        }))
      : everyone.filter(isIn).map(person),
    former: everyone.filter((address) => !isIn(address)).map(person),
    invited: invited.map(({ address }) => person(address)),
  };
}

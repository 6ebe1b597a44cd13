import { sameBytes } from '../../base/bytes';
import type { Clock, Random } from '../../base/clock';
import type { Log } from '../../base/log';
import { shortAddress } from '../../base/text';
import type { Chats } from '../chat/chats';
import type { Contacts } from '../contacts/contacts';
import type { Directory } from '../contacts/directory';
import type { Self } from '../../link/handshake';
import type { Link } from '../../link/link';
import type { Address } from '../../sam/address';
import type { Mirror } from '../../store/mirror';
import type { Store } from '../../store/store';
import { nameOn } from './card';
import type { EventLog } from './log';
import { tellApart } from './names';
import type { GroupRecord, Term } from './tables';

export interface GroupsOptions {
  self: Self;
  store: Store;
  link: Link;
  directory: Directory;
  contacts: Pick<Contacts, 'handleRemoval'>;
  chats: Chats;
  clock: Clock;
  random: Random;
  log: Log;
  ownName(): string;
}

/** What the parts of groups share. */
export interface GroupsContext extends GroupsOptions {
  records: Mirror<GroupRecord>;
  events: EventLog;
}

export const isCurrent = (term: Term): boolean => !term.left && !term.removed;

export function currentTerm(group: GroupRecord, address: Address): Term | undefined {
  return group.terms.find((term) => term.address === address && isCurrent(term));
}

/** The term that our latest invitation began. */
export function ownTerm({ terms, nonce }: GroupRecord, self: Address): Term | undefined {
  return terms.find(({ address, card }) => address === self && sameBytes(card.nonce, nonce));
}

/** Those with whom we exchange the group's events. */
export function fellows(group: GroupRecord, self: Address): Term[] {
  if (group.state !== 'member' && group.state !== 'leaving') return [];
  return group.terms.filter((term) => term.address !== self && isCurrent(term));
}

/** A contact goes by the name that the user knows, and anyone else by the one on their card. */
export function nameIn({ directory }: GroupsContext, group: GroupRecord | undefined, address: Address): string {
  return directory.knows(address) ? directory.nameOf(address) : cardNameIn(group, address);
}

/** For notices and exports, in which a member must not pass for another person. */
export function noticeNameIn({ directory }: GroupsContext, group: GroupRecord | undefined, address: Address): string {
  const members = (group?.terms ?? []).map((term) => ({ address: term.address, name: cardName(term) }));
  const contacts = directory.list().filter((contact) => directory.knows(contact.address));
  const names = tellApart(members, new Map(contacts.map((contact) => [contact.address, contact])));
  return names.get(address) ?? shortAddress(address);
}

export function cardNameIn(group: GroupRecord | undefined, address: Address): string {
  const term = group?.terms.findLast((term) => term.address === address);
  return term ? cardName(term) : shortAddress(address);
}

function cardName({ address, card }: Term): string {
  return nameOn(card) || shortAddress(address);
}

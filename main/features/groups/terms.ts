import type { Phrase } from '../../../locales';
import { CloveError, phrase, sameBytes } from '../../base';
import type { Address } from '../../sam';
import type { GroupRecord, Term } from './tables';

const NOT_WRITABLE: Record<Exclude<GroupRecord['state'], 'member'>, Phrase> = {
  invited: phrase('groups.joinFirst'),
  joining: phrase('groups.awaitingCreator'),
  leaving: phrase('groups.youLeft'),
  left: phrase('groups.youLeft'),
  removed: phrase('groups.youWereRemoved'),
};

export function assertMember(record: GroupRecord | undefined): asserts record is GroupRecord {
  if (!record) throw new CloveError('not-found', phrase('groups.deleted'));
  if (record.state !== 'member') throw new CloveError('refused', NOT_WRITABLE[record.state]);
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

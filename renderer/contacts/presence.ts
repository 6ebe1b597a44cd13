import type { Contact } from '../../main/features/contacts/contract';
import { formatAgo } from '../ui/format';

/**
 * A line for under the contact's name. Without a connection of our own, we cannot say that they are away. It is
 * empty when nothing is known, as of a contact who has turned presence off.
 */
export function describePresence(contact: Contact, weAreOnline: boolean, now: number): string {
  if (contact.state === 'pending') return 'Contact request';
  if (contact.state === 'requested') return 'Request not answered yet';
  if (contact.state === 'blocked') return 'Blocked';
  if (weAreOnline && contact.presence === 'online') return 'Online';
  const seen = contact.lastSeen === null ? undefined : `Last seen ${formatAgo(contact.lastSeen, now)}`;
  if (weAreOnline && contact.presence === 'mailbox') return `${seen ?? 'Away'} · Reachable by mailbox`;
  if (seen !== undefined) return seen;
  return weAreOnline && contact.presence === 'unreachable' ? 'Offline' : '';
}

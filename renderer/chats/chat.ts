import { shortAddress } from '../../main/base/text';
import type { ChatSummary } from '../../main/chat/contract';
import { fold } from '../../main/chat/fold';
import type { Contact } from '../../main/contacts/contract';
import type { Mirror } from '../state/mirror';

/** A conversation as the window shows it. Views go by `id` and `title`, and only a few look at who is behind it. */
export interface Chat {
  id: string;
  title: string;
  summary: ChatSummary | undefined;
  contact: Contact;
}

const known = new WeakMap<Contact, Chat>();

/** The same object for as long as the chat is unchanged, so that a list of hundreds rebuilds only the rows that differ. */
function chatOf(contact: Contact, summaries: Mirror['chats']): Chat {
  const summary = summaries.get(contact.address);
  const cached = known.get(contact);
  if (cached && cached.summary === summary) return cached;
  const chat = { id: contact.address, title: contact.name, summary, contact };
  known.set(contact, chat);
  return chat;
}

/** The one way from a chat's id to the chat, whatever its kind. */
export function findChat({ contacts, chats }: Mirror, id: string | null): Chat | undefined {
  const contact = id === null ? undefined : contacts.get(id);
  return contact && chatOf(contact, chats);
}

/** The one way from the address of a message's, quote's or reaction's author to what they are called. */
export function authorName({ status, contacts }: Mirror, address: string): string {
  return address === status.address ? 'You' : (contacts.get(address)?.name ?? shortAddress(address));
}

export function canWrite({ contact }: Chat): boolean {
  return contact.state === 'accepted' || contact.state === 'requested';
}

export function isArchived({ contact, summary }: Chat): boolean {
  return summary?.archived === true && contact.state !== 'pending';
}

/**
 * Requests come first, then pinned chats, then contacts with no messages yet who were added since the last one, then
 * the rest by activity. Archived chats are among them.
 */
export function listChats(contacts: Mirror['contacts'], summaries: Mirror['chats'], query: string): Chat[] {
  const wanted = fold(query.trim());
  const chats = [...contacts.values()]
    .map((contact) => chatOf(contact, summaries))
    .filter((chat) => chat.contact.state !== 'blocked' || chat.summary?.last)
    .filter((chat) => wanted === '' || fold(chat.title).includes(wanted) || startsAddress(chat.id, wanted));
  const lastMessageAt = chats.reduce((latest, chat) => Math.max(latest, chat.summary?.last?.at ?? 0), 0);
  const band = ({ contact, summary }: Chat): number => {
    if (contact.state === 'pending') return 0;
    if (summary?.pinned) return 1;
    if (summary?.last) return 3;
    return contact.addedAt > lastMessageAt ? 2 : 4;
  };
  const recency = ({ contact, summary }: Chat): number => (summary?.last ? summary.activity : contact.addedAt);
  return chats.sort((a, b) => band(a) - band(b) || recency(b) - recency(a));
}

/** The first letters of a name would otherwise match some address by chance. */
function startsAddress(address: string, wanted: string): boolean {
  return wanted.length >= 4 && address.startsWith(wanted);
}

import type { ChatSummary } from '../../main/chat/contract';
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
export function chatOf(contact: Contact, summaries: Mirror['chats']): Chat {
  const summary = summaries.get(contact.address);
  const cached = known.get(contact);
  if (cached && cached.summary === summary) return cached;
  const chat = { id: contact.address, title: contact.name, summary, contact };
  known.set(contact, chat);
  return chat;
}

export function canWrite({ contact }: Chat): boolean {
  return contact.state === 'accepted' || contact.state === 'requested';
}

function fold(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
}

/** Requests come first, then contacts with no messages yet who were added since the last one, then the rest by activity. */
export function listChats(contacts: Mirror['contacts'], summaries: Mirror['chats'], query: string): Chat[] {
  const wanted = fold(query.trim());
  const chats = [...contacts.values()]
    .map((contact) => chatOf(contact, summaries))
    .filter((chat) => chat.contact.state !== 'blocked' || chat.summary?.last)
    .filter((chat) => wanted === '' || fold(chat.title).includes(wanted) || chat.id.startsWith(wanted));
  const lastMessageAt = chats.reduce((latest, chat) => Math.max(latest, chat.summary?.last?.at ?? 0), 0);
  const band = ({ contact, summary }: Chat): number => {
    if (contact.state === 'pending') return 0;
    if (summary?.last) return 2;
    return contact.addedAt > lastMessageAt ? 1 : 3;
  };
  const recency = ({ contact, summary }: Chat): number => (summary?.last ? summary.activity : contact.addedAt);
  return chats.sort((a, b) => band(a) - band(b) || recency(b) - recency(a));
}

import { fold, shortAddress } from '../../main/base/contract';
import type { ChatSummary } from '../../main/features/chat/contract';
import { unreadIn } from '../../main/features/chat/contract';
import type { Contact } from '../../main/features/contacts/contract';
import type { Group } from '../../main/features/groups/contract';
import { memberNames } from './member-names';
import type { Mirror } from './mirror';

/** A conversation as the window shows it. Views go by `id` and `title`, and only a few look at who is behind it. */
export type Chat = {
  id: string;
  title: string;
  summary: ChatSummary | undefined;
} & ({ contact: Contact; group?: undefined } | { group: Group; contact?: undefined });

const known = new WeakMap<Contact | Group, Chat>();

/** The same object for as long as the chat is unchanged, so that a list of hundreds rebuilds only the rows that differ. */
function chatOf(source: Contact | Group, summaries: Mirror['chats']): Chat {
  const who = 'address' in source ? { id: source.address, contact: source } : { id: source.id, group: source };
  const summary = summaries.get(who.id);
  const cached = known.get(source);
  if (cached && cached.summary === summary) return cached;
  const chat = { ...who, title: source.name, summary };
  known.set(source, chat);
  return chat;
}

/** The one way from a chat's id to the chat, whatever its kind. */
export function findChat({ contacts, groups, chats }: Mirror, id: string | null): Chat | undefined {
  const source = id === null ? undefined : (contacts.get(id) ?? groups.get(id));
  return source && chatOf(source, chats);
}

/** The one way from the address of a message's, quote's or reaction's author to what they are called. */
export function authorName({ status, contacts, groups }: Mirror, address: string, chat: string): string {
  if (address === status.address) return 'You';
  const group = groups.get(chat);
  return (group && memberNames(group, contacts).get(address)) ?? contacts.get(address)?.name ?? shortAddress(address);
}

export function canWrite({ contact, group }: Chat): boolean {
  return group ? group.state === 'member' : contact.state === 'accepted' || contact.state === 'requested';
}

/** A contact request or a group's invitation, which the user has yet to answer. */
export function isRequest({ contact, group }: Chat): boolean {
  return group ? group.state === 'invited' : contact.state === 'pending';
}

export function unreadOf(chat: Chat): number {
  return unreadIn(chat.contact ?? chat.group, chat.summary);
}

export function isArchived(chat: Chat): boolean {
  return chat.summary?.archived === true && !isRequest(chat);
}

/**
 * Requests come first, then pinned chats, then contacts with no messages yet who were added since the last one, then
 * the rest by activity. Archived chats are among them.
 */
export function listChats(
  { contacts, groups, chats: summaries }: Pick<Mirror, 'contacts' | 'groups' | 'chats'>,
  query: string,
): Chat[] {
  const wanted = fold(query.trim());
  const chats = [...contacts.values(), ...groups.values()]
    .map((source) => chatOf(source, summaries))
    .filter((chat) => chat.contact?.state !== 'blocked' || chat.summary?.last)
    .filter(
      (chat) =>
        wanted === '' || fold(chat.title).includes(wanted) || startsAddress(chat.contact?.address ?? '', wanted),
    );
  const lastMessageAt = chats.reduce((latest, chat) => Math.max(latest, chat.summary?.last?.at ?? 0), 0);
  const band = (chat: Chat): number => {
    const { contact, summary } = chat;
    if (isRequest(chat)) return 0;
    if (summary?.pinned) return 1;
    if (summary?.last) return 3;
    return !contact || contact.addedAt > lastMessageAt ? 2 : 4;
  };
  const recency = ({ contact, summary }: Chat): number => (summary?.last ? summary.activity : (contact?.addedAt ?? 0));
  return chats.sort((a, b) => band(a) - band(b) || recency(b) - recency(a));
}

/** The first letters of a name would otherwise match some address by chance. */
function startsAddress(address: string, wanted: string): boolean {
  return wanted.length >= 4 && address.startsWith(wanted);
}

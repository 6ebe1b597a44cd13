import type { Contact } from '../contacts/contract';
import type { Group } from '../groups/contract';
import type { ChatSummary } from './contract';

type Owner = Pick<Contact | Group, 'state'>;
type Summary = Pick<ChatSummary, 'unread' | 'muted'>;

function awaitsAnswer({ state }: Owner): boolean {
  return state === 'pending' || state === 'invited';
}

/** What a chat's row counts. A request or an invitation is one, since it shows in place of any messages. */
export function unreadIn(owner: Owner, summary: Summary | undefined): number {
  return awaitsAnswer(owner) ? 1 : (summary?.unread ?? 0);
}

/** The number on the tray and the rail: the sum of the rows, without the messages of muted chats. */
export function countUnread(all: {
  chats: ReadonlyMap<string, Summary>;
  contacts: ReadonlyMap<string, Owner>;
  groups: ReadonlyMap<string, Owner>;
}): number {
  let sum = 0;
  for (const [id, owner] of [...all.contacts, ...all.groups]) {
    const summary = all.chats.get(id);
    if (!summary?.muted || awaitsAnswer(owner)) sum += unreadIn(owner, summary);
  }
  return sum;
}

import { isGroupId } from './ids';

/** The position of the note that came with a request, which the user has read there. */
export const START_OF_CHAT = 0;

interface Countable {
  chat: string;
  position: number;
  direction: 'in' | 'out';
  kind: string;
  deleted?: boolean | undefined;
  captionOf?: string | undefined;
}

/** A notice in a contact's chat may warn of lost messages. A group's only say who came, went or changed what. */
export function countsAsUnread({ chat, direction, kind, deleted, position, captionOf }: Countable): boolean {
  if (captionOf !== undefined) return false;
  return direction === 'in' && !deleted && position !== START_OF_CHAT && (kind !== 'notice' || !isGroupId(chat));
}

/** A contact or a group. */
interface Owner {
  state: string;
}

interface Summary {
  unread: number;
  muted: boolean;
}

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

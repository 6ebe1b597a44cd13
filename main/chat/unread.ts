import type { Group } from '../groups/contract';
import type { ChatSummary } from './contract';

/** The number on the tray and in the window: unread messages outside muted chats, and what waits for an answer. */
export function countUnread(
  chats: ReadonlyMap<string, Pick<ChatSummary, 'unread' | 'muted'>>,
  groups: ReadonlyMap<string, Pick<Group, 'state'>>,
  requests: number,
): number {
  let sum = requests;
  for (const [id, { unread, muted }] of chats) if (!muted && groups.get(id)?.state !== 'invited') sum += unread;
  for (const { state } of groups.values()) if (state === 'invited') sum++;
  return sum;
}

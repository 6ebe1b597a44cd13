/** A contact's chat has their address for its id, and a group's has this and the hash of its first event. */
export const GROUP_PREFIX = 'group:';

export function isGroupId(chat: string): boolean {
  return chat.startsWith(GROUP_PREFIX);
}

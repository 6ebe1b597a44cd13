import type { ApiEvent } from '../../main/api/contract';
import type { ChatSummary } from '../../main/features/chat/contract';
import type { Contact } from '../../main/features/contacts/contract';
import type { Group } from '../../main/features/groups/contract';
import type { Settings } from '../../main/features/profile/contract';
import type { Status } from '../../main/features/status/contract';
import type { Transfer, TransferSettings } from '../../main/features/transfers/contract';

/** The window's copy of the engine's state. Only a snapshot or an event changes it. */
export interface Mirror {
  status: Status;
  settings: Settings;
  transferSettings: TransferSettings;
  contacts: ReadonlyMap<string, Contact>;
  groups: ReadonlyMap<string, Group>;
  chats: ReadonlyMap<string, ChatSummary>;
  /** Oldest first, with those that are cleared from the list but still have a card in a chat. */
  transfers: ReadonlyMap<string, Transfer>;
  /** Who is typing, by chat. A chat in which nobody is has no entry. */
  typing: ReadonlyMap<string, readonly string[]>;
}

export function put<V>(map: ReadonlyMap<string, V>, key: string, value: V): Map<string, V> {
  return new Map(map).set(key, value);
}

export function drop<V>(map: ReadonlyMap<string, V>, key: string): Map<string, V> {
  const copy = new Map(map);
  copy.delete(key);
  return copy;
}

/** Each event holds the whole of what it changes, so replaying one that a snapshot already shows does no harm. */
export function applyEvent(mirror: Mirror, event: ApiEvent): Mirror {
  switch (event.type) {
    case 'status':
      return { ...mirror, status: event.status };
    case 'settings':
      return { ...mirror, settings: event.settings };
    case 'transfer-settings':
      return { ...mirror, transferSettings: event.settings };
    case 'contact':
      return { ...mirror, contacts: put(mirror.contacts, event.contact.address, event.contact) };
    case 'contact-removed':
      return { ...mirror, contacts: drop(mirror.contacts, event.address) };
    case 'group':
      return { ...mirror, groups: put(mirror.groups, event.group.id, event.group) };
    case 'group-removed':
      return { ...mirror, groups: drop(mirror.groups, event.id) };
    case 'chat':
      return { ...mirror, chats: put(mirror.chats, event.chat.id, event.chat) };
    case 'chat-removed':
      return { ...mirror, chats: drop(mirror.chats, event.id), typing: drop(mirror.typing, event.id) };
    case 'transfer':
      return { ...mirror, transfers: put(mirror.transfers, event.transfer.id, event.transfer) };
    case 'transfer-removed':
      return {
        ...mirror,
        transfers: event.kept ? put(mirror.transfers, event.id, event.kept) : drop(mirror.transfers, event.id),
      };
    case 'typing': {
      const others = (mirror.typing.get(event.chat) ?? []).filter((address) => address !== event.from);
      const typists = event.typing ? [...others, event.from] : others;
      const typing = typists.length > 0 ? put(mirror.typing, event.chat, typists) : drop(mirror.typing, event.chat);
      return { ...mirror, typing };
    }
    default:
      return mirror;
  }
}

import { create } from 'zustand';
import type { ApiEvent } from '../../main/api/contract';
import type { Ports } from '../../main/features/ports/contract';
import type { Get, VisitorConversation, WebLink } from '../../main/features/web/contract';
import { call } from './call';
import { drop, put } from './mirror';

/** The window's copy of what the Links view shows. It loads apart from the rest, which the first frame needs. */
export interface LinksMirror {
  isLoaded: boolean;
  /** Each oldest first. */
  links: ReadonlyMap<string, WebLink>;
  conversations: ReadonlyMap<string, VisitorConversation>;
  gets: ReadonlyMap<string, Get>;
  ports: Ports;
}

export const useLinks = create<LinksMirror>(() => ({
  ...{ isLoaded: false, links: new Map(), conversations: new Map(), gets: new Map() },
  ports: { shared: [], forwards: [], offered: [] },
}));

function applyEvent(mirror: LinksMirror, event: ApiEvent): LinksMirror {
  switch (event.type) {
    case 'link':
      return { ...mirror, links: put(mirror.links, event.link.id, event.link) };
    case 'link-removed':
      return { ...mirror, links: drop(mirror.links, event.id) };
    case 'web-conversation':
      return { ...mirror, conversations: put(mirror.conversations, event.conversation.id, event.conversation) };
    case 'web-conversation-removed':
      return { ...mirror, conversations: drop(mirror.conversations, event.id) };
    case 'get':
      return { ...mirror, gets: put(mirror.gets, event.get.id, event.get) };
    case 'get-removed':
      return { ...mirror, gets: drop(mirror.gets, event.id) };
    case 'ports':
      return { ...mirror, ports: event.ports };
    default:
      return mirror;
  }
}

const byId = <T extends { id: string }>(all: T[]): Map<string, T> => new Map(all.map((each) => [each.id, each]));

/** Listens before it asks, as the main mirror does. */
export async function startLinksMirror(): Promise<void> {
  const early: ApiEvent[] = [];
  window.clove.onEvent((event) => {
    if (useLinks.getState().isLoaded) useLinks.setState((mirror) => applyEvent(mirror, event));
    else early.push(event);
  });
  const [links, conversations, gets, ports] = await Promise.all([
    call('links.list', {}),
    call('inbox.conversations', {}),
    call('gets.list', {}),
    call('ports.list', {}),
  ]);
  const loaded = { isLoaded: true, links: byId(links), conversations: byId(conversations), gets: byId(gets), ports };
  useLinks.setState(early.splice(0).reduce(applyEvent, loaded));
}

export const unreadPosts = ({ conversations }: LinksMirror): number =>
  [...conversations.values()].reduce((sum, { unread }) => sum + unread, 0);

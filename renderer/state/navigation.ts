import { create } from 'zustand';

export type View = 'chats' | 'transfers' | 'router' | 'settings';

interface Navigation {
  view: View;
  chat: string | null;
  /** Counts the times that a chat was asked for, even the open one. Each puts the cursor in the composer. */
  visits: number;
}

export const useNavigation = create<Navigation>(() => ({ view: 'chats', chat: null, visits: 0 }));

export function showView(view: View): void {
  useNavigation.setState({ view });
}

export function showChat(chat: string | null): void {
  useNavigation.setState(({ visits }) => ({ view: 'chats', chat, visits: visits + 1 }));
}

export function followNotifications(): void {
  window.clove.onOpenChat(showChat);
}

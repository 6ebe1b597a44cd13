import { create } from 'zustand';

export type View = 'chats' | 'transfers' | 'router' | 'settings';

export const useNavigation = create<{ view: View; chat: string | null }>(() => ({ view: 'chats', chat: null }));

export function showView(view: View): void {
  useNavigation.setState({ view });
}

export function showChat(chat: string | null): void {
  useNavigation.setState({ view: 'chats', chat });
}

export function followNotifications(): void {
  window.clove.onOpenChat(showChat);
}

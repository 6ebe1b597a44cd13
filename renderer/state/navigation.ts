import { create } from 'zustand';
import { visitorOfChat } from '../../main/desktop/contract';

export type View = 'chats' | 'transfers' | 'links' | 'router' | 'settings';

interface Navigation {
  view: View;
  chat: string | null;
  /** The visitor's conversation that the Links view shows in place of its list. */
  visitor: string | null;
  /** Counts the times that a chat was asked for, even the open one. Each puts the cursor in the composer. */
  visits: number;
  /** The message that the open chat is to show and light up, for a few seconds. */
  target: Target | null;
}

export interface Target {
  position: number;
  /** What was searched for, to be marked in it. */
  words: string;
}

const TARGET_MS = 4000;

export const useNavigation = create<Navigation>(() => ({
  view: 'chats',
  chat: null,
  visitor: null,
  visits: 0,
  target: null,
}));

// A field takes what was typed when it loses the focus, which it never does if its view is simply removed.
useNavigation.subscribe(({ view }, before) => {
  if (view !== before.view && document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
});

export function showView(view: View): void {
  useNavigation.setState({ view, visitor: null });
}

export function showVisitor(visitor: string): void {
  useNavigation.setState({ view: 'links', visitor });
}

export function showChat(chat: string | null): void {
  useNavigation.setState(({ visits }) => ({ view: 'chats', chat, visits: visits + 1, target: null }));
}

export function showMessage({ chat, position }: { chat: string; position: number }, words = ''): void {
  useNavigation.setState({ view: 'chats', chat, target: { position, words } });
}

/** The target is on screen, and stops being lit shortly. */
export function targetReached(target: Target): void {
  setTimeout(() => useNavigation.setState((state) => (state.target === target ? { target: null } : state)), TARGET_MS);
}

export function focusComposer(): void {
  useNavigation.setState(({ visits }) => ({ visits: visits + 1 }));
}

export function followNotifications(): void {
  window.clove.onOpenChat((chat) => {
    const visitor = visitorOfChat(chat);
    if (visitor === undefined) showChat(chat);
    else showVisitor(visitor);
  });
}

import { createElement } from 'react';
import { toggleMark } from '../chats/chat-commands';
import { focusMessages } from '../chats/message-focus';
import { startSearch } from '../chats/search/state';
import { addContact } from '../contacts/AddContact';
import { canWrite, type Chat, findChat, isArchived, isRequest, listChats, unreadOf } from '../state/chat';
import { useEngine } from '../state/engine';
import { showChat, showView, useNavigation } from '../state/navigation';
import { pickFiles } from '../transfers/SendDialog';
import { isDialogOpen, openLazily } from '../ui/Dialog';
import { lockNow } from '../ui/lock-now';
import { IS_MAC } from '../ui/platform';
import { attempt } from '../ui/Toasts';
import type { Shortcut, Shortcuts } from './shortcut';

const ANYWHERE: readonly Shortcut[] = [
  { key: 'k', label: 'Go to a chat by name', run: switchChat },
  { key: 'f', label: 'Search all chats', run: () => startSearch(null) },
  { key: 'arrowup', alt: true, label: 'Previous chat', run: () => step(-1) },
  { key: 'arrowdown', alt: true, label: 'Next chat', run: () => step(1) },
  { key: 'arrowdown', alt: true, shift: true, label: 'Next unread chat', run: () => step(1, hasUnread) },
  { key: 'n', label: 'Add a contact', run: addContact },
  { key: '1', label: 'Go to Chats', run: () => showView('chats') },
  { key: '2', label: 'Go to Transfers', run: () => showView('transfers') },
  { key: '3', label: 'Go to Router', run: () => showView('router') },
  { key: '4', label: 'Go to Links', run: () => showView('links') },
  { key: ',', label: 'Go to Settings', run: () => showView('settings') },
  { key: 'l', overDialogs: true, label: 'Lock the screen', run: () => lockNow(false) },
  { key: '/', label: 'List the shortcuts', run: listShortcuts },
];

const IN_CHAT: readonly Shortcut[] = [
  { key: 'j', label: 'Go to the messages', run: focusMessages },
  { key: 'f', shift: true, label: 'Search this chat', run: inChat((chat) => startSearch(chat.id)) },
  { key: 'u', label: 'Attach files', run: inChat((chat) => canWrite(chat) && attempt(pickFiles(chat))) },
  { key: 'p', shift: true, label: 'Pin or unpin', run: inChat((chat) => toggleMark(chat, 'pinned')) },
  { key: 'm', shift: true, label: 'Mute or unmute', run: inChat((chat) => toggleMark(chat, 'muted')) },
  { key: 'a', shift: true, label: 'Archive or unarchive', run: inChat((chat) => toggleMark(chat, 'archived')) },
];

export const SHORTCUTS: Shortcuts = { anywhere: ANYWHERE, inChat: IN_CHAT };

function switchChat(): void {
  openLazily(import('../chats/pickers'), ({ QuickSwitcher }, onClose) => createElement(QuickSwitcher, { onClose }));
}

function listShortcuts(): void {
  openLazily(import('./ShortcutList'), ({ ShortcutsDialog }, onClose) =>
    createElement(ShortcutsDialog, { shortcuts: SHORTCUTS, onClose }),
  );
}

function inChat(run: (chat: Chat) => unknown): () => void {
  return () => {
    const { mirror } = useEngine.getState();
    const { view, chat: id } = useNavigation.getState();
    const chat = mirror && view === 'chats' ? findChat(mirror, id) : undefined;
    if (chat && !isRequest(chat)) run(chat);
  };
}

function hasUnread(chat: Chat): boolean {
  return unreadOf(chat) > 0;
}

/** Opens the next chat of the list in that direction, going round at the end. */
function step(direction: 1 | -1, wanted: (chat: Chat) => boolean = () => true): void {
  const { mirror } = useEngine.getState();
  if (!mirror) return;
  const chats = listChats(mirror, '').filter((chat) => !isArchived(chat));
  if (direction === -1) chats.reverse();
  const at = chats.findIndex((chat) => chat.id === useNavigation.getState().chat);
  const next = [...chats.slice(at + 1), ...chats.slice(0, Math.max(at, 0))].find(wanted);
  if (next) showChat(next.id);
}

function matches({ key, shift = false, alt = false }: Shortcut, event: KeyboardEvent): boolean {
  if (event.altKey !== alt || (IS_MAC ? event.metaKey : event.ctrlKey) === alt) return false;
  // On a keyboard without Latin letters, a key's place stands for its letter.
  const pressed = /^[ -~]+$/.test(event.key) ? event.key : event.code.replace(/^(Key|Digit)/, '');
  // Some keyboards need Shift for digits and for the slash.
  return pressed.toLowerCase() === key && (event.shiftKey === shift || !/[a-z]/.test(key));
}

export function listenForShortcuts(): () => void {
  let altWasUsed = false;
  function onKeyDown(event: KeyboardEvent): void {
    if (event.altKey && event.key !== 'Alt') altWasUsed = true;
    if (event.repeat || event.isComposing) return;
    const shortcut = [...ANYWHERE, ...IN_CHAT].find((each) => matches(each, event));
    if (!shortcut || (isDialogOpen() && !shortcut.overDialogs)) return;
    event.preventDefault();
    event.stopPropagation();
    shortcut.run();
  }
  // The window sees only the keys that the page leaves, so it would take this Alt for a lone one, and open its menu.
  function onKeyUp(event: KeyboardEvent): void {
    if (event.key !== 'Alt') return;
    if (altWasUsed) event.preventDefault();
    altWasUsed = false;
  }
  // In the capture phase, since React Aria's widgets stop the keys that they see.
  const listening = new AbortController();
  window.addEventListener('keydown', onKeyDown, { capture: true, signal: listening.signal });
  window.addEventListener('keyup', onKeyUp, { capture: true, signal: listening.signal });
  return () => listening.abort();
}

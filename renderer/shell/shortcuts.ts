import { addContact } from '../contacts/AddContact';
import { showView } from '../state/navigation';
import { isDialogOpen } from '../ui/Dialog';

/** Each goes with Ctrl, or with Command on macOS. */
export const SHORTCUTS: readonly { key: string; label: string; run: () => void }[] = [
  { key: 'n', label: 'Add a contact', run: addContact },
  { key: '1', label: 'Go to Chats', run: () => showView('chats') },
  { key: '2', label: 'Go to Transfers', run: () => showView('transfers') },
  { key: '3', label: 'Go to Router', run: () => showView('router') },
  { key: ',', label: 'Go to Settings', run: () => showView('settings') },
];

export const IS_MAC = navigator.userAgent.includes('Macintosh');

export function listenForShortcuts(): () => void {
  function onKeyDown(event: KeyboardEvent): void {
    const held = IS_MAC ? event.metaKey : event.ctrlKey;
    if (!held || event.altKey || event.repeat || isDialogOpen()) return;
    const shortcut = SHORTCUTS.find(({ key }) => key === event.key.toLowerCase());
    if (!shortcut) return;
    event.preventDefault();
    shortcut.run();
  }
  // In the capture phase, since React Aria's widgets stop the keys that they see.
  window.addEventListener('keydown', onKeyDown, true);
  return () => window.removeEventListener('keydown', onKeyDown, true);
}

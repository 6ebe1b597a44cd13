import {
  Archive,
  ArchiveRestore,
  Bell,
  BellOff,
  CheckCheck,
  Download,
  Eraser,
  Images,
  Pin,
  PinOff,
  Timer,
} from 'lucide-react';
import { contactCommands } from '../contacts/commands';
import { groupCommands } from '../groups/commands';
import { call } from '../state/call';
import { canWrite, type Chat } from '../state/chat';
import { confirm, openLazily } from '../ui/Dialog';
import type { Command } from '../ui/Menu';
import { announce, attempt } from '../ui/Toasts';

export type Mark = 'pinned' | 'muted' | 'archived';

export function toggleMark({ id, summary }: Chat, mark: Mark): void {
  const on = !summary?.[mark];
  // A chat cannot be both at the top of the list and out of it.
  const other = on && mark !== 'muted' ? { pinned: false, archived: false } : {};
  const marked = call('chat.mark', { chat: id, ...other, [mark]: on });
  attempt(mark === 'archived' ? marked.then(() => announce(on ? 'Chat archived' : 'Chat unarchived')) : marked);
}

export function chooseTimer(chat: Chat): void {
  openLazily(import('./dialogs'), ({ TimerDialog }, close) => <TimerDialog chat={chat} onClose={close} />);
}

function exportChat(chat: Chat): void {
  openLazily(import('./dialogs'), ({ ExportDialog }, close) => <ExportDialog chat={chat} onClose={close} />);
}

export function showShared(chat: Chat): void {
  openLazily(import('./shared/SharedView'), ({ SharedView }, close) => <SharedView chat={chat} onClose={close} />);
}

function clearChat({ id, title }: Chat): void {
  confirm({
    title: (
      <>
        Delete all messages with <bdi>{title}</bdi>?
      </>
    ),
    body: 'They are deleted from this computer for good, and others keep their copies. Waiting messages are not sent, and unfinished transfers are cancelled. Files that are kept in Clove are destroyed, and those saved in a folder stay.',
    submit: 'Delete messages',
    run: () => call('chat.clear', { chat: id }),
  });
}

function markCommands(chat: Chat): Command[] {
  const { pinned, muted, archived } = chat.summary ?? {};
  return [
    { label: pinned ? 'Unpin' : 'Pin', icon: pinned ? PinOff : Pin, run: () => toggleMark(chat, 'pinned') },
    { label: muted ? 'Unmute' : 'Mute', icon: muted ? Bell : BellOff, run: () => toggleMark(chat, 'muted') },
    {
      label: archived ? 'Unarchive' : 'Archive',
      icon: archived ? ArchiveRestore : Archive,
      run: () => toggleMark(chat, 'archived'),
    },
  ];
}

/** The menu of a chat's row in the list. */
export function rowCommands(chat: Chat): Command[] {
  const markRead = (): void => attempt(call('chat.markRead', { chat: chat.id }));
  return [
    ...(chat.summary?.unread ? [{ label: 'Mark as read', icon: CheckCheck, run: markRead }] : []),
    ...chatCommands(chat),
  ];
}

export function chatCommands(chat: Chat): Command[] {
  if (chat.contact?.state === 'pending') return contactCommands(chat.contact);
  return [
    ...(canWrite(chat) ? [{ label: 'Disappearing messages', icon: Timer, run: () => chooseTimer(chat) }] : []),
    ...(chat.summary?.last ? [{ label: 'Media, files and links', icon: Images, run: () => showShared(chat) }] : []),
    ...markCommands(chat),
    { label: 'Export chat', icon: Download, run: () => exportChat(chat) },
    ...(chat.summary?.last ? [{ label: 'Delete all messages', icon: Eraser, run: () => clearChat(chat) }] : []),
    ...(chat.group ? groupCommands(chat.group) : contactCommands(chat.contact)),
  ];
}

import { Copy, Forward, Link, Pencil, Reply, SmilePlus, Trash2, Undo2 } from 'lucide-react';
import type { Message } from '../../main/features/chat/contract';
import { canForward } from '../../main/desktop/contract';
import { isGroupId } from '../../main/features/chat/contract';
import type { Transfer } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { useEngine } from '../state/engine';
import { fileCommands } from '../transfers/file-commands';
import { openLazily } from '../ui/Dialog';
import type { Command } from '../ui/Menu';
import type { Anchor } from '../ui/Popup';
import { announce, attempt } from '../ui/Toasts';
import { canEdit, startEdit, startReply } from './composing';
import { pickReaction } from './Reactions';

function copy(text: string): void {
  attempt(window.clove.copy(text).then(() => announce('Copied')));
}

/** In a group, others' messages may stand between a file and its caption. */
const NEARBY = 20;

/** A file and its caption show as one, and go on as one if the file still can. */
async function dropOf(message: Message): Promise<{ transfer: string; caption: string | undefined } | undefined> {
  const { chat, id, position, transfer, captionOf, text } = message;
  if (transfer !== undefined) {
    const later = await call('chat.history', { chat, after: position, limit: NEARBY });
    return { transfer, caption: later.find((each) => each.captionOf === id)?.text };
  }
  if (captionOf === undefined) return undefined;
  const file = (await call('chat.history', { chat, before: position, limit: NEARBY })).find(
    (each) => each.id === captionOf,
  );
  const known = useEngine.getState().mirror?.transfers.get(file?.transfer ?? '');
  return known && canForward(known) ? { transfer: known.id, caption: text } : undefined;
}

function forward(message: Message): void {
  openLazily(
    Promise.all([import('./pickers'), dropOf(message)]),
    ([{ ForwardDialog, ForwardFilesDialog }, drop], close) =>
      drop ? <ForwardFilesDialog {...drop} onClose={close} /> : <ForwardDialog message={message} onClose={close} />,
  );
}

function transferOf({ transfer, deleted }: Message): Transfer | undefined {
  return transfer === undefined || deleted ? undefined : useEngine.getState().mirror?.transfers.get(transfer);
}

function remove(message: Message, writable: boolean): void {
  openLazily(import('./DeleteDialog'), ({ DeleteDialog }, close) => (
    <DeleteDialog message={message} writable={writable} onClose={close} />
  ));
}

export function copyLinkCommand(link: string): Command {
  return { label: 'Copy link', icon: Link, run: () => copy(link) };
}

/** All that can be done to a message. In a chat that is not `writable`, that is only what the other side cannot see. */
export function messageCommands(message: Message, writable: boolean, anchor: Anchor): Command[] {
  const { chat, id, text } = message;
  const answerable = writable && !message.deleted;
  const hasWords = message.kind === 'text' && !message.deleted;
  const transfer = transferOf(message);
  const hasFiles = transfer !== undefined && canForward(transfer);
  const cancellable =
    message.state === 'waiting' && !message.deleted && !message.followsChange && !message.withdrawn && !isGroupId(chat);
  const commands: (Command | false)[] = [
    answerable && { label: 'Reply', icon: Reply, key: 'r', run: () => startReply(message) },
    answerable && { label: 'React', icon: SmilePlus, key: '+', run: () => pickReaction(message, anchor) },
    writable && canEdit(message) && { label: 'Edit', icon: Pencil, key: 'e', run: () => startEdit(message) },
    (hasWords || hasFiles) && { label: 'Forward', icon: Forward, key: 'f', run: () => forward(message) },
    hasWords && { label: 'Copy text', icon: Copy, key: 'c', run: () => copy(text) },
    ...(transfer ? fileCommands(transfer) : []),
    cancellable
      ? {
          label: 'Cancel sending',
          icon: Undo2,
          danger: true,
          startsGroup: true,
          run: () => attempt(call('chat.cancel', { chat, id })),
        }
      : false,
    {
      label: 'Delete',
      icon: Trash2,
      key: 'delete',
      danger: true,
      startsGroup: !cancellable,
      run: () => remove(message, writable),
    },
  ];
  return commands.filter((command) => command !== false);
}

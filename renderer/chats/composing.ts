import { create } from 'zustand';
import type { Message } from '../../main/chat/contract';
import { call } from '../state/call';
import { focusComposer } from '../state/navigation';

/** What the composer is doing besides a plain message. An edit has its own text, which leaves the draft alone. */
export type Composing = { kind: 'reply'; message: Message } | { kind: 'edit'; message: Message; text: string };

/** How far back Up looks for a message to edit. */
const EDIT_REACH = 50;

export const useComposing = create<Partial<Record<string, Composing>>>(() => ({}));

export function setComposing(chat: string, composing: Composing | undefined): void {
  useComposing.setState({ [chat]: composing });
}

export function startReply(message: Message): void {
  setComposing(message.chat, { kind: 'reply', message });
  focusComposer();
}

export function startEdit(message: Message): void {
  setComposing(message.chat, { kind: 'edit', message, text: message.text });
  focusComposer();
}

export function canEdit({ direction, kind, deleted }: Message): boolean {
  return direction === 'out' && kind === 'text' && !deleted;
}

export async function editLast(chat: string): Promise<void> {
  const last = (await call('chat.history', { chat, limit: EDIT_REACH })).findLast(canEdit);
  if (last) startEdit(last);
}

/** Keeps the message above the composer as it now is, so that deleted words do not linger there. */
export function followComposedMessages(): void {
  const follow = (chat: string, id: string, message?: Message): void => {
    const composing = useComposing.getState()[chat];
    if (composing?.message.id !== id) return;
    setComposing(chat, message && !message.deleted ? { ...composing, message } : undefined);
  };
  window.clove.onEvent((event) => {
    if (event.type === 'message-changed') follow(event.message.chat, event.message.id, event.message);
    else if (event.type === 'message-removed') follow(event.chat, event.id);
    else if (event.type === 'chat-removed') setComposing(event.id, undefined);
  });
}

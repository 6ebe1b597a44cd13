import { create } from 'zustand';
import type { Message } from '../../main/features/chat/contract';
import { MAX_DRAFT_LENGTH } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { attempt } from '../ui/Toasts';
import { DelayedSaves } from './delayed-saves';

/** The composer's text, for each chat opened in this window. */
export const useDrafts = create<Partial<Record<string, string>>>(() => ({}));
// Text past the engine's limit stays whole in the composer.
const saves = new DelayedSaves((chat) =>
  attempt(call('chat.saveDraft', { chat, text: draftOf(chat).slice(0, MAX_DRAFT_LENGTH) })),
);

export function draftOf(chat: string): string {
  return useDrafts.getState()[chat] ?? '';
}

/** Whatever is typed before the saved draft arrives goes after it. */
export async function loadDraft(chat: string): Promise<void> {
  if (chat in useDrafts.getState()) return;
  useDrafts.setState({ [chat]: '' });
  const saved = await call('chat.draft', { chat });
  useDrafts.setState({ [chat]: saved + draftOf(chat) });
}

export function setDraft(chat: string, text: string): void {
  useDrafts.setState({ [chat]: text });
  saves.soon(chat);
}

export function saveDraft(chat: string): void {
  saves.flush(chat);
}

/** Empties the composer at once, so that typing can go on, and puts the text back if the engine refuses it. */
export async function sendDraft(chat: string, replyTo?: string, mentions: Message['mentions'] = []): Promise<void> {
  const text = draftOf(chat);
  saves.cancel(chat);
  useDrafts.setState({ [chat]: '' });
  try {
    await call('chat.send', { chat, text, replyTo, ...(mentions.length > 0 && { mentions }) });
  } catch (refusal) {
    useDrafts.setState({ [chat]: draftOf(chat) === '' ? text : `${text}\n${draftOf(chat)}` });
    throw refusal;
  } finally {
    saves.now(chat);
  }
}

/** A deleted chat takes its draft with it. */
export function forgetDraftsOfRemovedChats(): void {
  window.clove.onEvent((event) => {
    if (event.type !== 'contact-removed' && event.type !== 'group-removed') return;
    const chat = event.type === 'group-removed' ? event.id : event.address;
    saves.cancel(chat);
    useDrafts.setState({ [chat]: '' });
  });
}

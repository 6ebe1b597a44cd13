import { create } from 'zustand';
import type { Message } from '../../main/features/chat/contract';
import { MAX_DRAFT_LENGTH } from '../../main/features/chat/contract';
import { call } from '../state/call';
import { focusComposer } from '../state/navigation';
import { attempt } from '../ui/Toasts';
import { DelayedSaves } from './delayed-saves';

/** What the user has begun in a chat besides its draft. It is saved as the draft is. */
export interface Composing {
  /** What the draft answers. It waits, with the draft, while a message is being edited. */
  replyTo?: Message | undefined;
  editing?: Message | undefined;
  /** The new text of each message whose edit was begun, and neither sent nor cancelled. */
  edits: Partial<Record<string, string>>;
}

/** How far back Up looks for a message to edit. */
const EDIT_REACH = 50;
const NOTHING: Composing = { edits: {} };

export const useComposing = create<Partial<Record<string, Composing>>>(() => ({}));
/** Chats whose saved state has arrived. Saving any other would overwrite it. */
const loaded = new Set<string>();

const saves = new DelayedSaves((chat) => {
  if (!loaded.has(chat)) return;
  const { replyTo, editing, edits } = composingOf(chat);
  const texts = Object.entries(edits).flatMap(([id, text]) =>
    text === undefined ? [] : { id, text: text.slice(0, MAX_DRAFT_LENGTH) },
  );
  attempt(call('chat.saveComposer', { chat, replyTo: replyTo?.id, editing: editing?.id, edits: texts }));
});

export function composingOf(chat: string): Composing {
  return useComposing.getState()[chat] ?? NOTHING;
}

function set(chat: string, change: Partial<Composing>): void {
  useComposing.setState({ [chat]: { ...composingOf(chat), ...change } });
}

function change(chat: string, next: Partial<Composing>): void {
  set(chat, next);
  saves.now(chat);
}

function editsWith({ chat, id }: Pick<Message, 'chat' | 'id'>, text: string | undefined): Composing['edits'] {
  return { ...composingOf(chat).edits, [id]: text };
}

/** What is begun before the saved state arrives comes first. */
export async function loadComposing(chat: string): Promise<void> {
  if (loaded.has(chat)) return;
  const { replyTo, editing, edits, messages } = await call('chat.composer', { chat });
  if (loaded.has(chat)) return;
  loaded.add(chat);
  const find = (wanted: string | undefined): Message | undefined => messages.find(({ id }) => id === wanted);
  const begun = useComposing.getState()[chat];
  set(chat, {
    replyTo: begun?.replyTo ?? find(replyTo),
    editing: begun ? begun.editing : find(editing),
    edits: { ...Object.fromEntries(edits.map(({ id, text }) => [id, text])), ...begun?.edits },
  });
  if (begun) saves.now(chat);
}

export function saveComposing(chat: string): void {
  saves.flush(chat);
}

export function startReply(message: Message): void {
  change(message.chat, { replyTo: message, editing: undefined });
  focusComposer();
}

export function startEdit(message: Message): void {
  change(message.chat, { editing: message });
  focusComposer();
}

export function setEditText(message: Message, text: string): void {
  set(message.chat, { edits: editsWith(message, text === message.text ? undefined : text) });
  saves.soon(message.chat);
}

/** Drops the edit that is in the composer, or else the reply's quote. */
export function cancelComposing(chat: string): void {
  const { editing } = composingOf(chat);
  change(chat, editing ? { editing: undefined, edits: editsWith(editing, undefined) } : { replyTo: undefined });
}

/** Clears the edit or the quote at once. It stays saved until `send` succeeds, and comes back if that fails. */
export async function finishComposing(chat: string, send: () => Promise<unknown>): Promise<void> {
  const { replyTo, editing, edits } = composingOf(chat);
  if (!editing && !replyTo) {
    await send();
    return;
  }
  saves.cancel(chat);
  set(chat, editing ? { editing: undefined, edits: editsWith(editing, undefined) } : { replyTo: undefined });
  try {
    await send();
  } catch (refusal) {
    const since = composingOf(chat);
    if (editing) set(chat, { editing: since.editing ?? editing, edits: editsWith(editing, edits[editing.id]) });
    else set(chat, { replyTo: since.replyTo ?? replyTo });
    throw refusal;
  } finally {
    saves.now(chat);
  }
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
  const follow = (chat: string, id: string, message: Message | undefined): void => {
    const { replyTo, editing, edits } = composingOf(chat);
    if (replyTo?.id === id) set(chat, { replyTo: message });
    if (editing?.id === id) set(chat, { editing: message });
    if (!message && edits[id] !== undefined) set(chat, { edits: editsWith({ chat, id }, undefined) });
  };
  window.clove.onEvent((event) => {
    if (event.type === 'message-changed') {
      const { message } = event;
      follow(message.chat, message.id, message.deleted ? undefined : message);
    } else if (event.type === 'message-removed') follow(event.chat, event.id, undefined);
    else if (event.type === 'chat-removed') {
      saves.cancel(event.id);
      useComposing.setState({ [event.id]: undefined });
    }
  });
}

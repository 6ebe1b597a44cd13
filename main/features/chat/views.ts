import { inEnglish } from '../../../locales';
import { clip } from '../../base';
import type { ChatSummary, Message } from './contract';
import type { MessageRecord, StoredChat } from './tables';

export const PREVIEW_LENGTH = 160;

const textOf = ({ notice, text }: MessageRecord): string => (notice ? inEnglish(notice) : text);

/** A stored message as the API shows it. A reply stores no copy of its `original`, or that would outlive a deletion. */
export function messageView(record: MessageRecord, original?: MessageRecord): Message {
  const { notice, ...fields } = record;
  const message: Message = { ...fields, text: textOf(record) };
  if (notice) message.phrase = notice;
  if (original && !original.deleted)
    message.quote = { from: original.from, text: clip(textOf(original), PREVIEW_LENGTH), position: original.position };
  return message;
}

export function chatView(chat: StoredChat): ChatSummary {
  const { id, unread, readUpTo, theyReadUpTo, draft, activity, timer, pinned, muted, archived } = chat;
  const last = chat.last && { ...messageView(chat.last), text: clip(textOf(chat.last), PREVIEW_LENGTH) };
  return { id, unread, readUpTo, theyReadUpTo, last, draft, activity, timer, pinned, muted, archived };
}

import { z } from 'zod';
import { count } from '../base/bytes';
import { defineTable } from '../store/table';
import { chatSchema, messageSchema } from './contract';
import type { ChatSummary } from './contract';

export const chatsTable = defineTable<ChatSummary>({
  name: 'chats',
  since: 1,
  schema: chatSchema,
  key: (chat) => chat.id,
});

const storedMessageSchema = z.object({ chatRow: count, message: messageSchema });
export type StoredMessage = z.output<typeof storedMessageSchema>;
export const messageKey = (chat: string, id: string): string => `${chat} ${id}`;

export const messagesTable = defineTable<StoredMessage>({
  name: 'messages',
  since: 1,
  schema: storedMessageSchema,
  key: ({ message }) => messageKey(message.chat, message.id),
  owner: ({ chatRow }) => chatRow,
  rank: ({ message }) => message.position,
});

const draftSchema = z.object({ chat: z.string(), text: z.string() });
export const draftsTable = defineTable<z.output<typeof draftSchema>>({
  name: 'drafts',
  since: 1,
  schema: draftSchema,
  key: (draft) => draft.chat,
});

export const chatTables = [chatsTable, messagesTable, draftsTable];

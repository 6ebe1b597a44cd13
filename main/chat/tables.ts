import { z } from 'zod';
import { count } from '../base/bytes';
import { defineTable } from '../store/table';
import { chatSchema, messageSchema } from './contract';

const storedChatSchema = chatSchema.extend({
  /** The highest position ever used, which a deletion does not lower. */
  end: z.number().default(0),
  /** The turn of the change that set the timer, or in a group its position. Of two that cross, the higher wins. */
  timerSetAt: z.number().default(0),
});
export type StoredChat = z.output<typeof storedChatSchema>;
export const chatsTable = defineTable<StoredChat>({
  name: 'chats',
  since: 1,
  schema: storedChatSchema,
  key: (chat) => chat.id,
});

const storedMessageSchema = z.object({
  chatRow: count,
  message: messageSchema.omit({ quote: true }),
  /** The event of its latest edit, which holds its text too. */
  editId: z.string().optional(),
});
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

const deadlineSchema = z.object({ chat: z.string(), id: z.string(), at: z.number(), transfer: z.string().optional() });
export type Deadline = z.output<typeof deadlineSchema>;

/** The messages whose timers are running, so that a start need not read every message to find them. */
export const deadlinesTable = defineTable<Deadline>({
  name: 'deadlines',
  since: 1,
  schema: deadlineSchema,
  key: ({ chat, id }) => messageKey(chat, id),
});

export const chatTables = [chatsTable, messagesTable, draftsTable, deadlinesTable];

import { z } from 'zod';
import { count } from '../../base/bytes';
import { defineTable } from '../../store/table';
import { chatSchema, composerSchema, messageSchema } from './contract';

const storedChatSchema = chatSchema.extend({
  /** The highest position ever used, which a deletion does not lower. */
  end: z.number().default(0),
  /** The turn of the change that set the timer, or in a group its position. Of two that cross, the higher wins. */
  timerSetAt: z.number().default(0),
  /** How often the user has marked the chat as read. */
  readings: count.default(0),
  /** What the messages of others weigh against MAX_CHAT_BYTES. */
  bytes: count.default(0),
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
  /** The event of our edit or deletion, whose way the message's state follows. */
  follows: z.string().optional(),
  /** When it arrived, or for one of ours was delivered, by the steady clock. */
  arrivedAt: z.number().optional(),
  /** It came late and lies among what had been read. It is unread until the chat's `readings` pass this. */
  unreadAt: count.optional(),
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

const storedComposerSchema = composerSchema.extend({ chat: z.string() });

export const composersTable = defineTable<z.output<typeof storedComposerSchema>>({
  name: 'composers',
  since: 2,
  schema: storedComposerSchema,
  key: (composer) => composer.chat,
});

const deadlineSchema = z.object({
  chat: z.string(),
  id: z.string(),
  /** By the steady clock. */
  at: z.number(),
  transfer: z.string().optional(),
  /** It was set while that clock had yet to count an absence, which must not use up the timer. */
  provisional: z.boolean().optional(),
});
export type Deadline = z.output<typeof deadlineSchema>;

/** The messages whose timers are running, so that a start need not read every message to find them. */
export const deadlinesTable = defineTable<Deadline>({
  name: 'deadlines',
  since: 1,
  schema: deadlineSchema,
  key: ({ chat, id }) => messageKey(chat, id),
});

export const chatTables = [chatsTable, messagesTable, draftsTable, composersTable, deadlinesTable];

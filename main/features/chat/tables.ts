import { z } from 'zod';
import { bytes, count, phraseSchema } from '../../base';
import { addressSchema } from '../../sam';
import { defineTable } from '../../store';

/** The fields mean what those of the API's message do. `views.ts` makes that from this. */
const messageRecordSchema = z.object({
  id: z.string(),
  chat: z.string(),
  position: z.number(),
  from: addressSchema,
  direction: z.enum(['in', 'out']),
  kind: z.enum(['text', 'file', 'notice']),
  /** Empty for a notice, unless format 1 stored it. */
  text: z.string(),
  notice: phraseSchema.optional(),
  transfer: z.string().optional(),
  state: z.enum(['waiting', 'sent', 'mailbox', 'delivered']),
  followsChange: z.boolean().optional(),
  withdrawn: z.boolean().optional(),
  at: z.number(),
  replyTo: z.string().optional(),
  captionOf: z.string().optional(),
  forwarded: z.boolean().optional(),
  mentions: z.array(addressSchema).optional(),
  edited: z.boolean().optional(),
  deleted: z.boolean().optional(),
  reactions: z.array(z.object({ from: addressSchema, emoji: z.string() })).optional(),
  timer: z.number().optional(),
  expiresAt: z.number().optional(),
});
export type MessageRecord = z.output<typeof messageRecordSchema>;
/** In the order in which a message goes through them. */
export const MESSAGE_STATES = messageRecordSchema.shape.state.options;

const storedChatSchema = z.object({
  id: z.string(),
  unread: z.number(),
  readUpTo: z.number(),
  theyReadUpTo: z.number().default(0),
  /** The newest message and the draft, with their text cut short. */
  last: messageRecordSchema.nullable(),
  draft: z.string().default(''),
  activity: z.number(),
  timer: count.default(0),
  pinned: z.boolean().default(false),
  muted: z.boolean().default(false),
  archived: z.boolean().default(false),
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
  message: messageRecordSchema,
  /** The event of its latest edit, which holds its text too. */
  editId: z.string().optional(),
  /** A file's caption, which is a message of its own and is erased with it. */
  captionId: z.string().optional(),
  /** The event of our edit or deletion, whose way the message's state follows. */
  follows: z.string().optional(),
  /** Such an event that was confirmed before the message itself, whose receipt is late because it was held. */
  confirmedEarly: z.string().optional(),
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

const storedComposerSchema = z.object({
  chat: z.string(),
  replyTo: z.string().optional(),
  editing: z.string().optional(),
  edits: z.array(z.object({ id: z.string(), text: z.string() })),
});
export type Unfinished = Omit<z.output<typeof storedComposerSchema>, 'chat'>;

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

const searchBlockSchema = z.object({
  /** It covers the rows of messages after the first id, up to and including the second. */
  after: count,
  through: count,
  /** One line of folded text for each message that has any, in UTF-8. */
  text: bytes(0, Infinity),
  /** For each line, its message's row and its chat's, in CBOR. Only a block with a hit has this decoded. */
  rows: bytes(1, Infinity),
});
export type SearchBlock = z.output<typeof searchBlockSchema>;

export const searchTable = defineTable<SearchBlock>({
  name: 'search_blocks',
  since: 2,
  backup: false,
  schema: searchBlockSchema,
  rank: (block) => block.through,
});

export const chatTables = [searchTable, chatsTable, messagesTable, draftsTable, composersTable, deadlinesTable];

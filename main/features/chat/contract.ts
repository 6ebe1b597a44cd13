import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { phraseSchema, refusal } from '../../base/contract';
import { whoSchema } from '../contacts/contract';
import { addressSchema } from '../../sam/contract';
import {
  MAX_DRAFT_LENGTH,
  MAX_EMOJI_LENGTH,
  MAX_ID_LENGTH,
  MAX_MENTIONS,
  MAX_MESSAGES_AT_ONCE,
  MAX_PAGE,
  MAX_QUERY_LENGTH,
  MAX_TIMER_SECONDS,
  MAX_UNFINISHED_EDITS,
  ONE_EMOJI,
} from './limits';

export { isGroupId } from './ids';
export { MAX_DRAFT_LENGTH, MAX_MESSAGE_BYTES, MAX_PAGE, MAX_QUERY_LENGTH } from './limits';
export { countsAsUnread, countUnread, unreadIn } from './unread';

const messageIdSchema = z.string().max(MAX_ID_LENGTH);
/** How long messages last once delivered. 0 is for ever. */
const timerSchema = z.number().int().min(0).max(MAX_TIMER_SECONDS);
const emojiSchema = z.string().max(MAX_EMOJI_LENGTH).regex(ONE_EMOJI, refusal('chat.notOneEmoji'));

export const messageSchema = z.object({
  id: z.string(),
  /** The chat's id. For a chat with a contact, that is their address. */
  chat: z.string(),
  /** The place in the chat. It rises, with gaps, and owes nothing to any clock. */
  position: z.number(),
  from: addressSchema,
  direction: z.enum(['in', 'out']),
  /** A `file` stands for the transfer with the id in `transfer`. A `notice` is Clove's own words. */
  kind: z.enum(['text', 'file', 'notice']),
  text: z.string(),
  /** What a notice says, of which `text` is the English. One that the first release stored has only its text. */
  phrase: phraseSchema.optional(),
  transfer: z.string().optional(),
  /** `delivered` means in the other side's chat. Every incoming message is `delivered`. */
  state: z.enum(['waiting', 'sent', 'mailbox', 'delivered']),
  /** `state` is that of its latest edit or its deletion. An earlier form may have arrived, so it cannot be cancelled. */
  followsChange: z.boolean().optional(),
  /** An offer that was cancelled before it was known to have arrived. Its `state` says no more than how far it got. */
  withdrawn: z.boolean().optional(),
  /** When it was written, by its author's clock, but never later than it arrived. */
  at: z.number(),
  /** The id of the message that this one answers. */
  replyTo: z.string().optional(),
  /** The start of that message as it is now. It is never stored, and is missing if that message is gone. */
  quote: z.object({ from: addressSchema, text: z.string(), position: z.number() }).optional(),
  /** The id of the `file` message whose caption this text is. It goes when that does, and is never unread by itself. */
  captionOf: z.string().optional(),
  forwarded: z.boolean().optional(),
  mentions: z.array(addressSchema).optional(),
  edited: z.boolean().optional(),
  /** Its author has deleted it for everyone. Only its place is left, with no text. */
  deleted: z.boolean().optional(),
  /** At most one for each person. */
  reactions: z.array(z.object({ from: addressSchema, emoji: z.string() })).optional(),
  /** Seconds from delivery until it disappears, and once it is delivered, the time of that. */
  timer: z.number().optional(),
  expiresAt: z.number().optional(),
});
export type Message = z.output<typeof messageSchema>;

const marksSchema = z.object({ pinned: z.boolean(), muted: z.boolean(), archived: z.boolean() });

/** A contact with no messages and no draft may have no summary yet. */
export const chatSchema = z.object({
  id: z.string(),
  unread: z.number(),
  /** The position of the last message that the user has seen. */
  readUpTo: z.number(),
  /** The position of the last message that the contact has said they have seen. */
  theyReadUpTo: z.number().default(0),
  /** The newest message, with its text cut short. */
  last: messageSchema.nullable(),
  /** The start of the saved draft. */
  draft: z.string().default(''),
  /** Orders the list of chats: higher is more recent. */
  activity: z.number(),
  timer: timerSchema.default(0),
  pinned: z.boolean().default(false),
  muted: z.boolean().default(false),
  /** A new message brings an archived chat back, unless it is muted. */
  archived: z.boolean().default(false),
});
export type ChatSummary = z.output<typeof chatSchema>;

/** What the user has begun in a chat besides its draft. */
const composerSchema = z.object({
  replyTo: messageIdSchema.optional(),
  editing: messageIdSchema.optional(),
  edits: z
    .array(z.object({ id: messageIdSchema, text: z.string().max(MAX_DRAFT_LENGTH) }))
    .max(MAX_UNFINISHED_EDITS, refusal('chat.tooManyEdits'))
    .default([]),
});
export type Composer = z.output<typeof composerSchema>;

const one = z.strictObject({ chat: whoSchema });
const oneMessage = one.extend({ id: messageIdSchema });

export const chatContract = {
  'chat.list': { params: z.strictObject({}), result: z.array(chatSchema) },
  /** Oldest first: the `limit` messages just after `after`, or else just before `before`, or else the newest. */
  'chat.history': {
    params: one.extend({
      before: z.number().optional(),
      after: z.number().optional(),
      limit: z.number().int().min(1).max(MAX_PAGE).default(100),
    }),
    result: z.array(messageSchema),
  },
  /** Returns once the message is saved. Text past MAX_MESSAGE_BYTES is refused with `too-large`. */
  'chat.send': {
    params: one.extend({
      text: z.string(),
      /** Need not be in the chat, since an original can expire while its reply is being written. */
      replyTo: messageIdSchema.optional(),
      mentions: z.array(addressSchema).max(MAX_MENTIONS).optional(),
    }),
    result: messageSchema,
  },
  /** Saves all of the messages, in order, or none. */
  'chat.sendMany': {
    params: one.extend({ texts: z.array(z.string()).max(MAX_MESSAGES_AT_ONCE) }),
    result: z.array(messageSchema),
  },
  /** Returns once the message, with its latest edit, is in the other side's chat. */
  'chat.waitDelivered': { params: oneMessage, result: messageSchema },
  /** Sends a text message's words to another chat, without naming their author. */
  'chat.forward': { params: oneMessage.extend({ to: whoSchema }), result: messageSchema },
  'chat.edit': { params: oneMessage.extend({ text: z.string() }), result: z.null() },
  /** A null takes our reaction back. */
  'chat.react': { params: oneMessage.extend({ emoji: emojiSchema.nullable() }), result: z.null() },
  /** Deleting one of our messages that is not yet delivered also stops its delivery. */
  'chat.delete': { params: oneMessage.extend({ forEveryone: z.boolean().default(false) }), result: z.null() },
  /** Deletes every message of a chat from this device, as `chat.delete` would. The contact or group stays. */
  'chat.clear': { params: one, result: z.null() },
  /** Takes back a `waiting` message, of which the other side then sees nothing. Refused once it has left. */
  'chat.cancel': { params: oneMessage, result: z.null() },
  /** Sets the timer of later messages, on both sides. */
  'chat.setTimer': { params: one.extend({ seconds: timerSchema }), result: z.null() },
  'chat.mark': { params: one.extend(marksSchema.partial().shape), result: z.null() },
  'chat.markRead': { params: one, result: z.null() },
  'chat.draft': { params: one, result: z.string() },
  'chat.saveDraft': { params: one.extend({ text: z.string().max(MAX_DRAFT_LENGTH) }), result: z.null() },
  /** `messages` are those that `replyTo` and `editing` name. Whatever is about a message goes when that does. */
  'chat.composer': { params: one, result: composerSchema.extend({ messages: z.array(messageSchema) }) },
  'chat.saveComposer': { params: one.extend(composerSchema.shape), result: z.null() },
  /** Call it on each keystroke, and with false when the composer is emptied. The engine limits what is sent. */
  'chat.typing': { params: one.extend({ typing: z.boolean() }), result: z.null() },
  /** Messages that hold every word, newest first. */
  'chat.search': {
    params: z.strictObject({
      words: z.string().max(MAX_QUERY_LENGTH, refusal('chat.queryTooLong')),
      chat: whoSchema.optional(),
      /** Also finds a drop by the name of any file in it, which takes a look at every list of files. */
      fileNames: z.boolean().optional(),
      offset: z.number().int().min(0).default(0),
      limit: z.number().int().min(1).max(MAX_PAGE).default(50),
    }),
    result: z.array(messageSchema),
  },
  /** Returns once the index covers every message. A search does not wait for that, and is slower without it. */
  'chat.warmSearch': { params: z.strictObject({}), result: z.null() },
  /** Writes a new, unencrypted file in the folder, by default the downloads folder, and gives its path. */
  'chat.export': {
    params: one.extend({
      format: z.enum(['html', 'json']),
      folder: z.string().max(4096).optional(),
      /** Of the times on a page. Local times give away where the user is. */
      timeZone: z.enum(['utc', 'local']).default('utc'),
    }),
    result: z.string(),
  },
} satisfies Contract;

export const chatEvents = [
  /** A new message, in either direction. In a group it may belong before others. */
  z.object({ type: z.literal('message'), message: messageSchema }),
  z.object({ type: z.literal('message-changed'), message: messageSchema }),
  z.object({ type: z.literal('message-removed'), chat: z.string(), id: z.string() }),
  z.object({ type: z.literal('chat'), chat: chatSchema }),
  z.object({ type: z.literal('chat-removed'), id: z.string() }),
  /** A true is always followed by a false. */
  z.object({ type: z.literal('typing'), chat: z.string(), from: addressSchema, typing: z.boolean() }),
] as const;
export type ChatEvent = z.output<(typeof chatEvents)[number]>;

import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { whoSchema } from '../contacts/contract';
import { isGroupId } from '../groups/names';
import { addressSchema } from '../../sam/address';

/** In UTF-8. Anything longer is better sent as a file. */
export const MAX_MESSAGE_BYTES = 100 * 1024;
/** In UTF-16 units. A draft may be too long to send, and is kept all the same. */
export const MAX_DRAFT_LENGTH = 2 * 1024 * 1024;
export const MAX_PAGE = 1000;
export const MAX_MESSAGES_AT_ONCE = 1000;
export const MAX_MENTIONS = 50;
export const MAX_TIMER_SECONDS = 365 * 24 * 60 * 60;
export const MAX_QUERY_LENGTH = 256;
/** Edits that were begun in one chat and not finished. */
export const MAX_UNFINISHED_EDITS = 20;
/** Of what others have put in one chat, at 512 bytes a message and its text: four million short ones. */
export const MAX_CHAT_BYTES = 2 * 1024 ** 3;

export const messageIdSchema = z.string().max(64);
/** How long messages last once delivered. 0 is for ever. */
export const timerSchema = z.number().int().min(0).max(MAX_TIMER_SECONDS);
const PICTURE = String.raw`\p{Extended_Pictographic}\ufe0f?\p{Emoji_Modifier}?`;
/** By its shape and not from a list, so that a newer system's emoji pass: a flag, a keycap, or joined pictures. */
const ONE_EMOJI = new RegExp(
  String.raw`^(?:\p{Regional_Indicator}{2}|[\d#*]\ufe0f?\u20e3|\u{1f3f4}[\u{e0030}-\u{e007a}]{2,7}\u{e007f}|${PICTURE}(?:\u200d${PICTURE}){0,3})$`,
  'u',
);
/** The longest emoji, a kiss with two skin tones, is 15 UTF-16 units. */
export const emojiSchema = z.string().max(32).regex(ONE_EMOJI, 'A reaction must be one emoji.');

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

/** The position of the note that came with a request, which the user has read there. */
export const START_OF_CHAT = 0;

/** A notice in a contact's chat may warn of lost messages. A group's only say who came, went or changed what. */
export function countsAsUnread({ chat, direction, kind, deleted, position }: Message): boolean {
  return direction === 'in' && !deleted && position !== START_OF_CHAT && (kind !== 'notice' || !isGroupId(chat));
}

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
export const composerSchema = z.object({
  replyTo: messageIdSchema.optional(),
  editing: messageIdSchema.optional(),
  edits: z
    .array(z.object({ id: messageIdSchema, text: z.string().max(MAX_DRAFT_LENGTH) }))
    .max(
      MAX_UNFINISHED_EDITS,
      `A chat can keep at most ${MAX_UNFINISHED_EDITS} unfinished edits. Finish or cancel one.`,
    )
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
  /** Messages that hold every word, newest first. The first search waits for the index to be built. */
  'chat.search': {
    params: z.strictObject({
      words: z.string().max(MAX_QUERY_LENGTH, `A search can have at most ${MAX_QUERY_LENGTH} characters.`),
      chat: whoSchema.optional(),
      offset: z.number().int().min(0).default(0),
      limit: z.number().int().min(1).max(MAX_PAGE).default(50),
    }),
    result: z.array(messageSchema),
  },
  /** Returns once the index is built. Call it when a search looks likely. */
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

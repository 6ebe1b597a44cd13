import { z } from 'zod';
import type { Contract } from '../base/contract';
import { whoSchema } from '../contacts/contract';
import { addressSchema } from '../sam/address';

/** In UTF-8. Anything longer is better sent as a file. */
export const MAX_MESSAGE_BYTES = 100 * 1024;
/** In UTF-16 units. A draft may be too long to send, and is kept all the same. */
export const MAX_DRAFT_LENGTH = 2 * 1024 * 1024;
export const MAX_PAGE = 1000;
export const MAX_MESSAGES_AT_ONCE = 1000;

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
  /** `delivered` means on the other side's disk. Every incoming message is `delivered`. */
  state: z.enum(['waiting', 'sent', 'delivered']),
  /** When it was written, by its author's clock, but never later than it arrived. */
  at: z.number(),
});
export type Message = z.output<typeof messageSchema>;

/** A contact with no messages and no draft may have no summary yet. */
export const chatSchema = z.object({
  id: z.string(),
  unread: z.number(),
  /** The position of the last message that the user has seen. */
  readUpTo: z.number(),
  /** The newest message, with its text cut short. */
  last: messageSchema.nullable(),
  /** Orders the list of chats: higher is more recent. */
  activity: z.number(),
});
export type ChatSummary = z.output<typeof chatSchema>;

const one = z.strictObject({ chat: whoSchema });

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
  'chat.send': { params: one.extend({ text: z.string() }), result: messageSchema },
  /** Saves all of the messages, in order, or none. */
  'chat.sendMany': {
    params: one.extend({ texts: z.array(z.string()).max(MAX_MESSAGES_AT_ONCE) }),
    result: z.array(messageSchema),
  },
  /** Returns once the message is delivered, and with it every one sent before it. */
  'chat.waitDelivered': { params: one.extend({ id: z.string().max(64) }), result: messageSchema },
  'chat.markRead': { params: one, result: z.null() },
  'chat.draft': { params: one, result: z.string() },
  'chat.saveDraft': { params: one.extend({ text: z.string().max(MAX_DRAFT_LENGTH) }), result: z.null() },
  /** Call it on each keystroke, and with false when the composer is emptied. The engine limits what is sent. */
  'chat.typing': { params: one.extend({ typing: z.boolean() }), result: z.null() },
} satisfies Contract;

export const chatEvents = [
  /** A new message, in either direction. */
  z.object({ type: z.literal('message'), message: messageSchema }),
  z.object({ type: z.literal('message-changed'), message: messageSchema }),
  z.object({ type: z.literal('chat'), chat: chatSchema }),
  z.object({ type: z.literal('chat-removed'), id: z.string() }),
  /** A true is always followed by a false. */
  z.object({ type: z.literal('typing'), chat: z.string(), from: addressSchema, typing: z.boolean() }),
] as const;
export type ChatEvent = z.output<(typeof chatEvents)[number]>;

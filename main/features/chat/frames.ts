import { z } from 'zod';
import { count } from '../../base';
import { defineFrame } from '../../link';
import type { Frame } from '../../link';
import { addressSchema } from '../../sam';
import { MAX_EMOJI_LENGTH, MAX_ID_LENGTH, MAX_MENTIONS, MAX_TIMER_SECONDS, ONE_EMOJI } from './limits';

const messageIdSchema = z.string().max(MAX_ID_LENGTH);
export const timerSchema = z.number().int().min(0).max(MAX_TIMER_SECONDS);
const emojiSchema = z.string().max(MAX_EMOJI_LENGTH).regex(ONE_EMOJI);

export const textSchema = z.object({
  text: z.string(),
  /** The author's wall clock, in milliseconds. It is shown, and orders nothing. */
  at: count,
  replyTo: messageIdSchema.optional(),
  /** The offer that these words belong to. The first release shows them as a message like any other. */
  captionOf: messageIdSchema.optional(),
  forwarded: z.boolean().optional(),
  mentions: z.array(addressSchema).max(MAX_MENTIONS).optional(),
  timer: timerSchema.optional(),
});
export type Text = z.output<typeof textSchema>;

const changeSchema = z.discriminatedUnion('action', [
  z.object({ action: z.literal('edit'), id: messageIdSchema, text: z.string() }),
  z.object({ action: z.literal('delete'), id: messageIdSchema }),
  z.object({ action: z.literal('react'), id: messageIdSchema, emoji: emojiSchema.nullable() }),
  z.object({ action: z.literal('read'), id: messageIdSchema }),
]);

/** All that a person can do in a chat, with a contact or in a group. */
export const actionSchema = z.union([
  textSchema.extend({ action: z.literal('text') }),
  z.object({ action: z.literal('timer'), seconds: timerSchema }),
  changeSchema,
]);
export type Action = z.output<typeof actionSchema>;

export const textFrame: Frame<Text> = {
  kind: 'chat.text',
  role: 'contact',
  schema: textSchema,
  authored: ({ at }) => ({ at }),
  wordless: ({ at }) => ({ text: '', at }),
  amends: ({ captionOf }) => captionOf,
};
export const changeFrame: Frame<z.output<typeof changeSchema>> = {
  kind: 'chat.change',
  role: 'contact',
  schema: changeSchema,
  authored: ({ action }) => (action === 'edit' || action === 'react' ? {} : undefined),
  wordless: (change) => (change.action === 'edit' ? { ...change, text: '' } : change),
  recalls: ({ action, id }) => (action === 'delete' ? id : undefined),
  amends: ({ id }) => id,
};

/** `turn` is one more than that of the setting which its author changed. */
const timerSettingSchema = z.object({ seconds: timerSchema, turn: count });
export type TimerSetting = z.output<typeof timerSettingSchema>;
export const timerFrame: Frame<TimerSetting> = { kind: 'chat.timer', role: 'contact', schema: timerSettingSchema };

/** The receiver's message with this id came while the sender's timer was on, and is under it. */
export const crossedFrame = defineFrame(
  'chat.crossed',
  'contact',
  z.object({ id: messageIdSchema, seconds: timerSchema }),
);

export const typingFrame: Frame<{ typing: boolean }> = {
  kind: 'chat.typing',
  role: 'contact',
  schema: z.object({ typing: z.boolean() }),
};

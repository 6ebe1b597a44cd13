import { z } from 'zod';
import { count } from '../base/bytes';
import type { Frame } from '../link/channel';

/** `at` is the author's wall clock, in milliseconds. It is shown, and orders nothing. */
export const textFrame: Frame<{ text: string; at: number }> = {
  kind: 'chat.text',
  role: 'contact',
  schema: z.object({ text: z.string(), at: count }),
};

export const typingFrame: Frame<{ typing: boolean }> = {
  kind: 'chat.typing',
  role: 'contact',
  schema: z.object({ typing: z.boolean() }),
};

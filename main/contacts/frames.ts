import { z } from 'zod';
import { clip, oneLine } from '../base/text';
import type { Frame } from '../link/channel';
import { MAX_NAME_LENGTH, MAX_NOTE_LENGTH } from './contract';

const lineOf = (length: number): z.ZodString => z.string().overwrite((text) => clip(oneLine(text), length));

/** What a request says about its sender. */
export const introSchema = z.object({ name: lineOf(MAX_NAME_LENGTH), note: lineOf(MAX_NOTE_LENGTH) });

/** "You are my contact, and this is my name." With `ask`, the sender waits to hear the same. With `hidden`, do not show its presence. */
export const contactFrame: Frame<{ name: string; ask: boolean; hidden?: boolean | undefined }> = {
  kind: 'contact.hello',
  role: 'contact',
  schema: z.object({ name: lineOf(MAX_NAME_LENGTH), ask: z.boolean(), hidden: z.boolean().optional() }),
};

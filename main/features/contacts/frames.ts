import { z } from 'zod';
import { clip, oneLine } from '../../base';
import type { Frame } from '../../link';
import { MAX_NAME_LENGTH, MAX_NOTE_LENGTH } from './limits';

const lineOf = (length: number): z.ZodString => z.string().overwrite((text) => clip(oneLine(text), length));

/** A name that someone else chose, made safe to show. */
export const theirNameSchema = lineOf(MAX_NAME_LENGTH);

/** What a request says about its sender. */
export const introSchema = z.object({ name: theirNameSchema, note: lineOf(MAX_NOTE_LENGTH) });

const helloSchema = z.object({
  name: theirNameSchema,
  /** The sender waits to hear the same. From a peer who has a link and is no contact, this is a request. */
  ask: z.boolean(),
  note: lineOf(MAX_NOTE_LENGTH).optional(),
  /** Do not show when the sender is online. */
  hidden: z.boolean().optional(),
});

export type Hello = z.output<typeof helloSchema>;

/** "You are my contact, and this is my name." */
export const contactFrame: Frame<Hello> = {
  kind: 'contact.hello',
  role: 'any',
  schema: helloSchema,
};
export const withdrawalFrame: Frame<object> = { kind: 'contact.withdrawal', role: 'any', schema: z.object({}) };

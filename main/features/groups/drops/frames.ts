import { z } from 'zod';
import { bytes, count, hex } from '../../../base';
import { ID_BYTES, SHEET_BYTES } from '../../../chunks';
import { sha256 } from '../../../files';
import { defineFrame } from '../../../link';
import type { Address } from '../../../sam';
import { timerSchema } from '../../chat';
import { offerSchema } from '../../transfers';

export const SALT_BYTES = 16;

const { id } = offerSchema.shape;

/** The body of a group's event of kind `file`. */
export const postSchema = z.object({
  offer: offerSchema,
  salt: bytes(SALT_BYTES),
  at: count,
  timer: timerSchema.optional(),
});
export type Post = z.output<typeof postSchema>;

/** The other body of an event of kind `file`: its author takes back the drop with that id. */
export const cancelSchema = z.object({ cancel: id });

/** Bound to its author, so that a member who sees an offer first cannot pass on another under its id. */
export function dropIdFor(group: string, author: Address, salt: Uint8Array): string {
  return hex(sha256(Buffer.concat([Buffer.from(`clove group drop${group}${author}`), salt])).subarray(0, ID_BYTES));
}

const askSchema = z.object({
  id,
  group: z.string().max(128).optional(),
  sheet: count,
  progress: z.object({ bytes: count, streams: count, paths: count.optional() }).optional(),
});
export type Ask = z.output<typeof askSchema>;

const haveSchema = z.object({
  id,
  sheet: count,
  held: bytes(0, SHEET_BYTES),
  coming: bytes(0, SHEET_BYTES),
  /** They may hold more than they say, and serve it when they resume. */
  paused: z.boolean().optional(),
});

/** `size` and `files` are what a member took who has a `part`. An outcome from a later version reads as `failed`. */
export const answerSchema = z.object({
  id,
  outcome: z.enum(['part', 'declined', 'expired', 'failed']).catch('failed'),
  size: count,
  files: count,
});
export type Answer = z.output<typeof answerSchema>;

export const askFrame = defineFrame('file.ask', 'member', askSchema);
export const haveFrame = defineFrame('file.have', 'member', haveSchema);
/** To the author, from a member who has verified and saved all of the drop. */
export const wholeFrame = defineFrame('file.whole', 'member', z.object({ id }));
/** To the author, from a member for whom the drop has ended in any other way. */
export const answerFrame = defineFrame('file.answer', 'member', answerSchema);

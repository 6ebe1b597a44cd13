import { z } from 'zod';
import { textSchema } from '../chat';
import { theirNameSchema } from '../contacts';
import { defineFrame } from '../../link';
import { addressSchema } from '../../sam';
import { cardSchema, nonceSchema } from './card';
import { MAX_MEMBERS } from './limits';
import { hashSchema, signedEventSchema } from './event';

/** Events and hashes in one batch. */
export const MAX_BATCH = 256;

const groupIdSchema = z.string().regex(/^group:[0-9a-f]{64}$/);

/** The body of an event of kind `roster`, which only the creator may sign. */
export const rosterChangeSchema = z.discriminatedUnion('change', [
  z.object({ change: z.literal('create'), name: theirNameSchema, card: cardSchema }),
  z.object({ change: z.literal('add'), card: cardSchema }),
  /** It voids the member's events that the creator has not built on. */
  z.object({ change: z.literal('remove'), term: hashSchema }),
  z.object({ change: z.literal('rename'), name: theirNameSchema }),
]);
export type RosterChange = z.output<typeof rosterChangeSchema>;

/** What a message says of itself besides its words. An edit repeats it as `of`, so that it can stand alone. */
export const particularsSchema = textSchema.omit({ text: true });
export const editSchema = z.object({ of: particularsSchema.optional() });

/** A capability: this Clove shows a message from its latest edit alone, and so needs no first wording. */
export const showsEditsAlone = { kind: 'group.edit-alone' };

const about = z.object({ group: groupIdSchema });

const invitationSchema = z.object({
  first: signedEventSchema,
  nonce: nonceSchema,
  name: theirNameSchema,
  members: z.array(z.object({ address: addressSchema, name: theirNameSchema })).max(MAX_MEMBERS),
});

export const inviteFrame = {
  ...defineFrame('group.invite', 'contact', invitationSchema),
  authored: (): object => ({}),
};
/** Without a card it declines, and takes back any card that went before. */
export const answerFrame = defineFrame('group.answer', 'any', about.extend({ card: cardSchema.optional() }));
/** From the creator: the membership or the invitation with this nonce is over. */
export const endFrame = defineFrame('group.end', 'any', about.extend({ nonce: nonceSchema }));

/** The sender has begun to listen, and may have ignored or lost all that it was told before. */
export const startFrame = defineFrame('group.start', 'any', about);
/** In the sender's own order, so that parents come first: whole events, and the hashes of others that it holds. */
export const batchFrame = defineFrame(
  'group.batch',
  'any',
  about.extend({ items: z.array(z.union([hashSchema, signedEventSchema])).max(MAX_BATCH) }),
);
/** Answers the batch with that event id. The receiver holds all of it but `want`. */
export const gotFrame = defineFrame(
  'group.got',
  'any',
  about.extend({ batch: z.string().max(64), want: z.array(hashSchema).max(MAX_BATCH) }),
);

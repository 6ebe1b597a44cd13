import { z } from 'zod';
import { bytes, count, KEY_BYTES, phrase, storedPhrase } from '../../base';
import { ATTACHMENT_ID, storedPathSchema } from '../../files';
import { addressSchema } from '../../sam';
import { definePartTable, defineTable } from '../../store';
import type { Table } from '../../store';

const kindSchema = z.enum(['file', 'folder', 'many']);
const holdSchema = z.enum(['user', 'disk-full', 'drive-gone', 'disk-error']);
/** Why one side holds a transfer. */
export type Hold = z.output<typeof holdSchema>;

const noticesSchema = z.array(z.object({ path: z.string(), reason: storedPhrase }));

/** This one cause is acted on, so the sentence that was stored for it must still be known as that cause. */
const outOfGroup = z.literal('You are no longer in the group.').transform(() => phrase('transfers.outOfGroup'));

const offerSchema = z.object({
  id: z.string(),
  key: bytes(32),
  name: z.string(),
  kind: kindSchema,
  size: count,
  files: count,
  entries: count,
  chunkSize: count,
  manifestSize: count,
  pages: bytes(0, Infinity),
  retryOf: z.string().optional(),
});
export type StoredOffer = z.output<typeof offerSchema>;

const pictureSchema = z.object({
  type: z.enum(['image/jpeg', 'image/png', 'image/webp', 'image/gif']),
  width: z.number(),
  height: z.number(),
  name: z.string(),
  size: z.number(),
  path: z.string().nullable(),
  hash: bytes(32),
});

/** Files that are sealed in the profile. The `held` slot says which, and `bytes` is their size. */
const attachmentSchema = z.object({
  id: z.string().regex(ATTACHMENT_ID),
  key: bytes(KEY_BYTES),
  chunkSize: count,
  bytes: count,
  files: count,
});
export type Attachment = z.output<typeof attachmentSchema>;

const recordSchema = z.object({
  id: z.string(),
  /** In a group it is the author, who may be the user. */
  peer: addressSchema,
  group: z.string().optional(),
  /** Outgoing in a group: what binds its id to us. */
  salt: bytes(16).optional(),
  name: z.string(),
  kind: kindSchema,
  direction: z.enum(['in', 'out']),
  /** Only `state.ts` changes it. */
  phase: z.enum(['preparing', 'offered', 'accepted', 'done', 'failed', 'declined', 'cancelled']),
  hold: holdSchema.nullable(),
  peerHold: holdSchema.nullable(),
  bytes: z.number(),
  size: z.number(),
  files: z.number(),
  path: z.string().nullable(),
  problem: z.union([outOfGroup, storedPhrase]).nullable(),
  failures: noticesSchema,
  failureCount: z.number(),
  skipped: noticesSchema,
  skippedCount: z.number(),
  canRetry: z.boolean(),
  /** It is off the list, and kept for its card in the chat. */
  cleared: z.boolean().optional(),
  at: z.number(),
  endedAt: z.number().nullable(),
  /** It is missing while preparing, and if the offer was past a limit. */
  offer: offerSchema.optional(),
  retryOf: z.string().optional(),
  /** The id of its message in the chat. */
  message: z.string().optional(),
  /** Its message is gone, for this reason, and it is to be cancelled and forgotten. */
  erasing: z.enum(['deleted', 'expired', 'removed']).optional(),
  /** Outgoing: the other side ended it without accepting or declining. */
  unanswered: z.boolean().optional(),
  /** Incoming in a group: a restore has ended it, and its author has yet to be told. */
  untold: z.boolean().optional(),
  /** Outgoing in a group: how it ended for each member who does not have all of it. */
  answers: z
    .array(
      z.object({
        member: addressSchema,
        outcome: z.enum(['part', 'declined', 'expired', 'failed']),
        size: count,
        files: count,
      }),
    )
    .optional(),
  /** Outgoing: its photos go with their location and camera data. */
  original: z.boolean().optional(),
  /** Outgoing: it has a `cuts` slot. Format 1 did not say. */
  hasCuts: z.boolean().optional(),
  /** Outgoing: its documents and videos are cleaned too. */
  clean: z.boolean().optional(),
  allOrNothing: z.boolean().optional(),
  /** Outgoing: what follows the offer. From then on only that message holds it. */
  caption: z.string().optional(),
  /** Outgoing: the sealed transfer that its files are copied from. */
  copyOf: z.string().optional(),
  /** All of it belongs in its attachment. Without this, an attachment holds only what cleaning has rewritten. */
  sealed: z.boolean().optional(),
  attachment: attachmentSchema.optional(),
  freed: z.boolean().optional(),
  /** Incoming: it is photos or a voice note, or came under a timer. */
  sensitive: z.boolean().optional(),
  voice: z.object({ ms: count, waveform: bytes(0, Infinity) }).optional(),
  album: z.array(pictureSchema).optional(),
  /** While a retry runs, its totals are those of the missing files, and this is what had arrived before. */
  earlier: z.object({ size: count, files: count }).optional(),
  /** Incoming and accepted. Partial files grow while `filling`, get names while `landing`, and are gone by `clean`. */
  target: z
    .object({
      folder: z.string(),
      device: z.number(),
      step: z.enum(['filling', 'landing', 'landed', 'clean']),
      /** `folder` is that of the attachments, where the profile last lay. */
      inProfile: z.boolean().optional(),
    })
    .optional(),
});
export type TransferRecord = z.output<typeof recordSchema>;
export type Target = NonNullable<TransferRecord['target']>;

export const recordTable = defineTable({
  name: 'transfers',
  since: 1,
  schema: recordSchema,
  key: (record) => record.id,
});

const settingsSchema = z.object({
  speedCap: z.number().nullable(),
  keepAwake: z.boolean(),
  extraPaths: z.boolean().default(true),
  autoAccept: z.array(z.object({ address: addressSchema, maxBytes: z.number() })),
});
export type StoredSettings = z.output<typeof settingsSchema>;

export const SETTINGS_KEY = 'settings';
export const settingsTable = defineTable({
  name: 'transfer_settings',
  since: 1,
  schema: settingsSchema,
  key: () => SETTINGS_KEY,
});

/** See `slots.ts`. */
export const partTable = definePartTable({ name: 'transfer_parts', since: 1 });

export const transferTables: readonly Table<unknown>[] = [recordTable, settingsTable, partTable];

// What the slots of these names hold, as CBOR.

export const sourcesSchema = z.array(z.object({ path: storedPathSchema, names: z.array(z.string()) }));
/** Enough of an open transfer to end it properly if its record is lost. */
export const outlineSchema = recordSchema.pick({
  id: true,
  peer: true,
  group: true,
  direction: true,
  name: true,
  kind: true,
  at: true,
  message: true,
  target: true,
});
export type Outline = z.output<typeof outlineSchema>;

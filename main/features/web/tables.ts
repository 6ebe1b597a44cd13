import { z } from 'zod';
import { bytes, count, KEY_BYTES, phraseSchema } from '../../base';
import { ATTACHMENT_ID, foldersSchema } from '../../files';
import { addressSchema, destinationKeysSchema, LEASE_SET_KEY_BYTES } from '../../sam';
import { definePartTable, defineTable, Slots, type Table } from '../../store';

const noticesSchema = z.array(z.object({ path: z.string(), reason: phraseSchema }));
const sealedSchema = z.object({ id: z.string().regex(ATTACHMENT_ID), key: bytes(KEY_BYTES) });
const kindSchema = z.enum(['file', 'folder', 'many']);

const dropSchema = z.object({
  ...{ id: z.string(), key: bytes(KEY_BYTES), name: z.string(), kind: kindSchema },
  ...{ size: count, files: count, entries: count, chunkSize: count, manifestSize: count, pages: bytes(0, Infinity) },
});

const linkSchema = z.object({
  id: z.string(),
  name: z.string(),
  at: z.number(),
  address: addressSchema,
  /** It is erased when the link closes, which is therefore for good. */
  access: z
    .object({ keys: destinationKeysSchema, leaseSetKey: bytes(LEASE_SET_KEY_BYTES), secret: z.string() })
    .optional(),
  closed: z.enum(['closed', 'expired', 'taken', 'restored']).optional(),
  /** By the steady clock. If that was `inDoubt`, it moves along once the absence is counted. */
  expiry: z.object({ at: z.number(), inDoubt: z.boolean() }).optional(),
  share: z
    .object({
      ...{ kind: kindSchema, size: count, files: count, once: z.boolean(), downloads: count },
      ...{ skipped: noticesSchema, skippedCount: count },
      /** These three go when it closes. `copy` holds the files that cleaning has rewritten. */
      drop: dropSchema.optional(),
      copy: sealedSchema.optional(),
      taken: z.array(z.tuple([count, count])).optional(),
    })
    .optional(),
  inbox: z
    .object({
      limits: z.object({
        ...{ postBytes: count, filesInPost: count, storageBytes: count },
        ...{ postsPerHour: count, connections: count, slowSeconds: count },
      }),
      /** How many conversations it has ever had. */
      visitors: count,
    })
    .optional(),
});
export type LinkRecord = z.output<typeof linkSchema>;
export type Access = NonNullable<LinkRecord['access']>;
export type Share = NonNullable<LinkRecord['share']>;

export const linkTable = defineTable({ name: 'web_links', since: 2, schema: linkSchema, key: ({ id }) => id });

const shareParts = definePartTable({ name: 'web_share_parts', since: 2, backup: false });
/** `sums` has each entry's SHA-256, and `held` a bit for each that is in the copy. */
export const shareSlots = new Slots(shareParts, { manifest: 0, origins: 1, cuts: 2, sums: 3, held: 4 });

const conversationSchema = z.object({
  id: z.string(),
  inbox: z.string(),
  /** Which of its inbox's visitors this is, from 1. */
  number: count,
  /** The SHA-256, in hex, of the secret in the visitor's reply URL. */
  token: z.string(),
  at: z.number(),
  last: z.object({ text: z.string(), files: count, isOwn: z.boolean(), at: z.number() }).optional(),
  unread: count,
  /** The visitor's. */
  posts: count,
  bytes: count,
  /** The rows of the owner's posts. */
  answers: z.array(count),
});
export type ConversationRecord = z.output<typeof conversationSchema>;

export const conversationTable = defineTable({
  name: 'web_conversations',
  since: 2,
  schema: conversationSchema,
  key: ({ id }) => id,
});

const postSchema = z.object({
  id: z.string(),
  conversation: z.string(),
  conversationRow: count,
  isOwn: z.boolean(),
  text: z.string(),
  at: z.number(),
  files: z.array(z.object({ name: z.string(), size: count })),
  sealed: sealedSchema.optional(),
});
export type PostRecord = z.output<typeof postSchema>;

export const postTable = defineTable({
  name: 'web_posts',
  since: 2,
  schema: postSchema,
  key: ({ id }) => id,
  owner: ({ conversationRow }) => conversationRow,
});

const getSchema = z.object({
  id: z.string(),
  /** It holds a secret, and is erased once the download is done. */
  url: z.string().optional(),
  host: z.string(),
  folder: z.string(),
  at: z.number(),
  phase: z.enum(['running', 'paused', 'done', 'failed']),
  name: z.string(),
  size: count.nullable(),
  files: count,
  bytes: count,
  /** Whether its server has ever answered. */
  answered: z.boolean().optional(),
  /** For a plain file: what tells its server which version the saved bytes are of. */
  validator: z.string().optional(),
  /** Set once all of it is there, and is being given its names. A plain file has no `chunkSize`. */
  landing: z.object({ folders: foldersSchema, chunkSize: count.optional() }).optional(),
  path: z.string().nullable(),
  problem: phraseSchema.nullable(),
  failures: noticesSchema,
  failureCount: count,
});
export type GetRecord = z.output<typeof getSchema>;

export const getTable = defineTable({
  name: 'web_gets',
  since: 2,
  backup: false,
  schema: getSchema,
  key: ({ id }) => id,
});

const getParts = definePartTable({ name: 'web_get_parts', since: 2, backup: false });
export const getSlots = new Slots(getParts, { manifest: 0, have: 1, marks: 2 });

export const webTables: readonly Table<unknown>[] = [
  linkTable,
  shareParts,
  conversationTable,
  postTable,
  getTable,
  getParts,
];

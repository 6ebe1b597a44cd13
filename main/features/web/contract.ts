import { z } from 'zod';
import { type Contract, phraseSchema, refusal } from '../../base/contract';
import { MAX_QUERY_LENGTH } from '../chat/contract';
import { nameSchema } from '../contacts/contract';
import { noticeSchema } from '../transfers/contract';
import { INBOX_LIMITS, MAX_EXPIRY_SECONDS, MAX_POSTS_PAGE, MAX_URL_LENGTH } from './limits';

export { INBOX_LIMITS, type InboxLimits, MAX_EXPIRY_SECONDS, MAX_OPEN_LINKS, MAX_POSTS_PAGE } from './limits';
export { isLinkUrl } from './urls';

const within = ({ min, max }: { min: number; max: number }): z.ZodNumber => z.number().int().min(min).max(max);
const limitsSchema = z.strictObject({
  postBytes: within(INBOX_LIMITS.postBytes),
  filesInPost: within(INBOX_LIMITS.filesInPost),
  storageBytes: within(INBOX_LIMITS.storageBytes),
  postsPerHour: within(INBOX_LIMITS.postsPerHour),
  connections: within(INBOX_LIMITS.connections),
  slowSeconds: within(INBOX_LIMITS.slowSeconds),
});

const linkSchema = z.object({
  id: z.string(),
  kind: z.enum(['share', 'inbox']),
  /** A share is named like a transfer. An inbox's name heads its page. */
  name: z.string(),
  /** Null once it has closed. */
  url: z.string().nullable(),
  /** `offline`: Clove is. `starting`: its tunnels are being built, or the network does not list it yet. */
  state: z.enum(['offline', 'starting', 'reachable', 'closed']),
  /** By its owner, by its time, by its one download, or by a restore from a backup. */
  closedBy: z.enum(['closed', 'expired', 'taken', 'restored']).nullable(),
  at: z.number(),
  expiresAt: z.number().nullable(),
  share: z
    .object({
      kind: z.enum(['file', 'folder', 'many']),
      size: z.number(),
      files: z.number(),
      once: z.boolean(),
      /** Of single files, the ZIP, or all of it by another Clove, that have reached their end. */
      downloads: z.number(),
      /** `bytes` have been handed to the router. Other Cloves' downloads show as one, with no `name`. */
      running: z.array(z.object({ name: z.string().nullable(), bytes: z.number(), size: z.number() })),
      /** Files that a visitor has asked for since Clove started, and could not have. */
      failures: z.array(noticeSchema),
      failureCount: z.number(),
      skipped: z.array(noticeSchema),
      skippedCount: z.number(),
    })
    .optional(),
  /** `bytes` counts against `storageBytes`. `arriving` is the number of posts on their way. */
  inbox: z.object({ limits: z.object(limitsSchema.shape), bytes: z.number(), arriving: z.number() }).optional(),
});
export type WebLink = z.output<typeof linkSchema>;

const conversationSchema = z.object({
  id: z.string(),
  inbox: z.string(),
  /** Which of its inbox's visitors this is. Nothing else is known of them. */
  number: z.number(),
  at: z.number(),
  last: z.object({ text: z.string(), files: z.number(), direction: z.enum(['in', 'out']), at: z.number() }).nullable(),
  unread: z.number(),
  bytes: z.number(),
});
export type VisitorConversation = z.output<typeof conversationSchema>;

const postSchema = z.object({
  id: z.string(),
  conversation: z.string(),
  /** It rises, with gaps. */
  position: z.number(),
  direction: z.enum(['in', 'out']),
  text: z.string(),
  /** They are sealed in the profile. Each name is safe to show. */
  files: z.array(z.object({ name: z.string(), size: z.number() })),
  at: z.number(),
});
export type Post = z.output<typeof postSchema>;

const getSchema = z.object({
  id: z.string(),
  host: z.string(),
  name: z.string(),
  /** `waiting`: for Clove to be online, or for its turn. `connecting`: for tunnels, or for the other side. */
  state: z.enum(['waiting', 'connecting', 'active', 'paused', 'done', 'failed']),
  bytes: z.number(),
  /** Null until the other side has said. */
  size: z.number().nullable(),
  files: z.number(),
  speed: z.number(),
  streams: z.number(),
  /** Where it has landed. For several things, the folder that holds them. */
  path: z.string().nullable(),
  problem: z.string().nullable(),
  problemPhrase: phraseSchema.optional(),
  failures: z.array(noticeSchema),
  failureCount: z.number(),
  /** Whether `gets.resume` would go on with it. */
  canResume: z.boolean(),
  at: z.number(),
});
export type Get = z.output<typeof getSchema>;

const none = z.strictObject({});
const idSchema = z.string().max(256);
const folderSchema = z.string().max(4096).optional();
/** `id` may be any start of one that no other has. */
const one = z.strictObject({ id: idSchema });
const oneConversation = z.strictObject({ conversation: idSchema });
const expiresSchema = z.number().int().min(1).max(MAX_EXPIRY_SECONDS).optional();
const pageSchema = z.number().int().min(1).max(MAX_POSTS_PAGE).default(MAX_POSTS_PAGE);

export const linksContract = {
  'links.list': { params: none, result: z.array(linkSchema) },
  /** Returns once the files have been read. With `clean`, a file that cannot be cleaned refuses the whole. */
  'links.share': {
    params: z.strictObject({
      paths: z.array(z.string().max(4096)).min(1),
      once: z.boolean().default(false),
      expiresInSeconds: expiresSchema,
      original: z.boolean().default(false),
      clean: z.boolean().default(false),
    }),
    result: linkSchema,
  },
  'links.openInbox': {
    params: z.strictObject({
      name: nameSchema,
      expiresInSeconds: expiresSchema,
      limits: limitsSchema.partial().optional(),
    }),
    result: linkSchema,
  },
  /** Here and below, `id` may also be a link's name or URL. */
  'links.setLimits': { params: one.extend({ limits: limitsSchema.partial() }), result: linkSchema },
  /** Returns once it is reachable or closed. */
  'links.waitReachable': { params: one, result: linkSchema },
  /** For good. A link leaves the list, unless it is an inbox with conversations. */
  'links.close': { params: one, result: z.null() },
  /** Closes it, and destroys an inbox's conversations too. */
  'links.delete': { params: one, result: z.null() },
} satisfies Contract;

export const inboxContract = {
  'inbox.conversations': { params: none, result: z.array(conversationSchema) },
  /** Oldest first: the posts just after `after`, or else just before `before`, or else the newest. */
  'inbox.history': {
    params: oneConversation.extend({ before: z.number().optional(), after: z.number().optional(), limit: pageSchema }),
    result: z.array(postSchema),
  },
  /** The visitor sees it when they next open their reply URL. */
  'inbox.reply': { params: oneConversation.extend({ text: z.string() }), result: postSchema },
  'inbox.markRead': { params: oneConversation, result: z.null() },
  /** Destroys one post, or else the conversation, whose reply URL then leads nowhere. */
  'inbox.delete': { params: oneConversation.extend({ id: idSchema.optional() }), result: z.null() },
  /** Makes plain copies of a post's files, or of the one with that index. */
  'inbox.save': {
    params: one.extend({ entry: z.number().int().min(0).optional(), folder: folderSchema }),
    result: z.object({ path: z.string(), failures: z.array(noticeSchema), failureCount: z.number() }),
  },
  /** Posts that hold every word, in their text or a file's name, newest first. */
  'inbox.search': {
    params: z.strictObject({
      words: z.string().max(MAX_QUERY_LENGTH, refusal('chat.queryTooLong')),
      before: z.number().optional(),
      limit: pageSchema,
    }),
    result: z.array(postSchema),
  },
} satisfies Contract;

export const getsContract = {
  'gets.list': { params: none, result: z.array(getSchema) },
  /** Goes on with an unfinished download of that URL into that folder, if there is one. */
  'gets.start': {
    params: z.strictObject({ url: z.string().max(MAX_URL_LENGTH), folder: folderSchema }),
    result: getSchema,
  },
  /** Returns once it is done, failed or paused. With `pauseIfLeft`, a caller who goes away pauses it. */
  'gets.wait': { params: one.extend({ pauseIfLeft: z.boolean().default(false) }), result: getSchema },
  'gets.pause': { params: one, result: getSchema },
  'gets.resume': { params: one, result: getSchema },
  /** Takes it off the list, and deletes its partial files. What has landed stays. */
  'gets.remove': { params: one, result: z.null() },
} satisfies Contract;

export const webContract = { ...linksContract, ...inboxContract, ...getsContract };

export const webEvents = [
  z.object({ type: z.literal('link'), link: linkSchema }),
  z.object({ type: z.literal('link-removed'), id: z.string() }),
  /** A new post by a visitor, who is a stranger. A `web-conversation` event comes first. */
  z.object({ type: z.literal('web-message'), message: postSchema }),
  z.object({ type: z.literal('web-conversation'), conversation: conversationSchema }),
  z.object({ type: z.literal('web-conversation-removed'), id: z.string() }),
  z.object({ type: z.literal('get'), get: getSchema }),
  z.object({ type: z.literal('get-removed'), id: z.string() }),
] as const;
export type WebEvent = z.output<(typeof webEvents)[number]>;

import { z } from 'zod';
import { count } from '../../base';
import { addressSchema } from '../../sam';
import { defineTable, spareOf } from '../../store';
import { cardSchema, nonceSchema } from './card';
import { signedEventSchema } from './event';

/** One stretch of membership. Someone who is removed and added again has two. */
const termSchema = z.object({
  /** The id of the event that began it. */
  id: z.string(),
  address: addressSchema,
  card: cardSchema,
  /** The member has said that they leave. It is the creator's removal that ends their right to write. */
  left: z.boolean(),
  removed: z.boolean(),
  /** The event that began it is void, as are all of its own. It counts as removed, and is kept to check its events' signatures. */
  void: z.boolean().optional(),
});
export type Term = z.output<typeof termSchema>;

const recordSchema = z.object({
  id: z.string(),
  name: z.string(),
  creator: addressSchema,
  state: z.enum(['invited', 'joining', 'member', 'leaving', 'left', 'removed']),
  /** The position of the event that gave the name. */
  namedAt: z.number(),
  /** That of our invitation, which our card repeats. */
  nonce: nonceSchema,
  /** Who the invitation said were members. */
  announced: z.array(z.object({ address: addressSchema, name: z.string() })),
  terms: z.array(termSchema),
  /** The latest term for which our edited messages were said again. */
  stoodInFor: z.string().optional(),
  /** `event` is the invitation's on the link. */
  invited: z.array(z.object({ address: addressSchema, nonce: nonceSchema, event: z.string().optional() })),
});
export type GroupRecord = z.output<typeof recordSchema>;
export const groupsTable = defineTable<GroupRecord>({
  name: 'groups',
  since: 1,
  schema: recordSchema,
  key: (group) => group.id,
});

const tipSchema = z.object({
  group: z.string(),
  /** The events that no other descends from, and the row of the newest to arrive. */
  heads: z.array(z.object({ id: z.string(), depth: count })),
  end: count,
  /** Some of those events have been left out, because there were too many. */
  pruned: z.boolean().optional(),
});
export type Tip = z.output<typeof tipSchema>;

/** Apart from the group's record, which is large and changes seldom. */
export const tipsTable = defineTable<Tip>({ name: 'group_tips', since: 1, schema: tipSchema, key: (tip) => tip.group });

const entrySchema = z.object({
  /** The id of the group's row of tips. */
  log: count,
  id: z.string(),
  signed: signedEventSchema,
  /** We destroyed its body, and want no other copy. A body that is merely missing is asked for again. */
  erased: z.boolean(),
  /** Its author had no right to it. It is kept because valid events may descend from it. */
  void: z.boolean(),
  /** An edit has replaced its text, which is kept only for members whose Clove cannot do without. */
  replaced: z.boolean().optional(),
  /** It crossed with this timer before its body had come. */
  crossed: count.optional(),
});
export type Entry = z.output<typeof entrySchema>;
export const entryKey = (log: number, id: string): string => `${log} ${id}`;

/** In order of arrival, which puts parents before their children. */
export const entriesTable = defineTable<Entry>({
  name: 'group_events',
  since: 1,
  schema: entrySchema,
  key: ({ log, id }) => entryKey(log, id),
  owner: (entry) => entry.log,
});

const headerSchema = z.object({ log: count, row: count, signed: signedEventSchema });

/**
 * A second copy of what holds the graph together: each event without its body, unless it changes the roster. Nobody
 * else may have an event of ours yet, and all our later ones descend from it.
 */
export const headersTable = defineTable<z.output<typeof headerSchema>>({
  name: 'group_headers',
  since: 2,
  schema: headerSchema,
  owner: (header) => header.log,
  rank: (header) => header.row,
});

const changesSchema = z.object({
  log: count,
  target: z.string(),
  /** For each author and kind of change, the one that is last in the group's order. */
  latest: z.array(z.object({ author: addressSchema, kind: z.string(), id: z.string(), position: z.number() })),
  /** Our event that says the message again, for members on the first release. */
  standIn: z.string().optional(),
});
export type Changes = z.output<typeof changesSchema>;
export const changesTable = defineTable<Changes>({
  name: 'group_changes',
  since: 1,
  schema: changesSchema,
  key: ({ log, target }) => entryKey(log, target),
  owner: (changes) => changes.log,
});

const feedSchema = z.object({
  group: z.string(),
  member: addressSchema,
  /** The row of our log up to which the member has been told, and the rows among those that they have asked for. */
  told: count,
  wanted: z.array(count),
  /** Later rows that the member has itself sent or offered, and so need not be told of. */
  known: z.array(count).default([]),
  /** The batch that awaits their answer: its event on the link, the row that it reaches, and the rows sent whole. */
  batch: z.object({ id: z.string(), through: count, whole: z.array(count) }).optional(),
});
export type Feed = z.output<typeof feedSchema>;
export const feedKey = (group: string, member: string): string => `${group} ${member}`;
export const feedsTable = defineTable<Feed>({
  name: 'group_feeds',
  since: 1,
  schema: feedSchema,
  key: ({ group, member }) => feedKey(group, member),
});

const wordingSchema = z.object({ log: count, entry: count });

/** The entries whose `replaced` text has yet to be erased. */
export const wordingsTable = defineTable<z.output<typeof wordingSchema>>({
  name: 'group_wordings',
  since: 2,
  schema: wordingSchema,
  owner: (wording) => wording.log,
});

const usageSchema = z.object({ log: count, author: addressSchema, events: count, bytes: count });
export type Usage = z.output<typeof usageSchema>;

/** How much of a log each other member has written: all their events, and the bodies that are still held. */
export const usageTable = defineTable<Usage>({
  name: 'group_usage',
  since: 2,
  schema: usageSchema,
  key: ({ log, author }) => entryKey(log, author),
  owner: (usage) => usage.log,
});

export const groupsSpare = spareOf(groupsTable);

export const groupTables = [
  groupsSpare,
  headersTable,
  wordingsTable,
  usageTable,
  groupsTable,
  tipsTable,
  entriesTable,
  changesTable,
  feedsTable,
];

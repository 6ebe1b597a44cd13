import { z } from 'zod';
import { bytes, count, hex, KEY_BYTES } from '../base';
import { addressSchema, destinationSchema } from '../sam';
import { defineTable, spareOf } from '../store';
import { MAX_CARRIER_BYTES, roles } from './channel';
import { FINGERPRINT_BYTES, MAX_INTRO_BYTES, offerIdSchema } from './handshake';
import { bundleSecretsSchema, identityKeySchema } from './ratchet';
import { copySchema, EVENT_ID_BYTES, kindSchema, markSchema, token, withheldSchema } from './wire';

const blob = bytes(1, Infinity);
const byAddress = ({ address }: { address: string }): string => address;

export const eventKey = ({ link, id }: { link: number; id: Uint8Array }): string => `${link} ${hex(id)}`;

const peerSchema = z.object({
  address: addressSchema,
  /** A b32 resolves only while its owner is online, so the destination is kept once it is known. */
  destination: destinationSchema.optional(),
  roles: z.array(z.enum(roles)),
  /** Goes out with our offer until a session starts. */
  intro: bytes(0, MAX_INTRO_BYTES).optional(),
  identity: identityKeySchema.optional(),
  /** From an invitation. Only a key that fits it is pinned unasked. */
  fingerprint: bytes(FINGERPRINT_BYTES).optional(),
  /** A key other than the pinned one has signed for this address. The link is stopped until the user approves it. */
  newIdentity: identityKeySchema.optional(),
  /** Keys that were pinned before. A replay must not bring back one that may have been stolen. */
  retired: z.array(identityKeySchema),
  /** Keys that the user has turned down. They are ignored until the contact is added anew. */
  rejected: z.array(identityKeySchema).optional(),
  /** The kinds of frame that the peer handles, and those that we last told it we handle. */
  theirKinds: z.array(kindSchema),
  toldKinds: z.array(kindSchema),
  lastSeen: z.number().optional(),
  /** The id of its row of positions, which owns its events. It finds them again if that row is damaged, or the held ones if the link has ended. */
  link: count.optional(),
  /** Outranks every role. */
  blocked: z.boolean().optional(),
  /** The number of its rows among the held events. */
  held: count.default(0),
  /** The user wants nothing that the peer wrote before this time, while blocked. */
  discardBefore: z.number().optional(),
  /** When the role `parting` was given, by the steady clock. */
  partedAt: z.number().optional(),
  /** The newest copy of the peer's profile that has spoken. */
  copy: copySchema.optional(),
});
export type PeerRecord = z.output<typeof peerSchema>;
export const peersTable = defineTable<PeerRecord>({ name: 'link_peers', since: 1, schema: peerSchema, key: byAddress });

const sessionSchema = z.object({
  id: token,
  sendKey: bytes(KEY_BYTES),
  receiveKey: bytes(KEY_BYTES),
  ratchet: blob,
  /** Until we have decrypted something in the session, each of our messages repeats the key agreement. */
  heard: z.boolean(),
  /** How many ratchet messages we have made, and how many of the peer's we have opened. */
  made: count.optional(),
  opened: count.optional(),
  /** Since when, by the steady clock, the ratchet may hold the keys of packets that never arrived. */
  lossAt: z.number().optional(),
});
export type Session = z.output<typeof sessionSchema>;

const keysSchema = z.object({
  address: addressSchema,
  current: sessionSchema.optional(),
  /** Our unanswered offer. */
  offer: z.object({ id: offerIdSchema, secrets: bundleSecretsSchema, datagram: blob }).optional(),
  /** Sessions that we have answered an offer with, newest first. One becomes current when the peer uses it. */
  answers: z.array(z.object({ offer: offerIdSchema, session: sessionSchema, datagram: blob })),
});
export type Keys = z.output<typeof keysSchema>;
export const keysTable = defineTable<Keys>({
  name: 'link_keys',
  since: 1,
  backup: false,
  ratchet: true,
  schema: keysSchema,
  key: byAddress,
});

const positionsSchema = z.object({
  address: addressSchema,
  epoch: token,
  /** Our newest event, the newest that has ever left, and the newest that is on the peer's disk. */
  queued: markSchema,
  left: count,
  confirmed: markSchema,
  /** The peer's newest event that is on our disk. */
  received: markSchema.extend({ epoch: token }).optional(),
  /** The latest ranges of that epoch in which we kept events from the chat. The last grows while `withholding`. */
  withheld: withheldSchema.optional(),
  withholding: z.boolean().optional(),
  /** How many ids have been noted since the row of seen ids that is kept from, when those before it go. */
  seen: z.object({ since: count, count }).optional(),
  /** This row was damaged and made anew, and the features have yet to hear of that. */
  rebuilt: z.boolean().optional(),
  /** Our newest event when this copy took over. If the peer has later ones, another copy sent them. */
  former: z.object({ epoch: token, seq: count }).optional(),
});
export type Positions = z.output<typeof positionsSchema>;
export const positionsTable = defineTable<Positions>({
  name: 'link_positions',
  since: 1,
  schema: positionsSchema,
  key: byAddress,
});

const outboxSchema = z.object({
  /** The id of the peer's row of positions. */
  link: count,
  seq: count,
  id: bytes(EVENT_ID_BYTES),
  previous: bytes(0, EVENT_ID_BYTES),
  kind: kindSchema,
  body: bytes(0, MAX_CARRIER_BYTES),
});
export type OutboxEvent = z.output<typeof outboxSchema>;
export const outboxTable = defineTable<OutboxEvent>({
  name: 'link_outbox',
  since: 1,
  schema: outboxSchema,
  key: eventKey,
  owner: (event) => event.link,
  rank: (event) => event.seq,
});

const seenSchema = z.object({
  link: count,
  id: bytes(0, EVENT_ID_BYTES),
  /** Set while the event has not been handed on: its row among the held events, which may be gone, or 0. */
  held: count.optional(),
});
export type Seen = z.output<typeof seenSchema>;

/** The ids of the latest events received. A sender that was rolled back sends old events again under a new epoch. */
export const seenTable = defineTable<Seen>({
  name: 'link_seen',
  since: 1,
  schema: seenSchema,
  key: eventKey,
  owner: (seen) => seen.link,
});

const heldSchema = outboxSchema.pick({ link: true, id: true, kind: true, body: true });

/** Events for contacts, from a peer who has a link for another reason and is not a contact yet. */
export const heldTable = defineTable<z.output<typeof heldSchema>>({
  name: 'link_held',
  since: 1,
  schema: heldSchema,
  owner: (event) => event.link,
});

/** Our events that a peer has confirmed but not handed on. Their features hear of delivery once it has. */
export const withheldTable = defineTable<z.output<typeof heldSchema>>({
  name: 'link_withheld',
  since: 2,
  schema: heldSchema,
  key: eventKey,
  owner: (event) => event.link,
});

export const peersSpare = spareOf(peersTable);

export const linkTables = [
  peersSpare,
  withheldTable,
  heldTable,
  peersTable,
  keysTable,
  positionsTable,
  outboxTable,
  seenTable,
];

import { createHash } from 'node:crypto';
import { z } from 'zod';
import { bytes, count, decode, encode, fromHex, hex, sameBytes } from '../../base';
import type { Random } from '../../base';
import { GROUP_PREFIX, MAX_MESSAGE_BYTES } from '../chat';
import type { Self } from '../../link';
import { signAs, signedBy } from '../../link';
import { addressSchema } from '../../sam';

/** One for each member who wrote at the same moment, and some to spare. */
export const MAX_PARENTS = 64;
/** The longest message with its mentions. With a full header it still fits one event of the link. */
const MAX_BODY_BYTES = MAX_MESSAGE_BYTES + 16 * 1024;
const SALT_BYTES = 16;
/** A position is the depth and then 32 bits of the hash, within the 53 that a number holds. */
const POSITIONS_PER_DEPTH = 2 ** 32;
export const MAX_DEPTH = 2 ** 21 - 1;

export const hashSchema = bytes(32);

const headerSchema = z.object({
  /** The hash of the group's first event, which itself has none. */
  group: hashSchema.optional(),
  author: addressSchema,
  /** The hash of the event that admitted the author. The first event has none. */
  term: hashSchema.optional(),
  parents: z.array(hashSchema).max(MAX_PARENTS),
  /** One more than the deepest parent. */
  depth: count.max(MAX_DEPTH),
  kind: z.string().max(32),
  /** The message that an edit, a reaction or a deletion is about. */
  target: hashSchema.optional(),
  /** The hash of the salted body. The signature covers this and not the body, so that a body can be erased. */
  digest: hashSchema,
});
export type Header = z.output<typeof headerSchema>;

/** An event as it travels and is stored. `body` starts with its salt. */
export const signedEventSchema = z.object({
  header: bytes(1, 4096),
  signature: bytes(64),
  body: bytes(SALT_BYTES, SALT_BYTES + MAX_BODY_BYTES).optional(),
});
export type SignedEvent = z.output<typeof signedEventSchema>;

export interface GroupEvent {
  /** The hash of the header, in hex. */
  id: string;
  header: Header;
  signed: SignedEvent;
}

const sha256 = (data: Uint8Array): Buffer => createHash('sha256').update(data).digest();
const statement = (header: Uint8Array): Buffer => Buffer.concat([Buffer.from('clove group event 1\n'), header]);

const idOf = (signed: SignedEvent): string => hex(sha256(signed.header));

export const groupIdOf = (first: GroupEvent): string => GROUP_PREFIX + first.id;
/** The hash of the group's first event. */
export const hashOf = (group: string): Uint8Array => fromHex(group.slice(GROUP_PREFIX.length));

export function signEvent(
  self: Self,
  random: Random,
  fields: Omit<Header, 'author' | 'digest'>,
  content: unknown,
): GroupEvent {
  const body = Buffer.concat([random(SALT_BYTES), encode(content)]);
  const header = { ...fields, author: self.address, digest: sha256(body) };
  const encoded = encode(header);
  const signed = { header: encoded, signature: signAs(self.identity, statement(encoded)), body };
  return { id: idOf(signed), header, signed };
}

/** Reads an event and checks its body against its header. The signature is checked apart, once the author's key is known. */
export function readEvent(signed: SignedEvent): GroupEvent | undefined {
  const header = decode(headerSchema, signed.header);
  if (!header || (signed.body && !sameBytes(sha256(signed.body), header.digest))) return undefined;
  return { id: idOf(signed), header, signed };
}

export function isSignedBy({ signed }: GroupEvent, identity: Uint8Array): boolean {
  return signedBy(identity, statement(signed.header), signed.signature);
}

export function contentOf<T>({ signed }: GroupEvent, schema: z.ZodType<T>): T | undefined {
  return signed.body && decode(schema, signed.body.subarray(SALT_BYTES));
}

/** The event's place in the group's one order: causal depth, then hash. */
export function positionOf({ id, header }: GroupEvent): number {
  return header.depth * POSITIONS_PER_DEPTH + Buffer.from(id, 'hex').readUInt32BE();
}

import { createHash } from 'node:crypto';
import { z } from 'zod';
import { bytes, decode, encode } from '../base';
import type { Address, Destination, DestinationKeys } from '../sam';
import { addressOf, sign, verify } from '../sam';
import { bundleSchema, identityKeyOf, identityKeySchema, signAs, signedBy } from './ratchet';
import { copySchema, handshakeDatagram } from './wire';
import type { Copy } from './wire';

/** Who we are: the destination, whose key the router also holds, and the libsignal identity, which it does not. */
export interface Self {
  address: Address;
  keys: DestinationKeys;
  identity: Uint8Array;
  /** Absent in a profile that was never restored. */
  copy?: Copy | undefined;
}

export const FINGERPRINT_BYTES = 20;

export function fingerprintOf(identityKey: Uint8Array): Uint8Array {
  return createHash('sha256').update(identityKey).digest().subarray(0, FINGERPRINT_BYTES);
}

export const OFFER_ID_BYTES = 16;
export const MAX_INTRO_BYTES = 1536;
export const offerIdSchema = bytes(OFFER_ID_BYTES);
const common = { identity: identityKeySchema, offer: offerIdSchema, copy: copySchema.optional() };

/** With an `intro`, which only the features read, an offer is a request from a stranger. Without one it is a repair. */
export const offerSchema = z.object({
  ...common,
  type: z.literal('offer'),
  bundle: bundleSchema,
  intro: bytes(0, MAX_INTRO_BYTES).optional(),
});
const answerSchema = z.object({ ...common, type: z.literal('answer'), message: bytes(1, 4096) });
const withdrawalSchema = z.object({ ...common, type: z.literal('withdrawal') });
const handshakeSchema = z.discriminatedUnion('type', [offerSchema, answerSchema, withdrawalSchema]);

export type Offer = z.output<typeof offerSchema>;
export type Answer = z.output<typeof answerSchema>;
export type Handshake = z.output<typeof handshakeSchema>;
type Unsigned<H> = H extends Handshake ? Omit<H, 'identity'> : never;

/** The message, its signature by the destination's key, and its signature by the identity key. */
const signedSchema = z.tuple([bytes(1, 4096), bytes(64), bytes(64)]);

/** The bridge's sender line can be faked, and libsignal does not bind our addresses, so both are signed here. */
function statement(from: Address, to: Address, message: Uint8Array): Uint8Array {
  return Buffer.concat([Buffer.from(`clove handshake 1\n${from}\n${to}\n`), message]);
}

export function signHandshake(self: Self, to: Address, handshake: Unsigned<Handshake>): Uint8Array {
  const message = encode({ ...handshake, identity: identityKeyOf(self.identity), copy: self.copy });
  const signed = statement(self.address, to, message);
  return handshakeDatagram(encode([message, sign(self.keys, signed), signAs(self.identity, signed)]));
}

/** `admit` is asked after parsing and before the signatures, so that junk uses up neither a rate limit nor time. */
export function verifyHandshake(
  from: Destination,
  to: Address,
  body: Uint8Array,
  admit: () => boolean,
): Handshake | undefined {
  const parts = decode(signedSchema, body);
  if (!parts) return undefined;
  const [message, byDestination, byIdentity] = parts;
  const handshake = decode(handshakeSchema, message);
  if (!handshake || !admit()) return undefined;
  const signed = statement(addressOf(from), to, message);
  return verify(from, signed, byDestination) && signedBy(handshake.identity, signed, byIdentity)
    ? handshake
    : undefined;
}

import { z } from 'zod';
import { bytes, encode } from '../../base';
import { theirNameSchema } from '../contacts';
import type { Self } from '../../link';
import { identityKeyOf, identityKeySchema, signAs, signedBy } from '../../link';
import { destinationOf, destinationSchema, sign, verify } from '../../sam';

export const NONCE_BYTES = 16;
export const nonceSchema = bytes(NONCE_BYTES);

const claimsSchema = z.object({
  destination: destinationSchema,
  identity: identityKeySchema,
  name: z.string().max(256),
  nonce: nonceSchema,
});

/** A person's own word that they join a group, with the keys that they go by. A creator cannot make one for another. */
export const cardSchema = claimsSchema.extend({ byDestination: bytes(64), byIdentity: bytes(64) });
export type Card = z.output<typeof cardSchema>;

/** `group` is the group's id, or empty in the creator's card, which is part of the event that gives the group its id. */
function statement(group: string, { destination, identity, name, nonce }: z.output<typeof claimsSchema>): Uint8Array {
  return Buffer.concat([Buffer.from('clove group card 1\n'), encode([group, destination, identity, name, nonce])]);
}

export function signCard(self: Self, group: string, name: string, nonce: Uint8Array): Card {
  const claims = { destination: destinationOf(self.keys), identity: identityKeyOf(self.identity), name, nonce };
  const signed = statement(group, claims);
  return { ...claims, byDestination: sign(self.keys, signed), byIdentity: signAs(self.identity, signed) };
}

export function isGenuine(card: Card, group: string): boolean {
  const signed = statement(group, card);
  return verify(card.destination, signed, card.byDestination) && signedBy(card.identity, signed, card.byIdentity);
}

export const nameOn = (card: Card): string => theirNameSchema.parse(card.name);

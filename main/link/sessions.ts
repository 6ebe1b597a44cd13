import { z } from 'zod';
import { bytes, decode, deriveKey, encode, KEY_BYTES, sameBytes } from '../base';
import type { Address } from '../sam';
import type { Tx } from '../store';
import { isActive, partiesOf } from './context';
import type { LinkContext } from './context';
import { follow, isBelievable, rankOf, stampOf } from './copies';
import { fingerprintOf, OFFER_ID_BYTES, signHandshake } from './handshake';
import type { Answer, Offer } from './handshake';
import { tellKinds } from './outbox';
import { createBundle, decrypt, encrypt, startSession } from './ratchet';
import type { Keys, Session } from './tables';
import { token, TOKEN_BYTES } from './wire';

/**
 * Starting a session, for first contact and for repair alike: an offer, its answer, and a packet under the new key.
 * The current session stays in use until then, so a replayed offer or answer disturbs nothing.
 */

/** More than one, so that a replayed offer does not push out the answer to the real one. */
const MAX_ANSWERS = 4;

const linkSecretSchema = z.object({ session: token, secret: bytes(KEY_BYTES) });
type LinkSecret = z.output<typeof linkSecretSchema>;

function keysOf(context: LinkContext, tx: Tx, address: Address): Keys {
  return context.keys.within(tx, address)?.value ?? { address, answers: [] };
}

function sessionFrom(
  context: LinkContext,
  peer: Address,
  link: LinkSecret,
  ratchet: Uint8Array,
  heard: boolean,
): Session {
  const keyOf = (sender: Address): Uint8Array => deriveKey(link.secret, `clove link ${sender}`);
  return { id: link.session, sendKey: keyOf(context.self.address), receiveKey: keyOf(peer), ratchet, heard };
}

/** Makes an offer unless one is out, and gives its datagram. Every retry is the same one. */
export async function offer(context: LinkContext, tx: Tx, address: Address): Promise<Uint8Array | undefined> {
  const peer = context.peers.within(tx, address)?.value;
  if (!isActive(peer)) return undefined;
  const keys = keysOf(context, tx, address);
  if (keys.offer) return keys.offer.datagram;
  const id = context.random(OFFER_ID_BYTES);
  const { bundle, secrets } = createBundle(context.self.identity);
  const datagram = signHandshake(context.self, address, { type: 'offer', offer: id, bundle, intro: peer.intro });
  await context.keys.save(tx, { ...keys, offer: { id, secrets, datagram } });
  return datagram;
}

/** Pins the first identity that we deal with, and stops the link at any other. */
async function trust(context: LinkContext, tx: Tx, address: Address, identity: Uint8Array): Promise<boolean> {
  const peer = context.peers.within(tx, address)?.value;
  if (!isActive(peer) || [...peer.retired, ...(peer.rejected ?? [])].some((old) => sameBytes(old, identity)))
    return false;
  if (peer.identity && sameBytes(peer.identity, identity)) return true;
  const expected = !peer.identity && (!peer.fingerprint || sameBytes(peer.fingerprint, fingerprintOf(identity)));
  await context.peers.patch(tx, address, expected ? { identity } : { newIdentity: identity });
  return expected;
}

/** Gives the datagram to reply with. The same offer gets the same answer. */
export async function answer(
  context: LinkContext,
  tx: Tx,
  address: Address,
  theirs: Offer,
): Promise<Uint8Array | undefined> {
  if (!(await trust(context, tx, address, theirs.identity))) return undefined;
  if (!(await follow(context, tx, address, theirs.copy))) return undefined;
  const { self, random, clock } = context;
  const keys = keysOf(context, tx, address);
  const earlier = keys.answers.find(({ offer }) => sameBytes(offer, theirs.offer));
  if (earlier) return earlier.datagram;
  // When two offers cross, that of the lower address wins.
  if (keys.offer && self.address < address) return keys.offer.datagram;

  const parties = partiesOf(self, address, theirs.identity);
  const link = { session: random(TOKEN_BYTES), secret: random(KEY_BYTES) };
  const started = await startSession(parties, theirs.bundle, clock.wall());
  const first = started && (await encrypt(parties, started, encode(link), clock.wall()));
  if (!first) return undefined;
  const datagram = signHandshake(self, address, { type: 'answer', offer: theirs.offer, message: first.output });
  const ours = { offer: theirs.offer, session: sessionFrom(context, address, link, first.record, false), datagram };
  await context.keys.save(tx, { ...keys, answers: [ours, ...keys.answers].slice(0, MAX_ANSWERS) });
  return datagram;
}

export async function takeAnswer(context: LinkContext, tx: Tx, address: Address, theirs: Answer): Promise<void> {
  const ours = keysOf(context, tx, address).offer;
  if (!ours || !sameBytes(ours.id, theirs.offer) || !(await trust(context, tx, address, theirs.identity))) return;
  const followed = context.peers.within(tx, address)?.value.copy;
  if (!isBelievable(context, theirs.copy) || stampOf(theirs.copy) < rankOf(context, followed)) return;
  const first = await decrypt(partiesOf(context.self, address, theirs.identity), ours.secrets, theirs.message);
  const link = first && decode(linkSecretSchema, first.output);
  if (!first || !link) return;
  await follow(context, tx, address, theirs.copy);
  // If each side has answered the other, both end on the lower address's offer, so the higher keeps its answers.
  const kept = context.self.address < address ? [] : keysOf(context, tx, address).answers;
  await begin(context, tx, {
    address,
    current: sessionFrom(context, address, link, first.record, true),
    answers: kept,
  });
}

/** The peer has used a session that we answered with. */
export async function promote(context: LinkContext, tx: Tx, address: Address, id: Uint8Array): Promise<void> {
  const used = keysOf(context, tx, address).answers.find(({ session }) => sameBytes(session.id, id));
  if (used) await begin(context, tx, { address, current: used.session, answers: [] });
}

async function begin(context: LinkContext, tx: Tx, keys: Keys): Promise<void> {
  if (keysOf(context, tx, keys.address).current?.lossAt !== undefined) tx.scrub();
  await context.keys.save(tx, keys);
  await context.peers.patch(tx, keys.address, { intro: undefined });

  await tellKinds(context, tx, keys.address);
}

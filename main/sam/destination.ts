import {
  createHash,
  createPrivateKey,
  createPublicKey,
  type KeyObject,
  sign as signWith,
  verify as verifyWith,
} from 'node:crypto';
import { base32nopad } from '@scure/base';
import { z } from 'zod';
import type { Random } from '../base';
import { type Address, addressSchema } from './address';
import { fromBase64, toBase64 } from './base64';

// A destination is 384 bytes of public keys and padding, then a certificate: type (1), length (2) and payload.
const KEYS_BYTES = 384;
const CERTIFICATE_HEAD_BYTES = 3;
const NULL_CERTIFICATE = 0;
const KEY_CERTIFICATE = 5;
/** A key certificate starts with the signature type (2) and the encryption type (2). */
const KEY_TYPES_BYTES = 4;
/** The longest in use is RSA-4096's 775 bytes. The rest is room for post-quantum signature keys. */
const MAX_DESTINATION_BYTES = 3072;
export const MAX_DESTINATION_CHARS = (MAX_DESTINATION_BYTES / 3) * 4;

/** Signature type 7, and encryption type 0, which every router expects of a destination whatever it encrypts with. */
const ED25519_CERTIFICATE = Buffer.from([KEY_CERTIFICATE, 0, KEY_TYPES_BYTES, 0, 7, 0, 0]);
const ED25519_DESTINATION_BYTES = KEYS_BYTES + ED25519_CERTIFICATE.length;
const ED25519_KEY_BYTES = 32;
/** Routers make encryption keys afresh for each session, but the key format still has this field. */
const UNUSED_PRIVATE_KEY_BYTES = 256;
/** A destination whose certificate names X25519 has a shorter one. */
const X25519 = { type: 4, privateKeyBytes: 32 };
/** What `createKeys` repeats over the padding. */
const PADDING_BLOCK_BYTES = 32;

export const SHORT_DESTINATION_BYTES = PADDING_BLOCK_BYTES + ED25519_KEY_BYTES;

/** DER that wraps a raw Ed25519 seed for node:crypto (RFC 8410). */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

/** Node's decoder skips what it does not know, so only text that encodes back to itself counts. */
function isCanonical(text: string, isValid: (bytes: Buffer) => boolean): boolean {
  if (text.length > MAX_DESTINATION_CHARS) return false;
  const bytes = fromBase64(text);
  return isValid(bytes) && toBase64(bytes) === text;
}

function isDestination(bytes: Buffer): boolean {
  if (bytes.length < KEYS_BYTES + CERTIFICATE_HEAD_BYTES) return false;
  const length = bytes.readUInt16BE(KEYS_BYTES + 1);
  if (bytes.length !== KEYS_BYTES + CERTIFICATE_HEAD_BYTES + length) return false;
  const type = bytes[KEYS_BYTES];
  return type === NULL_CERTIFICATE ? length === 0 : type === KEY_CERTIFICATE && length >= KEY_TYPES_BYTES;
}

/** The signing key, which sits at the end of the key area, if the destination's signature type is Ed25519. */
function ed25519PublicKey(bytes: Buffer): Buffer | undefined {
  const typeEnd = ED25519_CERTIFICATE.length - 2;
  const isEd25519 = bytes.subarray(KEYS_BYTES, KEYS_BYTES + typeEnd).equals(ED25519_CERTIFICATE.subarray(0, typeEnd));
  return isEd25519 ? bytes.subarray(KEYS_BYTES - ED25519_KEY_BYTES, KEYS_BYTES) : undefined;
}

function privateKeyOf(seed: Uint8Array): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: 'der', type: 'pkcs8' });
}

function publicKeyOf(seed: Uint8Array): Buffer {
  return createPublicKey(privateKeyOf(seed)).export({ format: 'der', type: 'spki' }).subarray(-ED25519_KEY_BYTES);
}

export type KeysFault = 'malformed' | 'public' | 'other-type' | 'offline' | 'mismatch';

function faultOf(bytes: Buffer): KeysFault | undefined {
  const head = KEYS_BYTES + CERTIFICATE_HEAD_BYTES;
  const end = bytes.length < head ? 0 : head + bytes.readUInt16BE(KEYS_BYTES + 1);
  if (end > bytes.length || !isDestination(bytes.subarray(0, end))) return 'malformed';
  if (end === bytes.length) return 'public';
  const publicKey = ed25519PublicKey(bytes);
  if (!publicKey) return 'other-type';
  const seedAt =
    end + (bytes.readUInt16BE(end - 2) === X25519.type ? X25519.privateKeyBytes : UNUSED_PRIVATE_KEY_BYTES);
  const seed = bytes.subarray(seedAt, seedAt + ED25519_KEY_BYTES);
  if (seed.length < ED25519_KEY_BYTES) return 'malformed';
  // Zeros in the signing key's place announce a temporary key and its signature.
  if (seed.every((byte) => byte === 0)) return 'offline';
  if (bytes.length > seedAt + ED25519_KEY_BYTES) return 'malformed';
  return publicKey.equals(publicKeyOf(seed)) ? undefined : 'mismatch';
}

const areKeys = (bytes: Buffer): boolean => faultOf(bytes) === undefined;

/** A public destination of any signature type, in I2P's base64. Equal destinations are equal strings. */
export const destinationSchema = z
  .string()
  .refine((text) => isCanonical(text, isDestination), 'not an I2P destination')
  .brand<'Destination'>();
export type Destination = z.output<typeof destinationSchema>;

/** An Ed25519 destination followed by its private keys, as SAM's SESSION CREATE takes them. */
export const destinationKeysSchema = z
  .string()
  .refine((text) => isCanonical(text, areKeys), 'not the private keys of an Ed25519 destination')
  .brand<'DestinationKeys'>();
export type DestinationKeys = z.output<typeof destinationKeysSchema>;

export function destinationFromBytes(bytes: Uint8Array): Destination | undefined {
  return bytes.length > MAX_DESTINATION_BYTES ? undefined : destinationSchema.safeParse(toBase64(bytes)).data;
}

/** Reads the private key format that SAM and the routers' key files share. */
export function keysFromBytes(bytes: Buffer): { keys: DestinationKeys } | { fault: KeysFault } {
  const fault = faultOf(bytes);
  return fault ? { fault } : { keys: destinationKeysSchema.parse(toBase64(bytes)) };
}

export function addressOf(destination: Destination): Address {
  const hash = createHash('sha256').update(fromBase64(destination)).digest();
  return addressSchema.parse(`${base32nopad.encode(hash).toLowerCase()}.b32.i2p`);
}

export function destinationOf(keys: DestinationKeys): Destination {
  return destinationSchema.parse(toBase64(fromBase64(keys).subarray(0, ED25519_DESTINATION_BYTES)));
}

/**
 * Makes a destination without a router. As in I2P proposal 161, one random block is repeated over the unused
 * encryption key and the padding, so that the destination compresses in every datagram and looks like a router's own.
 */
export function createKeys(random: Random): DestinationKeys {
  const seed = random(ED25519_KEY_BYTES);
  const padding = Buffer.alloc(KEYS_BYTES - ED25519_KEY_BYTES, random(PADDING_BLOCK_BYTES));
  const unused = random(UNUSED_PRIVATE_KEY_BYTES);
  return destinationKeysSchema.parse(
    toBase64(Buffer.concat([padding, publicKeyOf(seed), ED25519_CERTIFICATE, unused, seed])),
  );
}

/** All that varies in a destination that `createKeys` made: its block of padding, and its signing key. */
export function shortFormOf(keys: DestinationKeys): Uint8Array {
  return fromBase64(destinationOf(keys)).subarray(KEYS_BYTES - SHORT_DESTINATION_BYTES, KEYS_BYTES);
}

export function fromShortForm(short: Uint8Array): Destination {
  const padding = Buffer.alloc(KEYS_BYTES - ED25519_KEY_BYTES, short.subarray(0, PADDING_BLOCK_BYTES));
  return destinationSchema.parse(
    toBase64(Buffer.concat([padding, short.subarray(PADDING_BLOCK_BYTES), ED25519_CERTIFICATE])),
  );
}

/** Plain Ed25519. The router signs with the same key, so start the message with a label of its own. */
export function sign(keys: DestinationKeys, message: Uint8Array): Uint8Array {
  return signWith(null, message, privateKeyOf(fromBase64(keys).subarray(-ED25519_KEY_BYTES)));
}

/** False for a wrong signature, and for a destination whose signature type is not Ed25519. */
export function verify(destination: Destination, message: Uint8Array, signature: Uint8Array): boolean {
  const key = ed25519PublicKey(fromBase64(destination));
  if (!key) return false;
  const publicKey = createPublicKey({
    key: { kty: 'OKP', crv: 'Ed25519', x: key.toString('base64url') },
    format: 'jwk',
  });
  return verifyWith(null, message, publicKey, signature);
}

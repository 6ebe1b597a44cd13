import { createHash, randomBytes } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import { base32nopad } from '@scure/base';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromBase64 } from './base64';
import {
  addressOf,
  createKeys,
  destinationFromBytes,
  destinationKeysSchema,
  destinationOf,
  destinationSchema,
  sign,
  verify,
} from './destination';

const keys = createKeys(randomBytes);
const destination = destinationOf(keys);
const withCertificate = (...certificate) =>
  destinationFromBytes(Buffer.concat([randomBytes(384), Buffer.from(certificate)]));

test('new keys have the layout that routers read, and compress', () => {
  const bytes = fromBase64(destination);
  expect(bytes.subarray(384).toString('hex')).toBe('05000400070000');
  expect(Buffer.from(keys.replaceAll('~', '/'), 'base64')).toHaveLength(391 + 256 + 32);
  expect(deflateRawSync(bytes).length).toBeLessThan(100);
});

test('signatures are those of RFC 8032', () => {
  const seed = Buffer.from('9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60', 'hex');
  const known = createKeys((length) => Buffer.alloc(length, seed));
  expect(fromBase64(destinationOf(known)).toString('hex', 352, 360)).toBe('d75a980182b10ab7');
  expect(Buffer.from(sign(known, new Uint8Array())).toString('hex', 0, 8)).toBe('e5564300c360ac72');
});

test('an address is the hash of the destination', () => {
  const hash = createHash('sha256').update(fromBase64(destination)).digest();
  expect(Buffer.from(base32nopad.decode(addressOf(destination).slice(0, 52).toUpperCase()))).toEqual(hash);
});

test('a signature holds only for its message and its Ed25519 signer', () => {
  const message = Buffer.from('hello');
  const signature = sign(keys, message);
  expect(verify(destination, message, signature)).toBe(true);
  expect(verify(destination, Buffer.from('hellO'), signature)).toBe(false);
  expect(verify(destinationOf(createKeys(randomBytes)), message, signature)).toBe(false);
  const asRedDsa = fromBase64(destination).fill(11, 388, 389);
  expect(verify(destinationFromBytes(asRedDsa), message, signature)).toBe(false);
});

test('junk keys and signatures fail without an exception', () => {
  const property = fc.property(
    fc.uint8Array({ minLength: 32, maxLength: 32 }),
    fc.uint8Array({ maxLength: 80, size: 'max' }),
    (key, signature) => {
      const junk = destinationFromBytes(fromBase64(destination).fill(key, 352, 384));
      expect(verify(junk, key, signature)).toBe(false);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a destination may have any signature type, but its certificate must fit', () => {
  expect(withCertificate(0, 0, 0)).toHaveLength(516);
  expect(withCertificate(5, 0, 8, 0, 3, 0, 0, 1, 2, 3, 4)).toBeDefined();
  expect(withCertificate(5, 0, 5, 0, 7, 0, 0)).toBeUndefined();
  expect(withCertificate(5, 0, 2, 0, 7)).toBeUndefined();
  expect(withCertificate(0, 0, 1, 0)).toBeUndefined();
});

test('a destination has one spelling', () => {
  const slack = `${destination.slice(0, -3)}B==`;
  for (const text of [destination.slice(0, -2), `${destination}\n`, ` ${destination}`, slack, keys, '']) {
    expect(destinationSchema.safeParse(text).success).toBe(false);
  }
});

test('keys whose halves do not match are refused', () => {
  const mixed = keys.slice(0, 800) + createKeys(randomBytes).slice(800);
  expect(destinationKeysSchema.safeParse(mixed).success).toBe(false);
  expect(destinationKeysSchema.safeParse(destination).success).toBe(false);
});

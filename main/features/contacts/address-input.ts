import { base32nopad } from '@scure/base';
import type { Phrase } from '../../../locales';
import { CloveError, phrase } from '../../base';
import { addressOf, addressSchema, destinationFromBytes, destinationKeysSchema, fromBase64, toBase64 } from '../../sam';
import type { Address, Destination } from '../../sam';

/** An address, with its destination if the text held that, or a name that only the router's address book knows. */
export type AddressInput =
  { kind: 'address'; address: Address; destination?: Destination } | { kind: 'name'; name: string };

const LETTERS = 52;
/** From this length on, a b32 is that of an encrypted lease set. */
const BLINDED_LETTERS = 56;
/** Shorter runs of letters are taken for words rather than for broken addresses. */
const LOOKS_LIKE_ADDRESS = 30;

const invalid = (why: Phrase): CloveError => new CloveError('invalid', why);

/** Finds the address in what a person typed or pasted, or throws what is wrong with it. */
export function parseAddressInput(input: string): AddressInput {
  // Pages and mail programs add invisible characters, and input methods type full-width ones.
  const text = input
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replaceAll('。', '.')
    .trim();
  if (text === '') throw invalid(phrase('contacts.addressEmpty'));
  const destination = findDestination(text);
  if (destination) return { kind: 'address', address: addressOf(destination), destination };
  const address = findHash(text) ?? findB32(text.toLowerCase());
  if (address) return { kind: 'address', address };

  const host = hostIn(text.toLowerCase());
  if (host.endsWith('.onion')) throw invalid(phrase('contacts.torAddress'));
  if (/^([a-z0-9-]+\.)+i2p$/.test(host) && !host.endsWith('.b32.i2p')) return { kind: 'name', name: host };
  throw invalid(whatIsWrong(host));
}

/** A destination in base64: bare, wrapped over lines, in an address-book line or in an address helper link. */
function findDestination(text: string): Destination | undefined {
  const joined = text.replace(/\s+/g, '').replace(/%7e/gi, '~');
  const runs = [text, joined].flatMap((form) => form.match(/[A-Za-z0-9~+/-]{400,}/g) ?? []);
  for (const run of runs) {
    const bytes = fromBase64(run);
    const destination = destinationFromBytes(bytes);
    if (destination) return destination;
    if (destinationKeysSchema.safeParse(toBase64(bytes)).success) {
      throw invalid(phrase('contacts.privateKey'));
    }
  }
  if (runs.length > 0) throw invalid(phrase('contacts.damagedDestination'));
  return undefined;
}

/** Router consoles show a destination's hash in base64. */
function findHash(text: string): Address | undefined {
  if (!/^[A-Za-z0-9~+/-]{43}=$/.test(text)) return undefined;
  return addressSchema.parse(`${base32nopad.encode(fromBase64(text)).toLowerCase()}.b32.i2p`);
}

function findB32(text: string): Address | undefined {
  for (const form of [text, text.replace(/-?\s+/g, '')]) {
    const found = new Set(form.match(/(?<![a-z0-9])[a-z2-7]{51}[aq](?![a-z0-9])/g));
    if (found.size > 1) throw invalid(phrase('contacts.severalAddresses'));
    const [letters] = found;
    if (letters) return addressSchema.parse(`${letters}.b32.i2p`);
  }
  return undefined;
}

/** What is left without quotes, a scheme, a port, a path or the full stop of a sentence. */
function hostIn(text: string): string {
  return text
    .replace(/^[\s"'`<([“‘]+|[\s"'`>)\].,;!?”’]+$/g, '')
    .replace(/^[a-z][a-z0-9]*:\/\//, '')
    .replace(/(:\d+)?([/?#].*)?$/s, '');
}

function whatIsWrong(host: string): Phrase {
  const suffix = /\.b32(\.i2p)?$/;
  const letters = host
    .split(/\s+/)
    .reduce((a, b) => (b.length > a.length ? b : a))
    .replace(suffix, '');
  if (letters.length < LOOKS_LIKE_ADDRESS && !suffix.test(host)) {
    return phrase('contacts.notAddress');
  }
  const odd = /[^a-z2-7]/u.exec(letters)?.[0];
  if (odd) return phrase('contacts.addressOddLetter', { letter: JSON.stringify(odd) });
  if (letters.length >= BLINDED_LETTERS) return phrase('contacts.addressBlinded');
  const off = Math.abs(letters.length - LETTERS);
  if (off === 0) return phrase('contacts.addressLastLetter');
  return letters.length < LETTERS
    ? phrase('contacts.addressShort', { off, letters: LETTERS })
    : phrase('contacts.addressLong', { off, letters: LETTERS });
}

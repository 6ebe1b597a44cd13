import { base32nopad } from '@scure/base';
import { clip, CloveError, oneLine, phrase } from '../../base';
import type { Address } from '../../sam';
import { parseAddressInput } from './address-input';
import { MAX_NAME_LENGTH } from './limits';

/** What a `clove:` link says. Only the address must be there. */
export interface Invitation {
  address: Address;
  name?: string | undefined;
  fingerprint?: Uint8Array | undefined;
}

/** The name comes before the key, so that a link which is cut short is noticed. */
export function invitationLink(address: Address, name: string, fingerprint: Uint8Array): string {
  const query = new URLSearchParams({ name, key: base32nopad.encode(fingerprint).toLowerCase() });
  return `clove:${address}?${query.toString()}`;
}

/** Finds a `clove:` link in pasted text. Gives `undefined` if there is none, and throws if it is damaged. */
export function findInvitation(text: string): Invitation | undefined {
  const visible = text.replace(/\p{Cf}/gu, '').replaceAll('&amp;', '&');
  const link = /(?<![a-z])clove:\/{0,2}([a-z0-9][^?]*)(?:\?(.*))?/is.exec(visible);
  if (!link?.[1]) return undefined;
  const input = parseAddressInput(link[1]);
  if (input.kind !== 'address') throw damaged();
  if (link[2] === undefined) return { address: input.address };
  // A link has no spaces of its own, so any are where a mail program wrapped it.
  const query = link[2].replace(/\s+/g, '');
  const key = /(?:^|&)key=([a-z2-7]{32})/i.exec(query)?.[1];
  if (!key) throw damaged();
  const name = clip(oneLine(new URLSearchParams(query).get('name') ?? ''), MAX_NAME_LENGTH);
  return { address: input.address, name: name || undefined, fingerprint: base32nopad.decode(key.toUpperCase()) };
}

function damaged(): CloveError {
  return new CloveError('invalid', phrase('contacts.damagedInvitation'));
}

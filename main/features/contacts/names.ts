import { likeness, shortAddress, withAddress } from '../../base';
import type { Address } from '../../sam';
import type { ContactRecord } from './tables';

/** The end of a name that Clove has added an address to. */
const LOOKS_MARKED = /(…|\.{2,})\W*$/;

export function bareName({ address, givenName, theirName }: ContactRecord): string {
  return givenName ?? (theirName || shortAddress(address));
}

/** Who has the better right to a name: lower first. A stranger has none against anyone. */
function claimOf({ givenName, theirName, state, beforeBlock }: ContactRecord): number {
  if (givenName !== undefined || !theirName) return 0;
  return state === 'accepted' || state === 'requested' || beforeBlock ? 1 : 2;
}

/**
 * What each contact is called. People choose their own names, so of those that look alike only one stays bare: the
 * one that the user gave, or else the first holder's. The others gain the start of their address.
 */
export function distinctNames(records: readonly ContactRecord[]): Map<Address, string> {
  const holders = new Map<string, ContactRecord[]>();
  for (const record of records) {
    const key = likeness(bareName(record));
    const alike = holders.get(key) ?? [];
    holders.set(key, alike);
    alike.push(record);
  }
  const names = new Map<Address, string>();
  const oneself = likeness('You');
  for (const [key, alike] of holders) {
    alike.sort((a, b) => claimOf(a) - claimOf(b) || (a.nameTurn ?? 0) - (b.nameTurn ?? 0) || a.addedAt - b.addedAt);
    for (const record of alike) {
      const [name, claim] = [bareName(record), claimOf(record)];
      const first = record === alike[0] && (claim === 1 || alike.length === 1);
      const keeps = claim === 0 || (first && key !== oneself && !LOOKS_MARKED.test(name));
      names.set(record.address, keeps ? name : withAddress(name, record.address));
    }
  }
  return names;
}

/** Whether a change to a record can change what anyone is called. */
export function affectsNames(before: ContactRecord | undefined, after: ContactRecord | undefined): boolean {
  return (
    !before ||
    !after ||
    before.state !== after.state ||
    before.givenName !== after.givenName ||
    before.theirName !== after.theirName
  );
}

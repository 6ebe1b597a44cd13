import { closest, CloveError, Emitter, oneLine, phrase, Recent, sameBytes, shortAddress } from '../../base';
import type { Link } from '../../link';
import type { Address } from '../../sam';
import type { Mirror } from '../../store';
import { parseAddressInput } from './address-input';
import type { Contact, ContactsEvent, Declined } from './contract';
import { affectsNames, bareName, distinctNames } from './names';
import type { ContactRecord } from './tables';

/** From this length, text that matches no name is taken for an attempt at an address. */
const ADDRESS_LIKE = 40;
/** An address that withdraws and asks again is listed again, but does not notify again. */
const PROMPTS_REMEMBERED = 1000;

/** Contacts as others see them: by name or address, as views, and as events. */
export class Directory {
  readonly events = new Emitter<ContactsEvent>();
  readonly dropped = new Emitter<{ address: Address; how: 'blocked' | 'removed' }>();
  private readonly mailboxChecks: ((address: Address) => boolean)[] = [];
  private names: Map<Address, string> | undefined;
  private readonly prompted = new Recent<Address, true>(PROMPTS_REMEMBERED);

  constructor(
    private readonly records: Mirror<ContactRecord>,
    private readonly link: Link,
  ) {
    records.changed.on(({ before, after }) => this.changed(before, after));
    for (const source of [link.presenceChanged, link.identityChanged]) source.on((address) => this.announce(address));
  }

  /** Takes a way to tell whether a mailbox would accept messages for a contact now. */
  handleMailboxCheck(check: (address: Address) => boolean): void {
    this.mailboxChecks.push(check);
  }

  list(): Contact[] {
    return this.records.all().flatMap((record) => this.view(record) ?? []);
  }

  /** The requests that the user has declined. */
  declined(): Declined[] {
    return this.records
      .all()
      .filter(({ state }) => state === 'declined')
      .map((record) => ({
        address: record.address,
        name: bareName(record),
        note: record.note,
        addedAt: record.addedAt,
      }));
  }

  get(address: Address): Contact {
    const contact = this.view(this.records.get(address));
    if (!contact) throw new CloveError('not-found', phrase('contacts.unknownAddress'));
    return contact;
  }

  /** Whether the user has added this address, and it has a name. */
  knows(address: Address): boolean {
    const record = this.records.get(address);
    return (
      record !== undefined &&
      record.state !== 'pending' &&
      record.state !== 'declined' &&
      Boolean(record.givenName ?? record.theirName)
    );
  }

  isAccepted(address: Address): boolean {
    return this.records.get(address)?.state === 'accepted';
  }

  nameOf(address: Address): string {
    return this.allNames().get(address) ?? shortAddress(address);
  }

  /** The contact meant by an address or a name. An address comes first, so that no name can pass for one. */
  resolve(who: string): Contact {
    const direct = this.view(this.records.get(who));
    if (direct) return direct;
    if (who.trim().length >= ADDRESS_LIKE) {
      try {
        const input = parseAddressInput(who);
        if (input.kind === 'address') return this.get(input.address);
      } catch (error) {
        if (!(error instanceof CloveError) || error.code !== 'invalid' || this.named(who).length === 0) throw error;
      }
    }
    const [match, ...others] = this.named(who);
    if (!match) throw new CloveError('not-found', phrase('contacts.unknownName', { name: oneLine(who) }));
    if (others.length > 0) throw new CloveError('invalid', phrase('contacts.ambiguousName', { name: oneLine(who) }));
    return match;
  }

  /** The contact meant, if one may write to them. */
  recipient(who: string): Address {
    const { address, name, state, identityChanged } = this.resolve(who);
    if (state === 'pending') throw new CloveError('refused', phrase('contacts.acceptFirst', { name }));
    if (state === 'blocked') throw new CloveError('refused', phrase('contacts.unblockFirst', { name }));
    if (identityChanged) throw new CloveError('refused', phrase('contacts.keyChanged', { name }));
    return address;
  }

  /**
   * The closest match wins. A name without its added address counts only after every other that differs by no more
   * than case, so that nobody draws another's messages by taking their name.
   */
  named(who: string): Contact[] {
    const shown = this.list();
    const matches = closest(shown, who);
    const asShown = matches.filter(({ name }) => name.toLowerCase() === oneLine(who).toLowerCase());
    if (asShown.length > 0) return asShown;
    const bare = this.records.all().map((record) => ({ address: record.address, name: bareName(record) }));
    const bearers = new Set(closest(bare, who).map(({ address }) => address));
    const bearsName = ({ address }: Contact): boolean => bearers.has(address);
    if (matches.some(bearsName)) return matches.filter(bearsName);
    return shown.some(bearsName) ? shown.filter(bearsName) : matches;
  }

  private allNames(): Map<Address, string> {
    return (this.names ??= distinctNames(this.records.all().filter(({ state }) => state !== 'declined')));
  }

  /** One contact's new name, or their going, can change what another is called. */
  private rename(except: Address): void {
    const before = this.names;
    this.names = undefined;
    for (const [address, name] of before ?? [])
      if (address !== except && this.nameOf(address) !== name) this.announce(address);
  }

  private view(record: ContactRecord | undefined): Contact | undefined {
    if (!record || record.state === 'declined') return undefined;
    const { address, state, note, addedAt, hidesPresence, verifiedKey } = record;
    const identity = this.link.identityOf(address);
    const presence = this.link.presenceOf(address);
    return {
      address,
      name: this.nameOf(address),
      state,
      note,
      presence: hidesPresence
        ? 'unknown'
        : presence !== 'online' && this.mailboxChecks.some((check) => check(address))
          ? 'mailbox'
          : presence,
      lastSeen: hidesPresence ? null : (this.link.lastSeen(address) ?? null),
      verified: verifiedKey !== undefined && identity !== undefined && sameBytes(verifiedKey, identity),
      identityChanged: this.link.hasNewIdentity(address),
      addedAt,
    };
  }

  announce(address: Address): Contact | undefined {
    const contact = this.view(this.records.get(address));
    if (contact) this.events.emit({ type: 'contact', contact });
    return contact;
  }

  private changed(before: ContactRecord | undefined, after: ContactRecord | undefined): void {
    const address = (after ?? before)?.address;
    if (!address) return;
    if (affectsNames(before, after)) this.rename(address);
    const contact = this.announce(address);
    if (!contact) this.events.emit({ type: 'contact-removed', address });
    if (contact?.state === 'pending' && !before && !this.prompted.has(address)) {
      this.prompted.set(address, true);
      this.events.emit({ type: 'request', contact });
    }
    if (!after) this.dropped.emit({ address, how: 'removed' });
    else if (after.state === 'blocked' && before?.state !== 'blocked') this.dropped.emit({ address, how: 'blocked' });
  }
}

import { Emitter } from '../base/emitter';
import { CloveError } from '../base/errors';
import type { Address } from '../sam/address';
import { addressOf } from '../sam/destination';
import type { Destination } from '../sam/destination';
import { Mirror } from '../store/mirror';
import type { Tx } from '../store/table';
import type { MailboxOptions } from './context';
import type { MailboxStatus } from './contract';
import { addressFrame, allowFrame, depositFrame, keyFrame, ownerFrame } from './frames';
import { ParcelKeys } from './keys';
import { choiceTable, ONLY, routesTable } from './tables';
import type { Route } from './tables';

/** Addresses in one event. */
const PER_EVENT = 1000;

/** Which mailbox serves each contact. It tells contacts of ours, and our mailbox of the contacts. */
export class Routes {
  readonly changed = new Emitter();
  readonly records = new Mirror(routesTable);
  readonly keys: ParcelKeys;
  private readonly choice = new Mirror(choiceTable);
  private queued = false;

  private constructor(private readonly options: MailboxOptions) {
    const { link, contacts, clock } = options;
    this.keys = new ParcelKeys(link, clock);
    this.choice.changed.on(() => this.changed.emit());
    link.presenceChanged.on((peer) => peer === this.own && this.changed.emit());
    link.handle(addressFrame, {
      receive: (tx, { peer, body }) => this.learn(tx, peer, body.address, body.destination),
    });
    link.handle(keyFrame, {
      // Parcels under the last key may no longer open, as after a restore, so all is left afresh.
      receive: (tx, { peer, body }) => this.patch(tx, peer, { theirKey: body, left: undefined, refusedAt: undefined }),
      delivered: (tx, { peer, body }) => this.records.patch(tx, peer, { keyDelivered: body.key }),
    });
    link.handle(ownerFrame, {
      receive: async (tx, { peer, body }) => {
        if (this.choice.within(tx, ONLY)?.value.address !== peer) return;
        await this.choice.patch(tx, ONLY, body);
        await this.reconcile(tx);
      },
    });
    link.handleLoss(async (tx, peer, loss) => {
      // They may know of a mailbox that we chose after the backup.
      if (loss !== 'peer' && !this.records.within(tx, peer) && this.canTell(tx, peer))
        await link.send(tx, peer, addressFrame, { address: null });
      await this.recover(tx, peer);
    });
    link.handleKinds(async (tx, peer, kinds, before) => {
      const isNew = ({ kind }: { kind: string }): boolean => kinds.includes(kind) && !before.includes(kind);
      if (before.length > 0 && [addressFrame, allowFrame].some(isNew)) await this.recover(tx, peer);
    });
    contacts.handleRemoval((tx, address) => this.keys.forget(tx, address));
    contacts.directory.events.on((event) => {
      const { address } = event.type === 'contact-removed' ? event : event.contact;
      const route = this.records.get(address);
      const unlinked = route?.theirMailbox !== undefined && !link.hasRole(route.theirMailbox, 'mailbox');
      if (route?.told !== this.mailboxFor(address) || (unlinked && contacts.directory.isAccepted(address)))
        this.reconcileSoon();
    });
    contacts.directory.dropped.on(({ address }) => this.records.get(address) && this.reconcileSoon());
  }

  static async load(options: MailboxOptions): Promise<Routes> {
    const routes = new Routes(options);
    await options.store.read(async (reader) => {
      for (const mirror of [routes.records, routes.choice]) await mirror.load(reader);
    });
    if (routes.own ?? routes.records.all().length > 0) routes.reconcileSoon();
    return routes;
  }

  get own(): Address | undefined {
    return this.choice.get(ONLY)?.address;
  }

  get state(): MailboxStatus['state'] {
    const { link } = this.options;
    const choice = this.choice.get(ONLY);
    if (!choice) return 'none';
    if (link.lacks(choice.address, allowFrame) || (choice.owner ?? link.address) !== link.address) return 'refused';
    if (!choice.owner) return 'waiting';
    return link.presenceOf(choice.address) === 'online' ? 'online' : 'unreachable';
  }

  /** The mailbox that would take a parcel for this contact now: theirs, or else ours if they know to look there. */
  through(contact: Address): Address | undefined {
    const { link } = this.options;
    const route = this.records.get(contact);
    if (!route?.theirKey || !link.hasRole(contact, 'contact')) return undefined;
    return [route.theirMailbox, route.told].find(
      (mailbox) => mailbox && link.presenceOf(mailbox) === 'online' && !link.lacks(mailbox, depositFrame),
    );
  }

  async use(address: Address | undefined, destination?: Destination): Promise<void> {
    const { store, link } = this.options;
    if (address === link.address) throw new CloveError('invalid', "That is your own address. Enter the mailbox's.");
    await store.write(async (tx) => {
      if (address === this.choice.within(tx, ONLY)?.value.address) return;
      if (address) {
        await this.choice.save(tx, { address });
        await link.roster.grant(tx, address, 'mailbox', { destination });
        await this.listAll(tx, address);
      } else {
        await this.choice.delete(tx, ONLY);
      }
      await this.reconcile(tx);
    });
  }

  /** The mailbox that this address should know as ours. */
  private mailboxFor(address: Address): Address | undefined {
    const { link, contacts } = this.options;
    const choice = this.choice.get(ONLY);
    return choice?.owner === link.address && contacts.directory.isAccepted(address) ? choice.address : undefined;
  }

  private reconcileSoon(): void {
    if (this.queued) return;
    this.queued = true;
    this.options.store
      .write((tx) => {
        this.queued = false;
        return this.reconcile(tx);
      })
      .catch((error: unknown) => this.options.log.error('mailbox not brought up to date', error));
  }

  /** Brings our mailbox's list of users, what contacts have been told, and the link's roles in line with the facts. */
  private async reconcile(tx: Tx): Promise<void> {
    const { link, contacts } = this.options;
    const choice = this.choice.within(tx, ONLY)?.value;
    const mailbox = choice?.owner === link.address ? choice.address : undefined;
    const accepted = new Set(contacts.accepted(tx));
    const [allowed, barred]: [Address[], Address[]] = [[], []];
    for (const contact of new Set([...accepted, ...this.records.allWithin(tx).map((route) => route.contact)])) {
      const told = this.records.within(tx, contact)?.value.told;
      const wanted = accepted.has(contact) && contact !== mailbox ? mailbox : undefined;
      if (told !== wanted) {
        (wanted ? allowed : barred).push(contact);
        await this.tell(tx, contact, wanted, accepted.has(contact));
      }
      if (!link.roster.has(tx, contact, 'contact')) await this.records.delete(tx, contact);
    }
    if (mailbox) {
      await this.list(tx, mailbox, barred, false);
      await this.list(tx, mailbox, allowed, true);
    }
    const theirs = this.records
      .allWithin(tx)
      .flatMap(({ contact, theirMailbox }) => (accepted.has(contact) ? [theirMailbox] : []));
    const needed = new Set([choice?.address, ...theirs]);
    for (const address of link.roster.holders(tx, 'mailbox'))
      if (!needed.delete(address)) await link.roster.forget(tx, address, 'mailbox');
    for (const address of needed) if (address) await link.roster.grant(tx, address, 'mailbox');
  }

  /** Someone who is blocked or removed is told nothing. */
  private async tell(tx: Tx, contact: Address, mailbox: Address | undefined, isContact: boolean): Promise<void> {
    const { link } = this.options;
    await this.patch(tx, contact, { told: mailbox });
    if (!isContact || !link.hasRoom(tx, contact)) return;
    await link.send(tx, contact, addressFrame, {
      address: mailbox ?? null,
      destination: mailbox && link.destinationOf(mailbox),
    });
    if (mailbox) await this.keys.renew(tx, contact, 0);
  }

  private async list(tx: Tx, mailbox: Address, addresses: Address[], allowed: boolean): Promise<void> {
    for (let start = 0; start < addresses.length; start += PER_EVENT) {
      await this.options.link.send(tx, mailbox, allowFrame, {
        addresses: addresses.slice(start, start + PER_EVENT),
        allowed,
        only: false,
      });
    }
  }

  /** Replaces the mailbox's list. Anyone past the first event is shut out for a moment, and leaves their parcels again. */
  private async listAll(tx: Tx, mailbox: Address): Promise<void> {
    const all = this.records.allWithin(tx).flatMap(({ contact, told }) => (told === mailbox ? [contact] : []));
    await this.options.link.send(tx, mailbox, allowFrame, {
      addresses: all.slice(0, PER_EVENT),
      allowed: true,
      only: true,
    });
    await this.list(tx, mailbox, all.slice(PER_EVENT), true);
  }

  private canTell(tx: Tx, peer: Address): boolean {
    const { link } = this.options;
    return link.roster.has(tx, peer, 'contact') && link.hasRoom(tx, peer);
  }

  private async learn(
    tx: Tx,
    contact: Address,
    named: Address | null,
    destination: Destination | undefined,
  ): Promise<void> {
    const { link } = this.options;
    const mailbox = named === null || named === link.address || named === contact ? undefined : named;
    await this.patch(tx, contact, { theirMailbox: mailbox, refusedAt: undefined });
    if (mailbox) {
      await link.roster.grant(tx, mailbox, 'mailbox', {
        destination: destination && addressOf(destination) === mailbox ? destination : undefined,
      });
      if (link.hasRoom(tx, contact)) await this.keys.renew(tx, contact, 0);
    }
    await this.reconcile(tx);
  }

  /** Says again all that a peer may have lost in a rollback on either side, or skipped while it could not use it. */
  private async recover(tx: Tx, peer: Address): Promise<void> {
    const route = this.records.within(tx, peer)?.value;
    if (route && this.canTell(tx, peer)) {
      await this.patch(tx, peer, { left: undefined, deposit: undefined });
      await this.tell(tx, peer, route.told, true);
      await this.keys.renew(tx, peer, 0, true);
    }
    for (const { contact, told, theirMailbox } of this.records.allWithin(tx)) {
      if (told === peer || theirMailbox === peer)
        await this.patch(tx, contact, { left: undefined, deposit: undefined });
    }
    if (this.choice.within(tx, ONLY)?.value.address === peer) await this.listAll(tx, peer);
  }

  private async patch(tx: Tx, contact: Address, change: Partial<Route>): Promise<void> {
    await this.records.save(tx, {
      contact,
      keyDelivered: 0,
      receipt: 'none',
      ...this.records.within(tx, contact)?.value,
      ...change,
    });
  }
}

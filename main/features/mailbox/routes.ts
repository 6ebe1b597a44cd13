import type { z } from 'zod';
import type { Clock, Log } from '../../base';
import { CloveError, Emitter, phrase } from '../../base';
import type { Link } from '../../link';
import type { Address, Destination } from '../../sam';
import { addressOf } from '../../sam';
import { Mirror } from '../../store';
import type { Store, Tx } from '../../store';
import type { Contacts } from '../contacts';
import { addressFrame, allowFrame, depositFrame, givesVouchers, keyFrame, ownerFrame } from './frames';
import { ParcelKeys } from './keys';
import type { MailboxState } from './states';
import { choiceTable, keyringsTable, ONLY, type Route, routesTable } from './tables';
import { vouches } from './voucher';

/** Addresses in one event. */
const PER_EVENT = 1000;

export interface RoutesDeps {
  store: Store;
  link: Link;
  contacts: Contacts;
  clock: Clock;
  log: Log;
}

/** Which mailbox serves each contact. It tells contacts of ours, and our mailbox of the contacts. */
export class Routes {
  readonly changed = new Emitter();
  readonly records = new Mirror(routesTable);
  readonly keys: ParcelKeys;
  private readonly choice = new Mirror(choiceTable);
  private queued = false;

  private constructor(private readonly options: RoutesDeps) {
    const { store, link, contacts, clock } = options;
    this.keys = new ParcelKeys(link, clock);
    this.choice.changed.on(() => this.changed.emit());
    this.records.changed.on(({ before, after }) => isUntold(before) !== isUntold(after) && this.changed.emit());
    link.presenceChanged.on((peer) => peer === this.own && this.changed.emit());
    link.handle(addressFrame, {
      receive: (tx, { peer, body }) => this.learn(tx, peer, body),
      delivered: async (tx, { peer, body }) => {
        if (this.records.within(tx, peer)?.value.told === body.address)
          await this.patch(tx, peer, { untold: undefined });
      },
    });
    link.handle(keyFrame, {
      // Parcels under the last key may no longer open, as after a restore, so all is left afresh.
      receive: (tx, { peer, body }) =>
        this.patch(tx, peer, { theirKey: body, left: undefined, deposit: undefined, refusedAt: undefined }),
      delivered: (tx, { peer, body }) => this.records.patch(tx, peer, { keyDelivered: body.key }),
    });
    link.handle(ownerFrame, {
      receive: async (tx, { peer, body }) => {
        if (this.choice.within(tx, ONLY)?.value.address === peer) await this.choice.patch(tx, ONLY, body);
        for (const { contact, theirMailbox } of this.records.allWithin(tx)) {
          if (theirMailbox === peer)
            await this.patch(
              tx,
              contact,
              contact === body.owner ? { vouched: true } : { theirMailbox: undefined, vouched: undefined },
            );
        }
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
      if (before.length > 0 && [addressFrame, allowFrame, givesVouchers].some(isNew)) await this.recover(tx, peer);
    });
    store.handleDamage(routesTable, (tx) => this.askAgain(tx));
    store.handleDamage(keyringsTable, async (tx) => {
      for (const { contact } of this.records.allWithin(tx))
        if (this.canTell(tx, contact)) await this.keys.renewIfMissing(tx, contact);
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

  static async load(options: RoutesDeps): Promise<Routes> {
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

  get state(): MailboxState {
    const { link } = this.options;
    const choice = this.choice.get(ONLY);
    if (!choice) return 'none';
    if (link.lacks(choice.address, allowFrame) || (choice.owner ?? link.address) !== link.address) return 'refused';
    if (!choice.owner) return 'waiting';
    return link.presenceOf(choice.address) === 'online' ? 'online' : 'unreachable';
  }

  /** The contacts who cannot use our mailbox yet, since they have not been online to hear of it. */
  get untold(): Address[] {
    return this.records.all().flatMap((route) => (isUntold(route) ? [route.contact] : []));
  }

  /** The mailbox that would take a parcel for this contact now: theirs, or else ours if they know to look there. */
  through(contact: Address): Address | undefined {
    const { link } = this.options;
    const route = this.records.get(contact);
    if (!route?.theirKey || !link.hasRole(contact, 'contact')) return undefined;
    return [route.vouched ? route.theirMailbox : undefined, route.told].find(
      (mailbox) => mailbox && link.presenceOf(mailbox) === 'online' && !link.lacks(mailbox, depositFrame),
    );
  }

  whose(mailbox: Address): 'own' | 'contact' {
    return mailbox === this.own ? 'own' : 'contact';
  }

  async use(address: Address | undefined, destination?: Destination): Promise<void> {
    const { store, link } = this.options;
    if (address === link.address) throw new CloveError('invalid', phrase('mailbox.ownAddress'));
    await store.write(async (tx) => {
      if (address === this.choice.within(tx, ONLY)?.value.address) return;
      if (address) {
        await this.choice.save(tx, { address });
        await link.peers.grant(tx, address, 'mailbox', { destination });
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
      if (!link.peers.has(tx, contact, 'contact')) await this.records.delete(tx, contact);
    }
    if (mailbox) {
      await this.list(tx, mailbox, barred, false);
      await this.list(tx, mailbox, allowed, true);
    }
    const theirs = this.records
      .allWithin(tx)
      .flatMap(({ contact, theirMailbox }) => (accepted.has(contact) ? [theirMailbox] : []));
    const needed = new Set([choice?.address, ...theirs]);
    for (const address of link.peers.holders(tx, 'mailbox'))
      if (!needed.delete(address)) await link.peers.forget(tx, address, 'mailbox');
    for (const address of needed) if (address) await link.peers.grant(tx, address, 'mailbox');
    for (const { contact, theirMailbox, vouched } of this.records.allWithin(tx))
      if (theirMailbox && !vouched && accepted.has(contact)) await this.askWhose(tx, theirMailbox);
  }

  /** A mailbox of the first release gives no voucher, but answers this. It changes no list, whoever asks. */
  private async askWhose(tx: Tx, mailbox: Address): Promise<void> {
    const { link } = this.options;
    if (
      link.hasRoom(tx, mailbox) &&
      !link.lacks(mailbox, allowFrame) &&
      !(await link.isWaiting(tx, mailbox, allowFrame))
    )
      await link.send(tx, mailbox, allowFrame, { addresses: [], allowed: false, only: true });
  }

  /** Someone who is blocked or removed is told nothing. */
  private async tell(tx: Tx, contact: Address, mailbox: Address | undefined, isContact: boolean): Promise<void> {
    const { link } = this.options;
    const old = this.records.within(tx, contact)?.value;
    await this.patch(tx, contact, { told: mailbox, untold: old?.told === mailbox ? old?.untold : true });
    if (!isContact || !link.hasRoom(tx, contact)) return;
    await link.send(tx, contact, addressFrame, this.addressFor(tx, mailbox));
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
    return link.peers.has(tx, peer, 'contact') && link.hasRoom(tx, peer);
  }

  private async learn(
    tx: Tx,
    contact: Address,
    { address: named, voucher, again, ...body }: z.output<typeof addressFrame.schema>,
  ): Promise<void> {
    const { link } = this.options;
    const destination = body.destination && addressOf(body.destination) === named ? body.destination : undefined;
    const signed = voucher && destination !== undefined && vouches(destination, contact, voucher);
    const mailbox =
      named === null || named === link.address || named === contact || signed === false ? undefined : named;
    const old = this.records.within(tx, contact)?.value;
    const vouched = mailbox && (signed ?? (old?.theirMailbox === mailbox && old.vouched));
    await this.patch(tx, contact, { theirMailbox: mailbox, vouched, refusedAt: undefined });
    if (mailbox) {
      await link.peers.grant(tx, mailbox, 'mailbox', { destination });
      if (link.hasRoom(tx, contact)) await this.keys.renew(tx, contact, 0);
    }
    await this.reconcile(tx);
    if (again) await this.recover(tx, contact);
  }

  /** A route was lost, and it is not known whose. So every contact whose key is missing is asked for theirs. */
  private async askAgain(tx: Tx): Promise<void> {
    const { link, contacts } = this.options;
    await this.reconcile(tx);
    for (const contact of contacts.accepted(tx)) {
      const route = this.records.within(tx, contact)?.value;
      if (!route?.theirKey && this.canTell(tx, contact))
        await link.send(tx, contact, addressFrame, { ...this.addressFor(tx, route?.told), again: true });
    }
  }

  private addressFor(tx: Tx, mailbox: Address | undefined): z.output<typeof addressFrame.schema> {
    return {
      address: mailbox ?? null,
      destination: mailbox && this.options.link.destinationOf(mailbox),
      voucher: mailbox && this.choice.within(tx, ONLY)?.value.voucher,
    };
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
    else if (this.records.allWithin(tx).some(({ theirMailbox, vouched }) => theirMailbox === peer && !vouched))
      tx.onCommit(() => this.reconcileSoon());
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

/** They need both the mailbox's address and a key to seal parcels with. */
function isUntold(route: Route | undefined): boolean {
  return route?.told !== undefined && (route.untold === true || route.keyDelivered === 0);
}

import type { z } from 'zod';
import { Alarm, CloveError, Emitter, phrase } from '../../base';
import type { Clock, Log } from '../../base';
import type { Link, LinkEvent, Self } from '../../link';
import type { Address } from '../../sam';
import { Mirror } from '../../store';
import type { Reader, Store, Tx } from '../../store';
import { MAX_CONTACTS } from '../contacts';
import { QUOTA_BYTES } from './contract';
import { allowFrame, depositFrame, givesVouchers, ownerFrame, parcelFrame, resultFrame } from './frames';
import { EXPIRY_MS, SWEEP_MS } from './limits';
import { type Stored, storedTable, usersTable } from './tables';
import { signVoucher } from './voucher';

/** A tiny parcel counts as this much, which bounds their number as well. */
const MIN_CHARGE = 2048;
/** A parcel that was replaced or has expired keeps its turn in the owner's outbox, which all contacts share. */
const MAX_DEPOSITS = 10_000;

export interface ServerDeps {
  self: Self;
  store: Store;
  link: Link;
  clock: Clock;
  log: Log;
}

type Body<F extends { schema: z.ZodType }> = LinkEvent<z.output<F['schema']>>;
type Deposit = z.output<typeof depositFrame.schema>;

/**
 * A mailbox. It passes sealed parcels between its owner and those whom the owner allows. A parcel waits as an
 * ordinary event in the outbox of its recipient's link, which is what makes it survive a crash.
 */
export class MailboxServer {
  readonly changed = new Emitter();
  /** Someone may no longer use the mailbox. Whatever else is held from or for them goes too. */
  readonly revoked = new Emitter<Address>();
  quotaBytes = QUOTA_BYTES;
  maxDeposits = MAX_DEPOSITS;
  private readonly users = new Mirror(usersTable);
  private readonly stored = new Mirror(storedTable);
  private readonly sweeper: Alarm;

  private constructor(
    private readonly options: ServerDeps,
    readonly owner: Address,
  ) {
    this.sweeper = new Alarm(options.clock, () => this.sweep());
    this.stored.changed.on(() => this.changed.emit());
  }

  /** Without an owner the profile is no mailbox for now, and keeps what it holds for the day it is one again. */
  static async load(options: ServerDeps, owner: Address | undefined): Promise<MailboxServer | undefined> {
    const { store, link } = options;
    if (owner === link.address) throw new CloveError('invalid', phrase('mailbox.needsOwnProfile'));
    if (!owner) return undefined;
    const server = new MailboxServer(options, owner);
    await store.read(async (reader) => {
      for (const mirror of [server.users, server.stored]) await mirror.load(reader);
    });
    const earlier = server.users.all().find(({ isOwner }) => isOwner);
    if (earlier && earlier.address !== owner) throw new CloveError('refused', phrase('mailbox.otherOwner'));
    if (!earlier) await store.write((tx) => server.allow(tx, owner));
    server.serve();
    return server;
  }

  get status(): { owner: Address; parcels: number; bytes: number } {
    const stored = this.stored.all();
    return { owner: this.owner, parcels: stored.length, bytes: stored.reduce((sum, { bytes }) => sum + bytes, 0) };
  }

  /** One end must be the owner, so that contacts cannot use the mailbox to reach, or discover, one another. */
  carries(reader: Reader, from: Address, to: Address): boolean {
    return (
      (from === this.owner) !== (to === this.owner) && [from, to].every((address) => this.users.within(reader, address))
    );
  }

  /** The recipient has that parcel on disk. */
  collected(tx: Tx, id: string): Promise<void> {
    return this.stored.delete(tx, id);
  }

  stop(): void {
    this.sweeper.clear();
  }

  private serve(): void {
    const { store, link } = this.options;
    // The link knows the users too, by their role.
    store.handleDamage(usersTable, async (tx) => {
      for (const address of link.peers.holders(tx, 'mailbox-user')) await this.allow(tx, address);
    });
    link.declare(givesVouchers);
    link.handle(allowFrame, { receive: (tx, event) => this.changeUsers(tx, event) });
    link.handle(depositFrame, { receive: (tx, event) => this.deposit(tx, event) });

    link.handleLoss(async (tx, peer) => {
      if (this.users.within(tx, peer)) await this.tellOwner(tx, peer);
    });
    this.sweeper.set(0);
  }

  private async tellOwner(tx: Tx, peer: Address): Promise<void> {
    const { link, self } = this.options;
    if (link.hasRoom(tx, peer))
      await link.send(tx, peer, ownerFrame, { owner: this.owner, voucher: signVoucher(self, this.owner) });
  }

  private async changeUsers(
    tx: Tx,
    { peer, body: { addresses, allowed, only } }: Body<typeof allowFrame>,
  ): Promise<void> {
    if (only) await this.tellOwner(tx, peer);
    if (peer !== this.owner) return;
    const listed = new Set(addresses);
    const unwanted = this.users
      .allWithin(tx)
      .filter(({ address, isOwner }) => !isOwner && (allowed ? only && !listed.has(address) : listed.has(address)));
    for (const { address } of unwanted) await this.revoke(tx, address);
    for (const address of allowed ? listed : []) await this.allow(tx, address);
  }

  private async allow(tx: Tx, address: Address): Promise<void> {
    const { link } = this.options;
    if (address === link.address || this.users.within(tx, address) || this.users.allWithin(tx).length > MAX_CONTACTS)
      return;
    await this.users.save(tx, { address, isOwner: address === this.owner });
    await link.peers.grant(tx, address, 'mailbox-user');
  }

  private async revoke(tx: Tx, address: Address): Promise<void> {
    await this.discard(tx, ({ from, to }) => from === address || to === address);
    await this.users.delete(tx, address);
    await this.options.link.peers.forget(tx, address, 'mailbox-user');
    tx.onCommit(() => this.revoked.emit(address));
  }

  private async deposit(tx: Tx, { peer: from, id: deposit, body: parcel }: Body<typeof depositFrame>): Promise<void> {
    const { link } = this.options;
    const { to } = parcel;
    const result = this.carries(tx, from, to) ? await this.keep(tx, from, parcel) : 'refused';
    if (link.hasRoom(tx, from)) await link.send(tx, from, resultFrame, { to, deposit, result });
  }

  private async keep(tx: Tx, from: Address, { to, replace, key, data }: Deposit): Promise<'stored' | 'full'> {
    const { link, clock } = this.options;
    const waiting = this.users.within(tx, from)?.value.waiting;
    const deposits = waiting && waiting.seq > link.parcels.span(to).confirmed ? waiting.deposits : 0;
    if (deposits >= this.maxDeposits || !link.hasRoom(tx, to)) return 'full';
    const between = (parcel: Stored): boolean => parcel.from === from && parcel.to === to;
    if (replace) await this.discard(tx, between);
    const bytes = Math.max(MIN_CHARGE, data.length);
    const used = this.stored.allWithin(tx).reduce((sum, parcel) => sum + (between(parcel) ? parcel.bytes : 0), 0);
    if (used + bytes > this.quotaBytes) return 'full';
    const id = await link.send(tx, to, parcelFrame, { from, key, data });
    await this.stored.save(tx, { id, from, to, bytes, at: clock.wall() });
    if (to === this.owner)
      await this.users.patch(tx, from, { waiting: { deposits: deposits + 1, seq: link.parcels.span(to, tx).queued } });
    return 'stored';
  }

  private async discard(tx: Tx, which: (parcel: Stored) => boolean): Promise<void> {
    for (const { id, to } of this.stored.allWithin(tx).filter(which)) {
      tx.scrub();
      await this.options.link.blank(tx, to, id);
      await this.stored.delete(tx, id);
    }
  }

  private sweep(): void {
    const { store, clock, log } = this.options;
    this.sweeper.set(SWEEP_MS);
    store
      .write((tx) => this.discard(tx, ({ at }) => clock.wall() - at > EXPIRY_MS))
      .catch((error: unknown) => log.error('old parcels not discarded', error));
  }
}

import { Alarm } from '../../../base/clock';
import { verbatim } from '../../../base/phrase';
import type { Address } from '../../../sam/address';
import { Mirror } from '../../../store/mirror';
import type { Tx } from '../../../store/table';
import type { Drops } from '../../transfers/transfers';
import { pageCount } from '../../transfers/frames';
import { keysOf } from '../../../chunks/seal';
import { hasEnded } from '../../transfers/records';
import type { Relay } from '../../../chunks/sources/pull';
import { loadStock } from '../../../chunks/serve/readers';
import type { ChunkReader } from '../../../chunks/serve/server';
import type { TransferRecord } from '../../transfers/tables';
import { isRecent } from '../context';
import type { MailboxOptions } from '../context';
import { REDEPOSIT_MS } from '../client';
import { EXPIRY_MS } from '../server';
import type { Routes } from '../routes';
import { heldFrame, holdFrame, releaseFrame } from './frames';
import { loansTable } from './tables';
import type { Loan } from './tables';

const SETTLE_MS = 250;
/** A mailbox may tell of a drop before its offer has come. This bounds what a faulty one can make us remember. */
const MAX_LOANS = 10_000;

const FULL = "Your contact's mailbox has no room for that file. It waits on this device until you are both online.";

/** Has a mailbox hold our drops for contacts who are away, and fetches from it those held for us. */
export class MailboxFileClient implements Relay {
  private readonly loans = new Mirror(loansTable);
  /** MailboxFileClient whose transfers the user has removed. */
  private readonly erased = new Set<string>();
  private readonly alarm: Alarm;
  private running = true;

  private constructor(
    private readonly options: MailboxOptions,
    private readonly routes: Routes,
    private readonly drops: Drops,
  ) {
    const { link, clock, log } = options;
    this.alarm = new Alarm(
      clock,
      () => void this.review().catch((error: unknown) => log.error('files not left in a mailbox', error)),
    );
    link.handle(heldFrame, { receive: (tx, { peer, body }) => this.answered(tx, peer, body.id, body.result) });
    this.loans.changed.on(({ key }) => drops.relays.holdersChanged.emit(key));
    const { changed, removed } = drops.records;
    removed.on((id) => this.loans.get(id) && this.erased.add(id));
    for (const source of [link.presenceChanged, routes.records.changed, changed, removed])
      source.on(() => this.reviewSoon());
  }

  static async start(options: MailboxOptions, routes: Routes, drops: Drops): Promise<MailboxFileClient> {
    const loans = new MailboxFileClient(options, routes, drops);
    await options.store.read((reader) => loans.loans.load(reader));
    drops.relays.add(loans);
    for (const { id } of loans.loans.all()) drops.relays.holdersChanged.emit(id);
    return loans;
  }

  stop(): void {
    this.running = false;
    this.alarm.clear();
  }

  admits(peer: Address): boolean {
    return this.loans.all().some(({ mailbox, state }) => mailbox === peer && state === 'asked');
  }

  shelf(peer: Address, id: string): ChunkReader | undefined {
    const loan = this.loans.get(id);
    return loan?.mailbox === peer && loan.state === 'asked' ? this.drops.ownShelf(id) : undefined;
  }

  holders(id: string): Address[] {
    const loan = this.loans.get(id);
    return loan?.state === 'held' ? [loan.mailbox] : [];
  }

  private reviewSoon(): void {
    if (this.running && !this.alarm.isSet && this.routes.records.all().length + this.loans.all().length > 0)
      this.alarm.set(SETTLE_MS);
  }

  private async review(): Promise<void> {
    const { store, link, clock } = this.options;
    const { records } = this.drops;
    const over = this.loans.all().filter(({ id, at }) => {
      const record = records.get(id);
      return record ? hasEnded(record) : this.erased.has(id) || clock.wall() - at > EXPIRY_MS;
    });
    for (const { id, mailbox } of over) {
      await store.write(async (tx) => {
        if (this.loans.within(tx, id) && link.hasRoom(tx, mailbox)) await link.send(tx, mailbox, releaseFrame, { id });
        await this.loans.delete(tx, id);
        tx.scrub();
      });
      this.erased.delete(id);
    }
    for (const record of records.all()) await this.lend(record);
  }

  /** The mailbox to ask, once the offer itself has been delivered or left. */
  private mailboxFor(record: TransferRecord, loan: Loan | undefined): Address | undefined {
    const { link, clock } = this.options;
    const { peer, direction, message, hold } = record;
    const mailbox =
      direction === 'out' && message && !hold && !hasEnded(record) ? this.routes.through(peer) : undefined;
    if (!mailbox || link.presenceOf(peer) === 'online') return undefined;
    const { confirmed, queued } = link.parcels.span(peer);
    if (queued > Math.max(confirmed, this.routes.records.get(peer)?.left?.through ?? 0)) return undefined;
    // Asking again for what it holds costs nothing, and mends a mailbox that has lost it.
    return loan?.mailbox === mailbox && isRecent(clock, loan.at, REDEPOSIT_MS) ? undefined : mailbox;
  }

  private async lend(record: TransferRecord): Promise<void> {
    const { store, link, clock } = this.options;
    const { id, offer, peer: to } = record;
    if (!offer || !this.mailboxFor(record, this.loans.get(id))) return;
    const chunks = pageCount(offer) + (await loadStock(this.drops.records, offer)).manifest.layout.chunks;
    await store.write(async (tx) => {
      const loan = this.loans.within(tx, id)?.value;
      const mailbox = this.mailboxFor(record, loan);
      if (!mailbox) return;
      await link.send(tx, mailbox, holdFrame, {
        id,
        to,
        fetchKey: keysOf(offer).fetchKey,
        chunks,
        chunkSize: offer.chunkSize,
      });
      await this.loans.save(tx, { id, mailbox, state: 'asked', warned: loan?.warned, at: clock.wall() });
    });
  }

  private async answered(tx: Tx, mailbox: Address, id: string, result: string): Promise<void> {
    const { chats, clock } = this.options;
    const record = (await this.drops.records.open(tx, id))?.record;
    const loan = this.loans.within(tx, id)?.value;
    if (record?.direction !== 'out') {
      const hasRoom = loan !== undefined || this.loans.allWithin(tx).length < MAX_LOANS;
      if (result === 'held' && hasRoom) await this.loans.save(tx, { id, mailbox, state: 'held', at: clock.wall() });
      tx.onCommit(() => this.reviewSoon());
    } else if (loan?.mailbox === mailbox) {
      await this.loans.patch(tx, id, { state: result === 'held' ? 'held' : 'refused', warned: result === 'full' });
      if (result === 'held' && record.message) await chats.direct.advance(tx, record.peer, record.message, 'mailbox');
      if (result === 'full' && !loan.warned) await chats.direct.notice(tx, record.peer, verbatim(FULL));
    }
  }
}

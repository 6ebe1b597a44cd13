import { Alarm, phrase } from '../../../base';
import type { Clock, Log } from '../../../base';
import type { AccessRule, ChunkExchange, ChunkReader } from '../../../chunks';
import { keysOf } from '../../../chunks';
import { chunkCount } from '../../../files';
import type { Link } from '../../../link';
import type { Address } from '../../../sam';
import { Mirror } from '../../../store';
import type { Store, Tx } from '../../../store';
import type { DirectChats } from '../../chat';
import { hasEnded } from '../../transfers';
import type { TransferRecord, Transfers } from '../../transfers';
import { EXPIRY_MS, REDEPOSIT_MS } from '../limits';
import type { Routes } from '../routes';
import { isRecent } from '../time';
import { heldFrame, holdFrame, releaseFrame } from './frames';
import { copiesTable, type MailboxCopy } from './tables';

const SETTLE_MS = 250;
/** A mailbox may tell of a drop before its offer has come. This bounds what a faulty one can make us remember. */
const MAX_COPIES = 10_000;

export interface FileClientDeps {
  store: Store;
  link: Link;
  chunks: ChunkExchange;
  transfers: Pick<Transfers, 'records' | 'copies'>;
  chats: Pick<DirectChats, 'advance' | 'notice'>;
  clock: Clock;
  log: Log;
}

/** A mailbox that we have asked to hold a drop may fetch it, and one that holds a drop for us is a mirror of it. */
export class MailboxFileClient implements AccessRule {
  private readonly copies = new Mirror(copiesTable);
  /** Copies whose transfers the user has removed. */
  private readonly erased = new Set<string>();
  private readonly alarm: Alarm;
  private running = true;

  private constructor(
    private readonly deps: FileClientDeps,
    private readonly routes: Routes,
  ) {
    const { store, link, chunks, transfers, clock, log } = deps;
    this.alarm = new Alarm(
      clock,
      () => void this.review().catch((error: unknown) => log.error('files not left in a mailbox', error)),
    );
    chunks.allow(this);
    link.handle(heldFrame, { receive: (tx, { peer, body }) => this.answered(tx, peer, body.id, body.result) });
    store.handleDamage(copiesTable, (tx) => {
      tx.onCommit(() => this.reviewSoon());
      return Promise.resolve();
    });
    this.copies.changed.on(({ key }) => this.nameMirror(key));
    const { changed, removed } = transfers.records;
    removed.on((id) => this.copies.get(id) && this.erased.add(id));
    for (const source of [link.presenceChanged, routes.records.changed, changed, removed])
      source.on(() => this.reviewSoon());
  }

  static async start(deps: FileClientDeps, routes: Routes): Promise<MailboxFileClient> {
    const client = new MailboxFileClient(deps, routes);
    await deps.store.read((reader) => client.copies.load(reader));
    for (const { id } of client.copies.all()) client.nameMirror(id);
    return client;
  }

  stop(): void {
    this.running = false;
    this.alarm.clear();
  }

  admits(peer: Address): boolean {
    return this.copies.all().some(({ mailbox, state }) => mailbox === peer && state === 'asked');
  }

  readerFor(peer: Address, id: string): ChunkReader | undefined {
    const { records, copies: local } = this.deps.transfers;
    const copy = this.copies.get(id);
    const record = copy?.mailbox === peer && copy.state === 'asked' ? records.get(id) : undefined;
    return record?.direction === 'out' && !hasEnded(record) ? local.readerOf(record) : undefined;
  }

  private nameMirror(id: string): void {
    const copy = this.copies.get(id);
    this.deps.chunks.setMirrors(id, copy?.state === 'held' ? [copy.mailbox] : []);
  }

  private reviewSoon(): void {
    if (this.running && !this.alarm.isSet && this.routes.records.all().length + this.copies.all().length > 0)
      this.alarm.set(SETTLE_MS);
  }

  private async review(): Promise<void> {
    const { store, link, clock } = this.deps;
    const { records } = this.deps.transfers;
    const over = this.copies.all().filter(({ id, at }) => {
      const record = records.get(id);
      return record ? hasEnded(record) : this.erased.has(id) || clock.wall() - at > EXPIRY_MS;
    });
    for (const { id, mailbox } of over) {
      await store.write(async (tx) => {
        tx.scrub();
        if (this.copies.within(tx, id) && link.hasRoom(tx, mailbox)) await link.send(tx, mailbox, releaseFrame, { id });
        await this.copies.delete(tx, id);
      });
      this.erased.delete(id);
    }
    for (const record of records.all()) await this.askToHold(record);
  }

  /** The mailbox to ask, once the offer itself has been delivered or left. */
  private mailboxFor(record: TransferRecord, copy: MailboxCopy | undefined): Address | undefined {
    const { link, clock } = this.deps;
    const { peer, direction, message, hold } = record;
    const mailbox =
      direction === 'out' && message && !hold && !hasEnded(record) ? this.routes.through(peer) : undefined;
    if (!mailbox || link.presenceOf(peer) === 'online') return undefined;
    const { confirmed, queued } = link.parcels.span(peer);
    if (queued > Math.max(confirmed, this.routes.records.get(peer)?.left?.through ?? 0)) return undefined;
    // Asking again for what it holds costs nothing, and mends a mailbox that has lost it.
    return copy?.mailbox === mailbox && isRecent(clock, copy.at, REDEPOSIT_MS) ? undefined : mailbox;
  }

  private async askToHold(record: TransferRecord): Promise<void> {
    const { store, link, clock } = this.deps;
    const { id, offer, peer: to } = record;
    if (!offer || !this.mailboxFor(record, this.copies.get(id))) return;
    await store.write(async (tx) => {
      const copy = this.copies.within(tx, id)?.value;
      const mailbox = this.mailboxFor(record, copy);
      if (!mailbox) return;
      const { fetchKey } = keysOf(offer);
      await link.send(tx, mailbox, holdFrame, {
        id,
        to,
        fetchKey,
        chunks: chunkCount(offer),
        chunkSize: offer.chunkSize,
      });
      await this.copies.save(tx, { id, mailbox, state: 'asked', warned: copy?.warned, at: clock.wall() });
    });
  }

  private async answered(tx: Tx, mailbox: Address, id: string, result: string): Promise<void> {
    const { transfers, chats, clock } = this.deps;
    const record = transfers.records.open(tx, id)?.record;
    const copy = this.copies.within(tx, id)?.value;
    if (record?.direction !== 'out') {
      const hasRoom = copy !== undefined || this.copies.allWithin(tx).length < MAX_COPIES;
      if (result === 'held' && hasRoom) await this.copies.save(tx, { id, mailbox, state: 'held', at: clock.wall() });
      tx.onCommit(() => this.reviewSoon());
    } else if (copy?.mailbox === mailbox) {
      await this.copies.patch(tx, id, { state: result === 'held' ? 'held' : 'refused', warned: result === 'full' });
      if (result === 'held' && record.message) await chats.advance(tx, record.peer, record.message, 'mailbox');
      if (result === 'full' && !copy.warned)
        await chats.notice(tx, record.peer, phrase('mailbox.noRoomForFile', { whose: this.routes.whose(mailbox) }));
    }
  }
}

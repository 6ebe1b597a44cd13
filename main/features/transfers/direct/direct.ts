import type { Phrase } from '../../../../locales';
import { hex, phrase } from '../../../base';
import type { Clock, Random } from '../../../base';
import type { AccessRule, ChunkExchange, ChunkJob, ChunkReader, Pull } from '../../../chunks';
import { ID_BYTES } from '../../../chunks';
import type { Address } from '../../../sam';
import type { Tx } from '../../../store';
import type { DirectChats } from '../../chat';
import type { Contacts } from '../../contacts';
import type { People, Person } from '../../people';
import type { Progress, TransferAdapter } from '../adapter';
import type { LocalCopies } from '../copies';
import { type Control, controlFrame, type Offer, offerFrame, progressFrame } from '../frames';
import type { TransferReceiver } from '../receive/receiver';
import type { TransferRecords } from '../records';
import type { SentProgress } from '../send/sent-progress';
import { hasEnded, isWith } from '../state';
import type { StoredOffer, TransferRecord } from '../tables';
import { applyControl, restate } from './controls';

export interface DirectDeps {
  people: People;
  contacts: Contacts;
  chats: DirectChats;
  chunks: ChunkExchange;
  records: TransferRecords;
  copies: LocalCopies;
  receiver: TransferReceiver;
  sentProgress: SentProgress;
  clock: Clock;
  random: Random;
}

/** Transfers with one contact. Only that contact may fetch, only from the sender, and each hears of every change. */
export class DirectTransfers implements TransferAdapter, AccessRule {
  constructor(private readonly deps: DirectDeps) {
    const { people, contacts, chats, chunks, records, receiver, sentProgress } = deps;
    chunks.allow(this);
    people.handle(offerFrame, {
      receive: async (tx, { person: peer, id, body: { at: sentAt, ...offer } }) => {
        // A peer picks its events' ids. With one that is taken, the drop would have no message to go with.
        if (await chats.has(tx, peer, id)) return;
        const record = await receiver.offered(tx, {
          peer,
          message: id,
          offer,
          sentAt,
          isTimed: chats.hasTimer(tx, peer),
        });
        if (!record) return;
        await chats.addFile(tx, { peer, id, direction: 'in', transfer: record.id, text: record.name, at: record.at });
      },
      sent: (tx, { person, id }) => chats.advance(tx, person, id, 'sent'),
      delivered: (tx, { person, id }) => chats.advance(tx, person, id, 'delivered'),
    });
    people.handle(controlFrame, { receive: (tx, { person, body }) => this.heard(tx, person, body) });
    people.handleSignal(progressFrame, (peer, { id, ...progress }) => {
      if (records.get(id)?.peer === peer) sentProgress.report(id, progress);
    });
    people.handleLoss((tx, peer) => this.restateAll(tx, peer, (record) => !hasEnded(record) || record.canRetry));
    // They may have removed us, with all that was under way, and added us again.
    contacts.handleGreeting((tx, peer) => this.restateAll(tx, peer, ({ phase }) => phase === 'accepted'));
  }

  admits(device: Address): boolean {
    const { people } = this.deps;
    return people.isContact(people.ownerOf(device));
  }

  readerFor(device: Address, id: string): ChunkReader | undefined {
    const record = this.deps.records.get(id);
    const mayFetch =
      record?.direction === 'out' && isWith(record, this.deps.people.ownerOf(device)) && !hasEnded(record);
    return mayFetch ? this.deps.copies.readerOf(record) : undefined;
  }

  pull({ peer }: TransferRecord, _offer: StoredOffer, job: ChunkJob): Pull {
    return this.deps.chunks.pull(job, peer);
  }

  canPull({ id, peer }: TransferRecord): boolean {
    return this.deps.chunks.canReach(id, peer);
  }

  warm({ peer, size }: TransferRecord): void {
    if (size > 0) this.deps.chunks.warm(peer);
  }

  whyWaiting({ peer }: TransferRecord): Phrase | null {
    return this.deps.people.presenceOf(peer) === 'unreachable' ? phrase('transfers.peerAway') : null;
  }

  recipient(who: string): Person {
    return this.deps.contacts.directory.recipient(who);
  }

  newDrop(chat: string): { id: string; peer: Person } {
    // They may have been blocked while the drop was being listed.
    return { peer: this.recipient(chat), id: hex(this.deps.random(ID_BYTES)) };
  }

  async offer(tx: Tx, { id: transfer, peer, name }: TransferRecord, offer: Offer): Promise<string> {
    const { people, chats, clock } = this.deps;
    const at = Math.max(0, Math.floor(clock.wall()));
    const id = await people.send(tx, peer, offerFrame, { ...offer, at });
    await chats.addFile(tx, { peer, id, direction: 'out', transfer, text: name, at });
    return id;
  }

  canTell(tx: Tx, { peer }: TransferRecord): boolean {
    return this.deps.people.hasRoom(tx, peer);
  }

  async tell(tx: Tx, { peer }: TransferRecord, control: Control): Promise<void> {
    await this.deps.people.send(tx, peer, controlFrame, control);
  }

  tellProgress({ id, peer }: TransferRecord, { bytes, streams, paths, map }: Progress): void {
    this.deps.people.signal(peer, progressFrame, { id, bytes, streams, paths, map });
  }

  async withdraw(tx: Tx, { peer, message }: TransferRecord): Promise<void> {
    if (message) await this.deps.chats.withdraw(tx, peer, message);
  }

  notice(tx: Tx, { peer }: TransferRecord, words: Phrase): Promise<void> {
    return this.deps.chats.notice(tx, peer, words);
  }

  private async heard(tx: Tx, peer: Person, control: Control): Promise<void> {
    const { people, records, chats } = this.deps;
    const { id, action } = control;
    const draft = records.open(tx, id);
    if (draft && !draft.record.cleared && isWith(draft.record, peer)) return applyControl(draft, control, chats);
    const takenForOpen = action === 'accept' || action === 'pause' || action === 'resume';
    if (takenForOpen && people.hasRoom(tx, peer))
      await people.send(tx, peer, controlFrame, { id, action: 'cancel', lost: true });
  }

  /** So that neither side waits for ever. */
  private async restateAll(tx: Tx, peer: Person, concerned: (record: TransferRecord) => boolean): Promise<void> {
    const { people, records } = this.deps;
    for (const { id } of records.all().filter((record) => isWith(record, peer) && concerned(record))) {
      if (!people.hasRoom(tx, peer)) return;
      const draft = records.open(tx, id);
      if (draft) await restate(draft);
    }
  }
}

import type { Phrase } from '../../../locales';
import { CloveError, encode, phrase } from '../../base';
import type { Clock, Log } from '../../base';
import type { Link } from '../../link';
import { peersTable } from '../../link';
import type { Address, Destination } from '../../sam';
import { DoubledMirror } from '../../store';
import type { Reader, SteadyClock, Store, Tx } from '../../store';
import { Directory } from './directory';
import { contactFrame, withdrawalFrame } from './frames';
import type { Hello } from './frames';
import { Requests } from './requests';
import { contactsSpare, contactsTable } from './tables';
import type { ContactRecord } from './tables';

/** Ten times the 500 that Clove is measured with. */
export const MAX_CONTACTS = 5000;

export interface About {
  name: string;
  /** Asks contacts not to show when the user is online. */
  hidden: boolean;
}

export interface ContactsOptions {
  store: Store;
  link: Link;
  clock: Clock;
  steady: SteadyClock;
  log: Log;
  /** What contacts are told of the user. */
  about(): About;
}

export interface NewContact {
  address: Address;
  destination?: Destination | undefined;
  name?: string | undefined;
  note?: string | undefined;
  /** From their invitation. */
  theirName?: string | undefined;
  fingerprint?: Uint8Array | undefined;
}

type Listener = (tx: Tx, address: Address) => Promise<void>;

/** What the chat with a contact should say of them. An `opening` stands at its start. */
export interface News {
  notice: Phrase;
  opening?: boolean;
}

const KEY_ANSWERS = {
  approve: phrase('contacts.keyApproved'),
  reject: phrase('contacts.keyRejected'),
};

/** Every change to who is a contact. Each keeps the record and the link's roles in step, in one transaction. */
export class Contacts {
  readonly directory: Directory;
  private readonly records = new DoubledMirror(contactsTable, contactsSpare);
  private readonly preparations: ((address: Address) => Promise<void>)[] = [];
  private readonly removalListeners: Listener[] = [];
  private readonly greetingListeners: Listener[] = [];
  private readonly newsListeners: ((tx: Tx, address: Address, news: News) => Promise<void>)[] = [];

  private constructor(private readonly options: ContactsOptions) {
    const { store, link, clock, log } = options;
    this.directory = new Directory(this.records, link);
    const requests = new Requests(this.records, link.peers, clock);
    link.peers.keepHeldOf((reader, address) => requests.has(reader, address));
    link.knocks.on((knock) => {
      store.write((tx) => requests.receive(tx, knock)).catch((error: unknown) => log.error('request not saved', error));
    });
    // What was lost may have held their acceptance or their new name.
    link.handleLoss(async (tx, peer, loss) => {
      if ((loss === 'received' || loss === 'outbox') && link.hasRole(peer, 'contact') && link.hasRoom(tx, peer))
        await this.greet(tx, peer, true);
    });
    // The safety number stays the same, so it can no longer vouch for who is there.
    link.handleRestore(async (tx, peer) => {
      if (!link.peers.has(tx, peer, 'contact')) return;
      const wasVerified = this.records.within(tx, peer)?.value.verifiedKey !== undefined;
      await this.records.patch(tx, peer, { verifiedKey: undefined });
      await this.report(tx, peer, {
        notice: wasVerified ? phrase('contacts.restoredUnverified') : phrase('contacts.restored'),
      });
    });
    for (const table of [contactsTable, peersTable]) store.handleDamage(table, (tx) => this.mend(tx));
    link.handle(withdrawalFrame, { receive: (tx, { peer }) => requests.withdraw(tx, peer) });
    link.handle(contactFrame, {
      receive: async (tx, { peer, body }) => {
        if (!link.peers.has(tx, peer, 'contact')) {
          if (body.ask) await requests.list(tx, peer, { name: body.name, note: body.note ?? '' });
          return;
        }
        await this.greeted(tx, peer, body);
        if (body.ask && link.hasRoom(tx, peer)) await this.greet(tx, peer, false);
        for (const listener of this.greetingListeners) await listener(tx, peer);
      },
    });
  }

  static async load(options: ContactsOptions): Promise<Contacts> {
    const contacts = new Contacts(options);
    await options.store.read((reader) => contacts.records.load(reader));
    await contacts.records.keepWhole(options.store, options.log);
    return contacts;
  }

  /** Lets a feature do first, in jobs of its own, whatever would make the removal's one job long. */
  beforeRemoval(prepare: (address: Address) => Promise<void>): void {
    this.preparations.push(prepare);
  }

  /** Lets a feature delete what it holds of a contact, in the transaction that removes them. */
  handleRemoval(listener: Listener): void {
    this.removalListeners.push(listener);
  }

  /** Hears each "you are my contact", inside the link's transaction. */
  handleGreeting(listener: Listener): void {
    this.greetingListeners.push(listener);
  }

  handleNews(listener: (tx: Tx, address: Address, news: News) => Promise<void>): void {
    this.newsListeners.push(listener);
  }

  /** Asks for contact, or accepts that address's request. Doing it again changes nothing but the name. */
  async add({ address, destination, name, note = '', theirName, fingerprint }: NewContact): Promise<void> {
    const { store, link, clock } = this.options;
    if (address === link.address) throw new CloveError('invalid', phrase('contacts.addOwnAddress'));
    await store.write(async (tx) => {
      const old = this.records.within(tx, address)?.value;
      if (old?.state === 'blocked') throw new CloveError('refused', phrase('contacts.addBlocked'));
      if (!old && this.records.allWithin(tx).length >= MAX_CONTACTS) {
        throw new CloveError('too-large', phrase('contacts.tooMany', { limit: MAX_CONTACTS }));
      }
      const request = old?.request;
      const isNew = old?.state !== 'accepted' && old?.state !== 'requested';
      const state = old?.state === 'pending' || old?.state === 'accepted' ? 'accepted' : 'requested';
      await this.records.save(tx, {
        note: '',
        addedAt: clock.wall(),
        ...old,
        address,
        state,
        givenName: name ?? old?.givenName,
        theirName: old?.theirName ?? theirName,
        nameTurn: old && !isNew ? old.nameTurn : this.nextNameTurn(tx),
        request: undefined,
        withdrawn: undefined,
      });
      if (isNew && old?.note) await this.report(tx, address, openingOf(old.note));
      if (isNew) await link.peers.discardBefore(tx, address, undefined);
      await link.peers.forgetRejections(tx, address);
      // A contact who does not answer may have lost their profile's record of us, and then needs a new request.
      const linked = old?.state === 'requested' || (old?.state === 'accepted' && link.presenceOf(address) === 'online');
      const intro = linked ? undefined : encode({ name: this.options.about().name, note });
      await link.peers.grant(tx, address, 'contact', {
        destination: destination ?? request?.destination,
        intro,
        theirs: request?.offer,
        fingerprint,
      });
      if (!linked) await this.greet(tx, address, state === 'requested', note);
    });
  }

  decline(address: Address): Promise<void> {
    return this.change(address, async (tx, record) => {
      if (record.state !== 'pending') throw new CloveError('refused', phrase('contacts.nothingToDecline'));
      await this.records.patch(tx, address, { state: 'declined' });
    });
  }

  /** Gives whether the request still stands. */
  undecline(address: Address): Promise<boolean> {
    return this.options.store.write(async (tx) => {
      const record = this.records.within(tx, address)?.value;
      if (record?.state !== 'declined') throw new CloveError('not-found', phrase('contacts.notDeclined'));
      if (record.withdrawn) await this.records.delete(tx, address);
      else await this.records.patch(tx, address, { state: 'pending' });
      return !record.withdrawn;
    });
  }

  /** Works on any address, so that one can be blocked before it asks. */
  block(address: Address): Promise<void> {
    const { store, link, clock } = this.options;
    return store.write(async (tx) => {
      if (address === link.address) throw new CloveError('invalid', phrase('contacts.ownAddress'));
      const old = this.records.within(tx, address)?.value;
      if (old?.state === 'blocked') return;
      const beforeBlock = old?.state === 'accepted' || old?.state === 'requested' ? old.state : undefined;
      await this.records.save(tx, {
        note: '',
        addedAt: clock.wall(),
        ...old,
        address,
        state: 'blocked',
        beforeBlock,
        request: undefined,
      });
      await link.peers.setBlocked(tx, address, true);
    });
  }

  /** With `discard`, what they wrote meanwhile is thrown away as it comes, and stays undelivered on their side. */
  unblock(address: Address, discard: boolean = false): Promise<void> {
    return this.change(address, async (tx, { state, beforeBlock }) => {
      if (state !== 'blocked') return;
      const { link, steady } = this.options;
      await link.peers.setBlocked(tx, address, false);
      if (discard) {
        await link.peers.discardBefore(tx, address, steady.shown(steady.wall()));
        await link.peers.eraseHeld(tx, address);
      }
      if (!beforeBlock) return this.records.delete(tx, address);
      await this.records.patch(tx, address, { state: beforeBlock, beforeBlock: undefined });
      // They have been told of no change of name or presence meanwhile. Their reply marks the end of what waited.
      if (link.hasRoom(tx, address)) await this.greet(tx, address, discard);
    });
  }

  async remove(address: Address): Promise<void> {
    for (const prepare of this.preparations) await prepare(address);
    await this.change(address, async (tx, { state, beforeBlock }) => {
      for (const listener of this.removalListeners) await listener(tx, address);
      const { link } = this.options;
      const unanswered =
        state === 'requested' || beforeBlock === 'requested' || (await link.peers.hasWithheld(tx, address));
      await link.peers.forget(tx, address, 'contact');
      // A link that a group or a mailbox keeps open can carry the withdrawal itself.
      await link.blankAll(tx, address, contactFrame);
      if (unanswered && link.hasRoom(tx, address)) await link.send(tx, address, withdrawalFrame, {});
      await link.peers.setBlocked(tx, address, false);
      await this.records.delete(tx, address);
      tx.scrub();
    });
  }

  rename(address: Address, givenName: string): Promise<void> {
    return this.change(address, (tx) => this.records.patch(tx, address, { givenName }));
  }

  settleIdentity(address: Address, answer: 'approve' | 'reject'): Promise<void> {
    const { peers } = this.options.link;
    return this.change(address, async (tx) => {
      if (!(await (answer === 'approve' ? peers.approveIdentity(tx, address) : peers.rejectIdentity(tx, address)))) {
        throw new CloveError('refused', phrase('contacts.keyUnchanged'));
      }
      await this.report(tx, address, { notice: KEY_ANSWERS[answer] });
    });
  }

  accepted(reader: Reader): Address[] {
    return this.records.allWithin(reader).flatMap(({ address, state }) => (state === 'accepted' ? [address] : []));
  }

  safetyNumber(address: Address): string {
    const number = this.options.link.safetyNumber(address);
    if (!number) throw new CloveError('refused', phrase('contacts.noSafetyNumber'));
    return number;
  }

  verify(address: Address, verified: boolean): Promise<void> {
    return this.change(address, (tx) => {
      if (verified) this.safetyNumber(address);
      return this.records.patch(tx, address, {
        verifiedKey: verified ? this.options.link.identityOf(address) : undefined,
      });
    });
  }

  /** Tells every contact of a change to what they know of the user. */
  async tell(tx: Tx, change: Partial<About>): Promise<void> {
    for (const { address, state } of this.records.allWithin(tx)) {
      if ((state === 'accepted' || state === 'requested') && this.options.link.hasRoom(tx, address))
        await this.options.link.send(tx, address, contactFrame, { ...this.options.about(), ...change, ask: false });
    }
  }

  private async greeted(tx: Tx, address: Address, { name, hidden, ask, note }: Hello): Promise<void> {
    const old = this.records.within(tx, address)?.value;
    if (!old) return;
    const renamed = name !== old.theirName;
    const opening = old.state === 'requested' && !old.note ? note : undefined;
    await this.records.patch(tx, address, {
      state: 'accepted',
      theirName: name,
      hidesPresence: hidden,
      note: opening ?? old.note,
      nameTurn: renamed ? this.nextNameTurn(tx) : old.nameTurn,
    });
    if (opening) await this.report(tx, address, openingOf(opening));
    if (renamed && old.theirName) await this.report(tx, address, { notice: renaming(old.theirName, name) });
    if (!renamed && !ask && !hidden === !old.hidesPresence)
      await this.options.link.peers.discardBefore(tx, address, undefined);
  }

  /** If both copies of a contact's record are lost, or both of their link's, the other says who they were. */
  private async mend(tx: Tx): Promise<void> {
    const { link, clock } = this.options;
    for (const { address, state, beforeBlock } of this.records.allWithin(tx)) {
      const linked = (beforeBlock ?? state) === 'accepted' || (beforeBlock ?? state) === 'requested';
      if (linked && !link.peers.has(tx, address, 'contact')) {
        await link.peers.grant(tx, address, 'contact', {
          intro: encode({ name: this.options.about().name, note: '' }),
        });
        await this.report(tx, address, { notice: phrase('contacts.keyLost') });
      }
      if (state === 'blocked' && !link.peers.isBlocked(tx, address)) await link.peers.setBlocked(tx, address, true);
    }
    for (const address of link.peers.holders(tx, 'contact')) {
      if (this.records.within(tx, address)) continue;
      const state = link.peers.pinnedIdentity(tx, address) ? 'accepted' : 'requested';
      const standing = link.peers.isBlocked(tx, address)
        ? ({ state: 'blocked', beforeBlock: state } as const)
        : ({ state } as const);
      await this.records.save(tx, { ...standing, address, note: '', addedAt: clock.wall() });
      if (link.hasRoom(tx, address)) await this.greet(tx, address, true);
      await this.report(tx, address, { notice: phrase('contacts.recordMended') });
    }
  }

  private nextNameTurn(tx: Tx): number {
    return this.records.allWithin(tx).reduce((last, { nameTurn = 0 }) => Math.max(last, nameTurn), 0) + 1;
  }

  private async report(tx: Tx, address: Address, news: News): Promise<void> {
    for (const listener of this.newsListeners) await listener(tx, address, news);
  }

  private async greet(tx: Tx, address: Address, ask: boolean, note?: string): Promise<void> {
    await this.options.link.send(tx, address, contactFrame, { ...this.options.about(), ask, note: note || undefined });
  }

  private change(address: Address, job: (tx: Tx, record: ContactRecord) => Promise<void>): Promise<void> {
    return this.options.store.write(async (tx) => {
      const record = this.records.within(tx, address)?.value;
      if (!record) throw new CloveError('not-found', phrase('contacts.justRemoved'));
      await job(tx, record);
    });
  }
}

function openingOf(note: string): News {
  return { notice: phrase('contacts.requestNote', { note }), opening: true };
}

function renaming(before: string, after: string): Phrase {
  return after ? phrase('contacts.renamed', { before, after }) : phrase('contacts.nameDropped', { before });
}

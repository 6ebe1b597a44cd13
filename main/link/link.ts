import { Emitter, encode, sameBytes } from '../base';
import type { Chore, Source, Unsubscribe } from '../base';
import { addressSchema } from '../sam';
import type { Address, Destination } from '../sam';
import { DoubledMirror, Mirror } from '../store';
import type { Reader, Tx } from '../store';
import { ActivePeers } from './active-peers';
import type { Channel, EventHandler, Frame, Presence, Role } from './channel';
import { partiesOf } from './context';
import type { LinkContext, LinkOptions } from './context';
import { compare, hadFrame, rankOf, stampOf, takeOver } from './copies';
import { mendLinks, tellOfRebuilt } from './damage';
import { Frames, helloFrame, lostFrame, takenFrame } from './frames';
import type { KindsListener, LossListener, PeerListener, Recovery } from './frames';
import { blank, blankAll, enqueue, hasLeft, hasRoom, isWaiting, rewrite, taken, tellKinds } from './outbox';
import { Parcels } from './parcels';
import { Parting } from './parting';
import { safetyNumber } from './ratchet';
import { Renewal } from './renewal';
import { KnownPeers } from './known-peers';
import { DETOUR_KIND } from './route';
import { Strangers } from './strangers';
import type { Knock } from './strangers';
import { keysTable, peersSpare, peersTable, positionsTable } from './tables';
import { MAX_SIGNAL_BYTES } from './wire';
import type { Copy } from './wire';

/** A reliable, ordered, encrypted channel to each peer, over datagrams. Load it, register the frames, then start it. */
export class Link implements Channel {
  readonly address: Address;
  readonly peers: KnownPeers;
  readonly parcels: Parcels;
  /** Emits when a peer's outbox grows or shrinks. */
  readonly outboxChanged = new Emitter<Address>();
  readonly knocks: Source<Knock>;
  readonly presenceChanged: Source<Address>;
  /** Emits when a peer's identity key has changed, and when the new one is approved. */
  readonly identityChanged = new Emitter<Address>();
  /** A copy of this profile with this higher stamp is in use. */
  readonly superseded: Source<number>;
  /** A peer has been restored, perhaps on another machine. */
  readonly moved = new Emitter<Address>();
  readonly roundTrips: Source<{ peer: Address; ms: number }>;

  private readonly context: LinkContext;
  private readonly active: ActivePeers;
  private readonly strangers: Strangers;
  private readonly chores: Chore[];
  private readonly kindsListeners: KindsListener[] = [];
  private subscriptions: Unsubscribe[] = [];

  private constructor(options: LinkOptions) {
    const frames = new Frames();
    const peers = new DoubledMirror(peersTable, peersSpare);
    this.context = {
      ...options,
      frames,
      peers,
      keys: new Mirror(keysTable),
      positions: new Mirror(positionsTable),
      newLinks: new Set(),
      intakeLimits: [],
      restoreListeners: [],
      recallListeners: [],
    };
    this.address = options.self.address;
    frames.declare(DETOUR_KIND);
    this.strangers = new Strangers(options);
    this.knocks = this.strangers.knocks;
    this.active = new ActivePeers(this.context, this.strangers);
    this.presenceChanged = this.active.presenceChanged;
    this.superseded = this.active.superseded;
    this.roundTrips = this.active.roundTrips;
    this.parcels = new Parcels(this.context);
    this.context.positions.changed.on(({ before, after }) => {
      if (after && (before?.queued !== after.queued || before.confirmed !== after.confirmed))
        this.outboxChanged.emit(after.address);
    });
    this.peers = new KnownPeers(this.context, this.strangers);
    const renewal = new Renewal(this.context, (peer) => this.active.get(peer)?.renewSession());
    this.chores = [renewal.chore, new Parting(this.context, this.peers).chore];
    this.handleRecall((tx, peer) => {
      tx.onCommit(() => this.active.get(peer)?.recall());
      return Promise.resolve();
    });
    frames.handle(takenFrame, { receive: (tx, { peer, body }) => taken(this.context, tx, peer, body.ids) });
    frames.handle(helloFrame, {
      receive: async (tx, { peer, body: { kinds } }) => {
        const before = peers.within(tx, peer)?.value.theirKinds ?? [];
        await peers.patch(tx, peer, { theirKinds: kinds });
        for (const listener of this.kindsListeners) await listener(tx, peer, kinds, before);
      },
    });
    frames.handle(hadFrame, { receive: (tx, event) => compare(this.context, tx, event) });
    frames.handle(lostFrame, { receive: (tx, { peer }) => frames.loss(tx, peer, 'peer') });
  }

  static async load(options: LinkOptions): Promise<Link> {
    const link = new Link(options);
    const { peers, keys, positions } = link.context;
    await options.store.read(async (reader) => {
      for (const mirror of [peers, keys, positions]) await mirror.load(reader);
    });
    await peers.keepWhole(options.store, options.log);
    await mendLinks(link.context);
    return link;
  }

  start(): void {
    const { network, peers, keys, positions } = this.context;
    this.subscriptions = [
      network.datagrams.on((datagram) => this.active.receive(datagram)),
      network.resuming.on(() => this.active.detour.open()),
      network.grantedChanged.on((granted) => (granted ? this.resume() : this.active.pause())),
      network.onlineChanged.on((online) => online && this.active.greet((peer) => peer.presence !== 'online')),
      peers.changed.on(({ key, before, after }) => {
        const address = addressSchema.parse(key);
        this.active.follow(address);
        if (!before?.newIdentity !== !after?.newIdentity) this.identityChanged.emit(address);
        if (stampOf(after?.copy) > rankOf(this.context, before?.copy) && after?.copy !== before?.copy)
          this.moved.emit(address);
      }),
      keys.changed.on(({ key, before, after }) => {
        this.active.sessionOwners.update(before, after);
        const [old, current] = [before?.current, after?.current];
        if (current && !(old && sameBytes(old.id, current.id))) this.active.get(key)?.sessionBegan();
      }),
      positions.changed.on(({ key, before, after }) => {
        if (before && after && before.epoch !== after.epoch) this.active.get(key)?.recall();
        this.active.get(key)?.outboxChanged(before?.queued !== after?.queued);
      }),
    ];
    this.active.start();
    for (const chore of this.chores) chore.start(0);
    this.wake();
    this.announceKinds();
    tellOfRebuilt(this.context);
  }

  /**
   * Greets every peer with backoffs reset. Until our session is checked, its tunnels may be unpublished. Two who restart
   * together could then each be left with the other's old ones, so only peers whom a detour can reach are greeted so early.
   */
  wake(): void {
    const { network } = this.context;
    if (network.granted) this.active.greet((peer) => network.online || peer.takesDetours);
  }

  stop(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.active.stop();
    this.strangers.stop();
    for (const chore of this.chores) chore.stop();
  }

  send<T>(tx: Tx, to: Address, frame: Frame<T>, body: T, id?: string): Promise<string> {
    return enqueue(this.context, tx, to, frame, body, id);
  }

  /** Whether there is a link to that address whose outbox would take another event. */
  hasRoom(reader: Reader, to: Address): boolean {
    return hasRoom(this.context, reader, to);
  }

  /** Destroys the content of an event that is not yet delivered. If it has left, the peer may have it all the same. */
  blank(tx: Tx, to: Address, id: string): Promise<void> {
    return blank(this.context, tx, to, id);
  }

  /** Destroys every waiting event of that kind. */
  blankAll(tx: Tx, to: Address, frame: Frame<unknown>): Promise<void> {
    return blankAll(this.context, tx, to, (kind) => kind === frame.kind);
  }

  /** False only while the event waits, and nothing of it has gone to the peer or a mailbox. */
  hasLeft(reader: Reader, to: Address, id: string): Promise<boolean> {
    return hasLeft(this.context, reader, to, id);
  }

  /** Whether an event of that kind has yet to be confirmed. */
  isWaiting(reader: Reader, to: Address, frame: Frame<unknown>): Promise<boolean> {
    return isWaiting(this.context, reader, to, frame.kind);
  }

  /** Changes an event that has not left, and says whether it could. */
  rewrite<T>(tx: Tx, to: Address, frame: Frame<T>, id: string, change: (body: T) => T): Promise<boolean> {
    return rewrite(this.context, tx, to, frame, id, change);
  }

  /** Lists among our capabilities something that is no kind of frame. */
  declare(ability: { kind: string }): void {
    this.context.frames.declare(ability.kind);
  }

  /** While that is true of a peer, nothing more is taken from them, and it waits in their outbox. */
  limitIntake(isReached: (reader: Reader, peer: Address) => boolean): void {
    this.context.intakeLimits.push(isReached);
  }

  handle<T>(frame: Frame<T>, handler: EventHandler<T>): void {
    this.context.frames.handle(frame, handler);
  }

  signal<T>(to: Address, frame: Frame<T>, body: T): void {
    const bytes = encode(body);
    if (bytes.length > MAX_SIGNAL_BYTES) throw new RangeError(`A ${frame.kind} signal is too long`);
    this.active.get(to)?.signal(frame.kind, bytes);
  }

  handleSignal<T>(frame: Frame<T>, receive: (from: Address, body: T) => void): void {
    this.context.frames.handleSignal(frame, receive);
  }

  /** Hears, inside the transaction that notices it, of events that went with a rollback or with damage. */
  handleLoss(listener: LossListener): void {
    this.context.frames.handleLoss(listener);
  }

  /** Takes a way to make a feature's events again, for when damage has cost the outbox some. */
  handleRecovery(recover: Recovery): void {
    this.context.frames.recoveries.push(recover);
  }

  /** Hears that a peer with whom we have talked now speaks from a restored backup. */
  handleRestore(listener: PeerListener): void {
    this.context.restoreListeners.push(listener);
  }

  /** Hears that an event for a contact was destroyed after it had left. */
  handleRecall(listener: PeerListener): void {
    this.context.recallListeners.push(listener);
  }

  /** Hears each time that a peer tells its capabilities, inside that transaction. */
  handleKinds(listener: KindsListener): void {
    this.kindsListeners.push(listener);
  }

  /** Makes this the copy of the profile that peers follow. Call it while offline, and save the result. */
  takeOver(tx: Tx, above: number): Promise<Copy> {
    return takeOver(this.context, tx, above);
  }

  hasRole(peer: Address, role: Role): boolean {
    const record = this.context.peers.get(peer);
    return record !== undefined && !record.blocked && record.roles.includes(role);
  }

  supports(peer: Address, frame: Frame<unknown>): boolean {
    return this.context.peers.get(peer)?.theirKinds.includes(frame.kind) ?? false;
  }

  /** Whether the peer has told us its capabilities, and this is not among them. */
  lacks(peer: Address, frame: Frame<unknown>): boolean {
    return Boolean(this.context.peers.get(peer)?.theirKinds.length) && !this.supports(peer, frame);
  }

  destinationOf(peer: Address): Destination | undefined {
    return this.context.peers.get(peer)?.destination;
  }

  presenceOf(peer: Address): Presence {
    return this.active.get(peer)?.presence ?? 'unknown';
  }

  lastSeen(peer: Address): number | undefined {
    return this.active.get(peer)?.heardAt ?? this.context.peers.get(peer)?.lastSeen;
  }

  hasNewIdentity(peer: Address): boolean {
    return this.context.peers.get(peer)?.newIdentity !== undefined;
  }

  /** The key that the user would be trusting: a new one if it waits for approval, or else the pinned one. */
  identityOf(peer: Address): Uint8Array | undefined {
    const record = this.context.peers.get(peer);
    return record?.newIdentity ?? record?.identity;
  }

  safetyNumber(peer: Address): string | undefined {
    const theirs = this.identityOf(peer);
    return theirs && safetyNumber(partiesOf(this.context.self, peer, theirs));
  }

  probe(peer: Address): void {
    this.active.get(peer)?.probe();
  }

  private resume(): void {
    this.active.detour.begin();
    this.wake();
  }

  /** After an update that handles new kinds of frame, tells the peers who already have a session. */
  private announceKinds(): void {
    const { store, peers, frames, log } = this.context;
    const kinds = frames.kinds.join();
    const untold = peers.all().filter(({ toldKinds }) => toldKinds.length > 0 && toldKinds.join() !== kinds);
    for (const { address } of untold) {
      store
        .write((tx) => tellKinds(this.context, tx, address))
        .catch((error: unknown) => log.error('capabilities not queued', error));
    }
  }
}

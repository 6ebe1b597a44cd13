import { Emitter } from '../base';
import { addressOf } from '../sam';
import type { Address, Datagram, Destination } from '../sam';
import { isActive } from './context';
import type { LinkContext } from './context';
import { Detour } from './detour';
import { Dialer } from './dialer';
import { Pacer } from './pacer';
import { Peer } from './peer';
import { DIRECT, OURS } from './route';
import { SessionOwners } from './session-owners';
import type { Strangers } from './strangers';
import { classify } from './wire';
import type { SealedPacket } from './wire';

/** The peers that are running. It starts, greets and pauses them, and hands each its datagrams. */
export class ActivePeers {
  readonly presenceChanged = new Emitter<Address>();
  readonly superseded = new Emitter<number>();
  readonly roundTrips = new Emitter<{ peer: Address; ms: number }>();
  readonly sessionOwners = new SessionOwners();
  readonly detour: Detour;

  private readonly peers = new Map<string, Peer>();
  private readonly pacer: Pacer;
  private readonly dialer: Dialer;

  constructor(
    private readonly context: LinkContext,
    private readonly strangers: Strangers,
  ) {
    this.pacer = new Pacer(context.clock);
    this.dialer = new Dialer(context.clock);
    this.detour = new Detour(context, {
      candidates: () => this.byLastSeen().filter((peer) => peer.takesDetours),
      receive: (datagram) => this.receiveAtDetour(datagram),
    });
  }

  get(address: string): Peer | undefined {
    return this.peers.get(address);
  }

  start(): void {
    const { keys, peers } = this.context;
    for (const held of keys.all()) this.sessionOwners.update(undefined, held);
    for (const record of peers.all()) if (isActive(record)) this.activate(record.address);
  }

  stop(): void {
    for (const peer of this.peers.values()) peer.sayGoodbye();
    this.pause();
    this.peers.clear();
  }

  pause(): void {
    for (const peer of this.peers.values()) peer.stop();
    this.detour.close();
    this.pacer.stop();
    this.dialer.stop();
  }

  /** First those for whom something waits, then the most recently seen. */
  greet(isWanted: (peer: Peer) => boolean): void {
    const wanted = this.byLastSeen().filter(isWanted);
    for (const peer of wanted.sort((a, b) => Number(b.hasWaiting) - Number(a.hasWaiting))) peer.start();
  }

  /** Keeps a peer running exactly while its record allows it. */
  follow(address: Address): void {
    const peer = this.peers.get(address);
    if (!isActive(this.context.peers.get(address))) {
      peer?.stop();
      this.peers.delete(address);
    } else if (!peer) {
      const added = this.activate(address);
      if (this.context.network.online) added.start();
    }
  }

  receive({ from, payload }: Datagram): void {
    const incoming = classify(payload);
    if (!incoming) return;
    const address = addressOf(from);
    const peer = this.peers.get(address);
    if (incoming.type === 'packet' && peer) peer.receivePacket(incoming, DIRECT);
    else if (incoming.type === 'packet') this.receiveFromDetour(from, incoming);
    else if (incoming.type === 'notice') this.receiveNotice(address, peer, incoming.body);
    else if (peer) peer.receiveHandshake(from, incoming.body);
    else if (address !== this.context.self.address) this.strangers.receive(address, from, incoming.body);
  }

  private receiveFromDetour(destination: Destination, packet: SealedPacket): void {
    const owner = this.sessionOwners.find(packet.session);
    if (owner) this.peers.get(owner)?.receivePacket(packet, { by: 'theirs', destination });
  }

  /** Our detour takes nothing but peers' packets, so a stranger who finds it cannot ask whose it is. */
  private receiveAtDetour({ from, payload }: Datagram): void {
    const incoming = classify(payload);
    if (incoming?.type === 'packet') this.peers.get(addressOf(from))?.receivePacket(incoming, OURS);
  }

  private receiveNotice(address: Address, peer: Peer | undefined, body: Uint8Array): void {
    const stamp = peer ? peer.receiveNotice(body) : this.strangers.receiveNotice(address, body);
    if (stamp !== undefined) this.superseded.emit(stamp);
  }

  private byLastSeen(): Peer[] {
    const seen = Array.from(this.peers, ([address, peer]) => ({
      peer,
      at: peer.heardAt ?? this.context.peers.get(address)?.lastSeen ?? 0,
    }));
    return seen.sort((a, b) => b.at - a.at).map(({ peer }) => peer);
  }

  private activate(address: Address): Peer {
    const { pacer, dialer } = this;
    const peer = new Peer(this.context, address, {
      pacer,
      dialer,
      presenceChanged: () => {
        this.saveLastSeen(address, peer.heardAt);
        this.presenceChanged.emit(address);
      },
      roundTrip: (ms) => this.roundTrips.emit({ peer: address, ms }),
    });
    this.peers.set(address, peer);
    return peer;
  }

  private saveLastSeen(address: Address, lastSeen: number | undefined): void {
    const { store, peers, log } = this.context;
    if (lastSeen === undefined || lastSeen === peers.get(address)?.lastSeen) return;
    store
      .write((tx) => peers.patch(tx, address, { lastSeen }))
      .catch((error: unknown) => log.error('last seen not saved', error));
  }
}

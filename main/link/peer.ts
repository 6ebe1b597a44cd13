import { RateLimit, sameBytes } from '../base';
import type { Address, Destination, DetourSession } from '../sam';
import type { Presence } from './channel';
import { isActive } from './context';
import type { LinkContext } from './context';
import { isBelievable, newerStamp, rankOf } from './copies';
import type { Dialer } from './dialer';
import { Freshness } from './freshness';
import type { Verdict } from './freshness';
import { verifyHandshake } from './handshake';
import { Negotiator } from './negotiator';
import type { Pacer } from './pacer';
import { PresenceWatch } from './presence';
import { Receiver } from './receiver';
import { RoundTrip } from './round-trip';
import { DETOUR_KIND, DIRECT, OURS, Route } from './route';
import type { Way } from './route';
import { Sender } from './sender';
import { sessionsOf } from './session-owners';
import { promote } from './sessions';
import { noticeDatagram, openPacket, sealPacket } from './wire';
import type { Copy, Packet, SealedPacket } from './wire';

/** Handshakes and stale packets may be replays, so each kind gets only this much of our attention. */
const UNPROVEN_PER_SECOND = 2;
const UNPROVEN_BURST = 8;
/** Each rollback puts a notice in the chat. A peer that claims more of them waits. */
const ROLLBACKS_PER_SECOND = 1 / 60;
const ROLLBACK_BURST = 3;
/** A change of way wakes every feature, and a peer could change it with each packet. */
const REROUTES_PER_SECOND = 1 / 5;
const REROUTE_BURST = 8;

export interface PeerPort {
  pacer: Pacer;
  dialer: Dialer;
  presenceChanged(): void;
  roundTrip(ms: number): void;
}

type Content = Pick<Packet, 'ask' | 'bye' | 'data' | 'nth' | 'signal' | 'echo' | 'detour'>;

/** One peer's link while it has a role: packets in and out, and the parts that act on them. */
export class Peer {
  /** When we last heard from the peer, by the wall clock. */
  heardAt: number | undefined;
  private readonly roundTrip = new RoundTrip();
  private readonly freshness: Freshness;
  private readonly route: Route;
  private readonly watch: PresenceWatch;
  private readonly sender: Sender;
  private readonly receiver: Receiver;
  private readonly negotiator: Negotiator;
  private readonly handshakes: RateLimit;
  private readonly staleReplies: RateLimit;
  private readonly reroutes: RateLimit;
  private readonly notices: Record<'in' | 'out', RateLimit>;

  private ackDue = false;
  private promoting = false;
  private running = false;

  constructor(
    private readonly context: LinkContext,
    private readonly address: Address,
    private readonly port: PeerPort,
  ) {
    const { clock, random } = context;
    const probe = (): void => this.probe();
    const repair = (): void => this.negotiator.repair();
    const rollbacks = (): RateLimit => new RateLimit(clock, ROLLBACKS_PER_SECOND, ROLLBACK_BURST);
    this.freshness = new Freshness(random);
    this.route = new Route(context, address);
    this.handshakes = new RateLimit(clock, UNPROVEN_PER_SECOND, UNPROVEN_BURST);
    this.staleReplies = new RateLimit(clock, UNPROVEN_PER_SECOND, UNPROVEN_BURST);
    this.reroutes = new RateLimit(clock, REROUTES_PER_SECOND, REROUTE_BURST);
    const notices = (): RateLimit => new RateLimit(clock, UNPROVEN_PER_SECOND, UNPROVEN_BURST);
    this.notices = { in: notices(), out: notices() };
    this.negotiator = new Negotiator(context, address, this.roundTrip, {
      send: (datagram) => port.pacer.queue(address, () => this.emit(datagram)),
      probe,
      isOnline: () => this.presence === 'online',
      isRunning: () => this.running,
    });
    this.watch = new PresenceWatch(clock, port.dialer, this.roundTrip, {
      call: (attempt) => this.negotiator.call(attempt),
      probe: () => {
        probe();
        // The peer may have closed its detour, and its word of that may be lost.
        if (this.route.way.by === 'theirs') this.queue({ ask: true }, DIRECT);
      },
      hasWaiting: () => this.hasWaiting,
      changed: () => this.presenceChanged(),
    });
    this.sender = new Sender(context, address, this.roundTrip, {
      transmit: (content, leaving) => port.pacer.queue(address, () => this.transmit(content, this.route.way, leaving)),
      repair,
      rollbacks: rollbacks(),
    });
    this.receiver = new Receiver(context, address, {
      isCurrent: (packet) => this.freshness.isCurrent(packet),
      acknowledge: (packet) => this.acknowledge(packet),
      repair,
      rollbacks: rollbacks(),
    });
  }

  get presence(): Presence {
    return this.watch.state;
  }

  get hasWaiting(): boolean {
    const positions = this.context.positions.get(this.address);
    return positions !== undefined && positions.queued.seq > positions.confirmed.seq;
  }

  /** Whether there is a session to call under, and the peer is not known to ignore detours. */
  get takesDetours(): boolean {
    const kinds = this.context.peers.get(this.address)?.theirKinds ?? [];
    const hasSession = this.context.keys.get(this.address)?.current !== undefined;
    return hasSession && (kinds.length === 0 || kinds.includes(DETOUR_KIND));
  }

  get detourState(): Route['ownState'] {
    return this.route.ownState;
  }

  start(): void {
    this.running = true;
    if (this.presence === 'online') this.sender.restart();
    this.watch.start();
  }

  stop(): void {
    this.running = false;
    this.route.release();
    this.watch.stop();
    this.negotiator.stop();
  }

  sayGoodbye(): void {
    if (this.presence === 'online') this.transmit({ bye: true });
  }

  probe(): void {
    this.port.pacer.queue(this.address, this.sendProbe);
  }

  offerDetour(session: DetourSession): void {
    this.route.offer(session);
  }

  callByDetour(): void {
    this.queue({ ask: true }, OURS);
  }

  /** Finds out whether our detour is still needed. This is also what makes the peer's router take new keys, once it will. */
  tryDirect(): void {
    this.port.pacer.queue(this.address, this.sendTrial);
    // A trial can overtake the packet that was to turn the peer to the detour, and keeps them from missing us.
    this.probe();
  }

  leaveDetour(): void {
    // Any other packet of ours tells the peer to stop sending there.
    if (this.route.release() && this.presence === 'online') this.probe();
  }

  signal(kind: string, body: Uint8Array): void {
    if (this.presence === 'online') this.queue({ signal: { kind, body } });
  }

  outboxChanged(grew: boolean): void {
    if (grew) this.watch.nudge();
    this.sender.pump();
  }

  /** Forgets the copies of events that are held for sending again. */
  recall(): void {
    if (this.presence === 'online') this.sender.restart();
  }

  renewSession(): void {
    this.negotiator.repair();
  }

  sessionBegan(): void {
    this.negotiator.sessionBegan();

    if (this.presence === 'online') this.sender.restart();
    if (this.running) this.watch.start();
  }

  receiveHandshake(from: Destination, body: Uint8Array): void {
    const handshake = verifyHandshake(from, this.context.self.address, body, () => this.handshakes.take());
    if (!handshake) return;
    this.negotiator.receive(from, handshake);
    this.sendNotice(handshake.copy);
  }

  /** Gives the stamp, if the notice is of a newer copy of this profile. */
  receiveNotice(body: Uint8Array): number | undefined {
    return this.running ? newerStamp(this.context, body, () => this.notices.in.take()) : undefined;
  }

  receivePacket(sealed: SealedPacket, way: Way): void {
    // It could not be answered, and its sender repeats whatever matters.
    if (!this.running) return;
    const keys = this.context.keys.get(this.address);
    const session = sessionsOf(keys).find(({ id }) => sameBytes(id, sealed.session));
    if (!session) {
      if (way.by !== 'direct') return;
      // One of us has lost the session. While the peer is online under ours, this is only a straggler from an old one.
      if (this.presence !== 'online') this.negotiator.repair();
      // An offer that is out already goes with the next call, which may be many minutes off.
      if (keys?.offer && !keys.current) this.watch.nudge();
      this.sendNotice();
      return;
    }
    const packet = openPacket(sealed, session.receiveKey);
    if (!packet || !this.route.admits(way, packet)) return;
    if (session === keys?.current) this.accept(session.id, packet, way);
    else this.promote(sealed, way);
  }

  /** Two copies share one destination, and the router picks between them. The newest one ignores this. */
  private sendNotice(heard?: Copy): void {
    const followed = this.context.peers.get(this.address)?.copy;
    const newest = rankOf(this.context, heard) > rankOf(this.context, followed) ? heard : followed;
    if (newest && isBelievable(this.context, newest) && this.notices.out.take())
      this.port.pacer.queue(this.address, () => this.emit(noticeDatagram(newest)));
  }

  private promote(sealed: SealedPacket, way: Way): void {
    if (this.promoting) return;
    this.promoting = true;
    const { store, log } = this.context;
    store
      .write((tx) => promote(this.context, tx, this.address, sealed.session))
      .finally(() => (this.promoting = false))
      .then(() => this.receivePacket(sealed, way))
      .catch((error: unknown) => log.error('session not saved', error));
  }

  private accept(session: Uint8Array, packet: Packet, way: Way): void {
    const { clock, peers, frames } = this.context;

    const verdict = this.freshness.judge(packet);
    if (verdict === 'replay') return;
    if (verdict === 'stale') {
      if (packet.bye || !this.staleReplies.take()) return;
      this.queue({ ask: true, echo: packet.challenge }, way);
      this.watch.nudge();
      return;
    }
    const newest = verdict !== 'late';
    this.heardAt = clock.wall();
    if (packet.ack && sameBytes(packet.ack.run, this.freshness.run)) {
      const sample = this.roundTrip.acknowledged(packet.ack.ranges, clock.now());
      if (sample !== undefined) this.port.roundTrip(sample);
      this.sender.acknowledged(packet.ack.ranges);
    }
    // The confirmation goes first, so that a rollback is noticed before anything new is sent.
    if (newest && packet.have) this.sender.confirm({ ...packet.have, withheld: packet.withheld });

    const isRerouted = this.follow(way, packet, verdict);
    if (verdict === 'restart') this.peerRestarted();
    // What was sent the old way may be lost, and streams work again once the way is direct.
    else if (isRerouted && this.presence === 'online' && this.reroutes.take()) this.presenceChanged();
    this.receiver.receive(session, packet, newest);
    if (packet.bye) this.watch.gone();
    else if (newest) this.watch.heard();
    this.sender.pump();
    const record = peers.get(this.address);
    if (packet.signal && newest && record) frames.signal(record, packet.signal.kind, packet.signal.body);
  }

  /** Says whether our packets take another way from now on. */
  private follow(way: Way, packet: Packet, verdict: Verdict): boolean {
    const before = this.route.way.by;
    this.route.follow(way, packet, verdict);
    if (way.by === 'direct') {
      if (this.route.release()) this.probe();
      if (packet.detour) this.queue({}, DIRECT);
    }
    const isRerouted = this.route.way.by !== before;
    // A call of ours that came directly may have turned the peer away from the detour again.
    if (isRerouted && way.by === 'ours') this.probe();
    return isRerouted;
  }

  private peerRestarted(): void {
    this.receiver.restart();
    // The peer believes in our own run only once we have echoed its challenge.
    this.probe();
    if (this.presence === 'online') this.presenceChanged();
  }

  private presenceChanged(): void {
    if (this.presence === 'online') {
      this.sender.restart();
      this.negotiator.resume();
    } else {
      this.sender.stop();
      this.route.reset();
    }
    this.port.presenceChanged();
  }

  private acknowledge(packet: Packet): void {
    this.freshness.take(packet);
    if (!packet.data && !packet.ask) return;
    this.ackDue = true;
    this.port.pacer.queue(this.address, this.sendAck);
  }

  private readonly sendProbe = (): void => this.transmit({ ask: true });

  private readonly sendTrial = (): void => {
    if (this.route.way.by === 'ours') this.transmit({ detour: this.route.proof }, DIRECT);
  };

  private readonly sendAck = (): void => {
    if (this.ackDue) this.transmit({});
  };

  /** For packets that may be lost. */
  private queue(content: Content, way?: Way): void {
    const { pacer } = this.port;
    if (!pacer.isCrowded(this.address)) pacer.queue(this.address, () => this.transmit(content, way));
  }

  private transmit(content: Content, way: Way = this.route.way, leaving?: (n: number) => boolean): void {
    const { keys, positions, clock } = this.context;
    const session = keys.get(this.address)?.current;
    const position = positions.get(this.address);
    const stamp = this.freshness.stamp();
    if (!session || !position || leaving?.(stamp.n) === false) return;
    if (content.data ?? content.ask) {
      this.roundTrip.sent(stamp.n, clock.now());
      this.watch.asked();
    }
    if (way.by === this.route.way.by) this.ackDue = false;
    const from = { epoch: position.epoch, ...position.confirmed };
    const have = { have: position.received, withheld: position.withheld };
    // A packet with data has no room for the proof, and follows one that had it.
    const detour = way.by === 'ours' && !content.data ? this.route.proof : undefined;
    this.emit(sealPacket(session.id, session.sendKey, { ...stamp, from, ...have, detour, ...content }), way);
  }

  private emit(datagram: Uint8Array, way: Way = DIRECT): void {
    const record = this.context.peers.get(this.address);
    if (this.running && isActive(record) && record.destination) this.route.send(way, record.destination, datagram);
  }
}

import { Alarm, encode, sameBytes } from '../base';
import type { RateLimit } from '../base';
import type { Address } from '../sam';
import type { Tx } from '../store';
import { isActive, partiesOf } from './context';
import type { LinkContext } from './context';
import { confirm, renewEpoch } from './outbox';
import type { Confirmation } from './outbox';
import { mendOutbox } from './outbox-mending';
import type { Span } from './ranges';
import { encrypt } from './ratchet';
import type { RoundTrip } from './round-trip';
import { SendWindow } from './send-window';
import type { Flight } from './send-window';
import { outboxTable } from './tables';
import type { Envelope, Packet } from './wire';

/** Bytes of pieces in a packet. Until the peer has spoken, the key agreement takes up nearly half of each. */
export const PACKET_BUDGET = 3100;
export const OPENING_PACKET_BUDGET = 1530;
/** Packets in one job, so that a burst neither holds the store for long nor waits for its own end to start. */
const PACKETS_PER_JOB = 8;
const MAX_ROWS_PER_READ = 128;
const RETRY_AFTER_FAILURE_MS = 1000;

export interface SenderPort {
  /** Queues ratchet ciphertext. `leaving` gets the packet's number as it goes, and may call it off. */
  transmit(content: Pick<Packet, 'data' | 'nth'>, leaving: (n: number) => boolean): void;
  repair(): void;
  rollbacks: RateLimit;
}

/** Moves one peer's outbox while that peer is online. Each transmission is encrypted afresh, and committed first. */
export class Sender {
  private window: SendWindow | undefined;
  private filling = false;
  /** The peer's latest word, while a job to record it waits in the store's queue. */
  private unrecorded: Confirmation | undefined;
  private readonly alarm: Alarm;

  constructor(
    private readonly context: LinkContext,
    private readonly address: Address,
    private readonly roundTrip: RoundTrip,
    private readonly port: SenderPort,
  ) {
    this.alarm = new Alarm(context.clock, () => (this.window?.stuck ? this.restart() : this.pump()));
  }

  /** Starts again from the oldest unconfirmed event, trusting no earlier acknowledgement of a piece. */
  restart(): void {
    this.window = this.emptyWindow();
    this.pump();
  }

  stop(): void {
    this.window = undefined;
    this.alarm.clear();
  }

  acknowledged(spans: readonly Span[]): void {
    this.window?.acknowledged(spans);
  }

  confirm(have: Confirmation): void {
    const { store, positions, log } = this.context;
    const known = positions.get(this.address);
    if (!known || !sameBytes(have.epoch, known.epoch)) return;
    if (have.seq < known.confirmed.seq) {
      this.port.repair();
      return;
    }
    if (have.seq === known.confirmed.seq && sameBytes(have.id, known.confirmed.id)) return;
    const queued = this.unrecorded !== undefined;
    this.unrecorded = have;
    if (!queued)
      store.write((tx) => this.record(tx)).catch((error: unknown) => log.error('delivery not recorded', error));
  }

  private async record(tx: Tx): Promise<void> {
    const have = this.unrecorded;
    this.unrecorded = undefined;
    if (!have || (await confirm(this.context, tx, this.address, have)) || !this.port.rollbacks.take()) return;
    await renewEpoch(this.context, tx, this.address);
    tx.onCommit(() => {
      this.port.repair();
      if (this.window) this.restart();
    });
  }

  pump(): void {
    const { window, context } = this;
    const positions = context.positions.get(this.address);
    if (!window || !positions) return;
    const now = context.clock.now();
    window.confirmed(positions.confirmed.seq);
    window.expire(now);
    this.setAlarm(window);
    const hasWork = window.unsentBytes > 0 || (window.newest < positions.queued.seq && !window.full);
    if (this.filling || window.room === 0 || !hasWork) return;
    this.filling = true;
    context.store
      .write((tx) => this.fill(tx, window))
      .catch((error: unknown) => {
        context.log.error('outbox not sent', error);
        return false;
      })
      .then((sent) => {
        this.filling = false;
        if (sent || this.window !== window) {
          this.pump();
          return;
        }
        this.window = this.emptyWindow();
        this.alarm.set(RETRY_AFTER_FAILURE_MS);
      })
      .catch((error: unknown) => context.log.error('sender failed', error));
  }

  private emptyWindow(): SendWindow {
    return new SendWindow(this.roundTrip, this.context.positions.get(this.address)?.confirmed.seq ?? 0);
  }

  private setAlarm(window: SendWindow): void {
    const wait = window.stuck ? this.roundTrip.backedOff(1) : window.deadline - this.context.clock.now();
    if (wait === Infinity) this.alarm.clear();
    else this.alarm.set(wait);
  }

  /** Gives false if the session or the outbox cannot be used as it is. */
  private async fill(tx: Tx, window: SendWindow): Promise<boolean> {
    const { peers, keys, self, clock } = this.context;
    const peer = peers.within(tx, this.address)?.value;
    const session = keys.within(tx, this.address)?.value.current;
    if (window !== this.window || !isActive(peer) || !peer.identity || !session) return false;
    const budget = session.heard ? PACKET_BUDGET : OPENING_PACKET_BUDGET;
    const packets = Math.min(window.room, PACKETS_PER_JOB);
    if (!(await this.load(tx, window, packets * budget)))
      return mendOutbox(this.context, tx, this.address).then(() => false);

    let { ratchet, made = 0 } = session;
    for (let count = 0; count < packets; count++) {
      const flight = window.take(budget);
      if (!flight) break;
      const step = await encrypt(
        partiesOf(self, this.address, peer.identity),
        ratchet,
        encode(flight.pieces),
        clock.wall(),
      );
      if (!step) tx.onCommit(() => this.port.repair());
      if (!step) return false;
      ratchet = step.record;
      const content = { data: step.output, nth: ++made };
      tx.onCommit(() => this.port.transmit(content, (n) => this.leaving(window, flight, n)));
    }
    await keys.patch(tx, this.address, { current: { ...session, ratchet, made } });
    return true;
  }

  /**
   * Brings events into the window until about `bytes` wait to be sent, and tells their features that they are leaving.
   * Gives false if the next one is damaged.
   */
  private async load(tx: Tx, window: SendWindow, bytes: number): Promise<boolean> {
    const { positions, peers, frames } = this.context;
    const row = positions.within(tx, this.address);
    const peer = peers.within(tx, this.address)?.value;
    if (!row || !peer) return true;
    const { queued, confirmed, left } = row.value;
    window.confirmed(confirmed.seq);
    let wanted = bytes - window.unsentBytes;
    const satisfied = (): boolean => wanted <= 0 || window.full || window.newest >= queued.seq;
    // Events may be tiny or huge, so the reads start small and grow.
    for (let limit = 2; !satisfied(); limit = Math.min(4 * limit, MAX_ROWS_PER_READ)) {
      const rows = await tx.list(outboxTable, { owner: row.id, after: window.newest, limit });
      if (rows[0]?.value.seq !== window.newest + 1) break;
      for (const { value: event } of rows) {
        if (satisfied() || event.seq !== window.newest + 1) break;
        const envelope = encode([event.id, event.previous, event.kind, event.body] satisfies Envelope);
        window.add(event.seq, envelope);
        wanted -= envelope.length;
        if (event.seq > left) await frames.event(tx, 'sent', peer, event);
      }
    }
    if (window.newest > left) await positions.patch(tx, this.address, { left: window.newest });
    return satisfied();
  }

  private leaving(window: SendWindow, flight: Flight, n: number): boolean {
    if (window !== this.window) return false;
    flight.sent = { n, at: this.context.clock.now() };
    this.setAlarm(window);
    return true;
  }
}

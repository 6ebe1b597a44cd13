import { decode, sameBytes } from '../base';
import type { RateLimit } from '../base';
import type { Address } from '../sam';
import type { Tx } from '../store';
import { isActive, partiesOf } from './context';
import type { LinkContext } from './context';
import { lostFrame } from './frames';
import { admit, isFull, skipTo } from './inbox';
import { enqueue } from './outbox';
import { decrypt } from './ratchet';
import { ReceiveWindow } from './receive-window';
import { eventKey, seenTable } from './tables';
import { envelopeSchema, piecesSchema } from './wire';
import type { Packet, Piece, Position } from './wire';

/** Packets of one peer that may wait for the disk: twice a sender's window. The rest count as lost. */
const MAX_WAITING_PACKETS = 128;

export interface ReceiverPort {
  isCurrent(packet: Packet): boolean;
  acknowledge(packet: Packet): void;
  repair(): void;
  rollbacks: RateLimit;
}

/** Saves one peer's events, once each and in order, together with the ratchet state, and only then acknowledges. */
export class Receiver {
  private window = new ReceiveWindow();
  private waiting = 0;

  constructor(
    private readonly context: LinkContext,
    private readonly address: Address,
    private readonly port: ReceiverPort,
  ) {}

  /** Forgets the pieces of a run that has ended. Its successor may have other events under the same numbers. */
  restart(): void {
    this.window = new ReceiveWindow();
  }

  /** `newest` is false for a packet that others have overtaken, whose positions are out of date. */
  receive(session: Uint8Array, packet: Packet, newest: boolean): void {
    const { store, positions, log } = this.context;
    if (!packet.data && !(newest && behind(positions.get(this.address)?.received, packet.from))) {
      this.port.acknowledge(packet);
      return;
    }
    if (this.waiting >= MAX_WAITING_PACKETS) return;
    this.waiting++;
    store
      .write(async (tx) => {
        if (await this.save(tx, session, packet, newest)) tx.onCommit(() => this.port.acknowledge(packet));
      })
      .catch((error: unknown) => log.error('packet not saved', error))
      .finally(() => this.waiting--);
  }

  private async save(tx: Tx, session: Uint8Array, packet: Packet, newest: boolean): Promise<boolean> {
    if (!this.port.isCurrent(packet) || !isActive(this.context.peers.within(tx, this.address)?.value)) return false;
    if (newest) await this.catchUp(tx, packet.from);
    if (!packet.data) return true;
    if (isFull(this.context, tx, this.address)) return false;
    const { window } = this;
    const received = this.context.positions.within(tx, this.address)?.value.received;
    if (!received || !sameBytes(received.epoch, packet.from.epoch)) return false;
    const pieces = await this.open(tx, session, packet.data, packet.nth);
    if (!pieces || !this.port.isCurrent(packet)) return false;
    const refused = pieces.filter((piece) => !window.add(piece, received.seq));
    return (await this.apply(tx, window)) && refused.length === 0;
  }

  /** Follows the sender into a new epoch, or past events that we once confirmed and no longer hold. */
  private async catchUp(tx: Tx, from: Position): Promise<void> {
    const { positions, frames, newLinks } = this.context;
    const row = positions.within(tx, this.address);
    if (!row || !behind(row.value.received, from)) return;
    const last = { link: row.id, id: from.id };
    // A contact who was removed and added again carries on from where they were, and nothing has been lost.
    const expected = from.seq === 0 || (!row.value.received && newLinks.has(this.address));
    const unseen = !(await tx.find(seenTable, eventKey(last)));
    if (unseen && !expected && !this.port.rollbacks.take()) return;
    this.restart();
    await skipTo(this.context, tx, row, from, unseen);
    if (!unseen || expected) return;
    await frames.loss(tx, this.address, 'received');
    await enqueue(this.context, tx, this.address, lostFrame, {});
    tx.onCommit(() => this.port.repair());
  }

  private async open(
    tx: Tx,
    sessionId: Uint8Array,
    data: Uint8Array,
    nth: number | undefined,
  ): Promise<Piece[] | undefined> {
    const { peers, keys, self, steady } = this.context;
    const identity = peers.within(tx, this.address)?.value.identity;
    const session = keys.within(tx, this.address)?.value.current;
    if (!identity || !session || !sameBytes(session.id, sessionId)) return undefined;
    const step = await decrypt(partiesOf(self, this.address, identity), session.ratchet, data);
    if (!step) {
      // The packet is the peer's and no replay, so the two ratchets have parted.
      tx.onCommit(() => this.port.repair());
      return undefined;
    }
    const pieces = decode(piecesSchema, step.output);
    const opened = (session.opened ?? 0) + 1;
    // The first release does not count, so a loss is presumed at anything past the session's own greeting.
    const skipped = nth === undefined ? opened > 1 || pieces?.length !== 1 : nth > opened;
    const lossAt = session.lossAt ?? (skipped ? steady.wall() : undefined);
    await keys.patch(tx, this.address, { current: { ...session, ratchet: step.record, heard: true, opened, lossAt } });
    return pieces;
  }

  /** Gives false if the next event must wait with its sender, who then backs off. */
  private async apply(tx: Tx, window: ReceiveWindow): Promise<boolean> {
    const { through, noRoom } = await admit(this.context, tx, this.address, (seq) => {
      const bytes = window.whole(seq);
      return bytes && decode(envelopeSchema, bytes);
    });
    // The sender sees from our position that its event follows none of ours, and renews its epoch.
    if (window.whole(through + 1)) window.drop(through + 1);
    // Events that came through a mailbox may have left pieces here too.
    tx.onCommit(() => window.dropThrough(through));
    // The sender may yet empty what waits, so no copy of it is kept.
    if (noRoom) window.dropThrough(Infinity);
    return !noRoom;
  }
}

function behind(received: Position | undefined, from: Position): boolean {
  return !received || !sameBytes(received.epoch, from.epoch) || received.seq < from.seq;
}

import { z } from 'zod';
import { count, decode, encode } from '../base';
import type { Address } from '../sam';
import type { Reader, Tx } from '../store';
import { MAX_EVENT_BYTES } from './channel';
import { isActive, partiesOf } from './context';
import type { LinkContext } from './context';
import { admit, isFull } from './inbox';
import { confirm } from './outbox';
import { eventsIn } from './outbox-mending';
import { createBundle, decrypt, encrypt, startSession } from './ratchet';
import type { Bundle, BundleSecrets, Parties } from './ratchet';
import { envelopeSchema, markSchema, withheldSchema } from './wire';
import type { Envelope } from './wire';

/** Ids, kind and framing. */
const ENVELOPE_COST = 100;
/** A parcel is padded to a multiple of this, so that its size says less about what it holds. */
const PADDING_STEP = 1024;

const contentSchema = z.object({
  /** The sequence number of the first event. */
  first: count,
  events: z.array(envelopeSchema),
  /** The receipt: how far the sender of the parcel holds the recipient's events. */
  have: markSchema.optional(),
  withheld: withheldSchema.optional(),
  /** The sender of the parcel got one that skipped some. */
  gap: z.boolean(),
});

export interface Packed {
  data: Uint8Array;
  /** The last event in it. */
  through: number;
}

export interface Unpacked {
  /** It held events, so a receipt is due. */
  events: boolean;
  /** Earlier events are missing here. */
  missing: boolean;
  /** Earlier events are missing there. */
  gap: boolean;
}

/**
 * The link's events and receipts, sealed for someone else to carry. They keep their ids and sequence numbers, so one
 * that also comes directly counts once. Each parcel starts a libsignal session of its own and ends it, so no loss,
 * replay or reordering of parcels leaves anything to repair.
 */
export class Parcels {
  constructor(private readonly context: LinkContext) {}

  createBundle(): { bundle: Bundle; secrets: BundleSecrets } {
    return createBundle(this.context.self.identity);
  }

  /** The sequence numbers of our newest confirmed event for a peer, and of our newest: committed, or as a job sees them. */
  span(peer: Address, job?: Reader): { confirmed: number; queued: number } {
    const positions = job ? this.context.positions.within(job, peer)?.value : this.context.positions.get(peer);
    return { confirmed: positions?.confirmed.seq ?? 0, queued: positions?.queued.seq ?? 0 };
  }

  /** Seals as many of the events after `after` as fit, with a receipt. They have left from then on. */
  async pack(
    tx: Tx,
    to: Address,
    bundle: Bundle,
    { after, gap }: { after: number; gap: boolean },
  ): Promise<Packed | undefined> {
    const { positions, peers, frames, clock } = this.context;
    const row = positions.within(tx, to);
    const peer = peers.within(tx, to)?.value;
    const parties = this.partiesWith(tx, to);
    const session = parties && (await startSession(parties, bundle, clock.wall()));
    if (!row || !peer || !parties || !session) return undefined;

    const first = Math.max(after, row.value.confirmed.seq) + 1;
    const events: Envelope[] = [];
    let size = 0;
    for await (const { value: event } of eventsIn(tx, row.id, first - 1, row.value.queued.seq)) {
      // The store has found the damage, and the outbox is about to be mended.
      if (event.seq !== first + events.length) return undefined;
      size += event.body.length + ENVELOPE_COST;
      if (events.length > 0 && size > MAX_EVENT_BYTES) break;
      events.push([event.id, event.previous, event.kind, event.body]);
      if (event.seq > row.value.left) await frames.event(tx, 'sent', peer, event);
    }
    const through = first - 1 + events.length;
    if (through > row.value.left) await positions.patch(tx, to, { left: through });

    const { received, withheld } = row.value;
    const content = { first, events, have: received && markSchema.parse(received), withheld, gap };
    const padding = new Uint8Array(PADDING_STEP - (encode(content).length % PADDING_STEP));
    const sealed = await encrypt(parties, session, encode({ ...content, padding }), clock.wall());
    return sealed && { data: sealed.output, through };
  }

  /** Tells the features that a mailbox has stored these events. They stay in the outbox until the peer confirms. */
  async deposited(tx: Tx, to: Address, after: number, through: number): Promise<void> {
    const link = this.context.positions.within(tx, to)?.id;
    const peer = this.context.peers.within(tx, to)?.value;
    if (link === undefined || !peer) return;
    for await (const { value: event } of eventsIn(tx, link, after, through))
      await this.context.frames.event(tx, 'deposited', peer, event);
  }

  /**
   * Gives `undefined` unless the peer sealed it for these secrets. A parcel may be any age, so it can only move
   * positions forward along events that match. Changing an epoch takes the two sides' direct word.
   */
  async unpack(tx: Tx, from: Address, secrets: BundleSecrets, data: Uint8Array): Promise<Unpacked | undefined> {
    const { context } = this;
    const parties = this.partiesWith(tx, from);
    const opened = parties && (await decrypt(parties, secrets, data));
    const content = opened && decode(contentSchema, opened.output);
    const start = context.positions.within(tx, from)?.value;
    if (!content || !start?.received) return undefined;
    if (content.have)
      await confirm(context, tx, from, { ...content.have, epoch: start.epoch, withheld: content.withheld });
    const missing = content.events.length > 0 && content.first > start.received.seq + 1;
    if (!isFull(context, tx, from)) await admit(context, tx, from, (seq) => content.events[seq - content.first]);
    return { events: content.events.length > 0, missing, gap: content.gap };
  }

  private partiesWith(tx: Tx, address: Address): Parties | undefined {
    const peer = this.context.peers.within(tx, address)?.value;
    return isActive(peer) && peer.identity ? partiesOf(this.context.self, address, peer.identity) : undefined;
  }
}

import { z } from 'zod';
import { bytes, decode, encode, fromHex, hex } from '../base';
import type { Address } from '../sam';
import type { Reader, Tx } from '../store';
import { defineFrame } from './channel';
import type { EventHandler, Frame } from './channel';
import type { PeerRecord } from './tables';
import { EVENT_ID_BYTES, kindSchema } from './wire';

const MAX_KINDS = 256;

/** Our capabilities, which are the kinds of frame that we handle. */
export const helloFrame: Frame<{ kinds: string[] }> = {
  kind: 'link.hello',
  role: 'any',
  schema: z.object({ kinds: z.array(kindSchema).max(MAX_KINDS) }),
};

/** We no longer hold events that we had confirmed. */
export const lostFrame: Frame<object> = { kind: 'link.lost', role: 'any', schema: z.object({}) };

export const MAX_TAKEN = 1000;

/** The receipt for events that were held when they were confirmed, and have now been handed on. */
export const takenFrame = defineFrame(
  'link.taken',
  'any',
  z.object({ ids: z.array(bytes(EVENT_ID_BYTES)).max(MAX_TAKEN) }),
);

/** Hears of a peer, inside the transaction. */
export type PeerListener = (tx: Tx, peer: Address) => Promise<void>;

/**
 * After a rollback, `received` and `sent` say which events this profile has lost, and `peer` that the peer lost some
 * of ours. After damage, `outbox` says that some of ours may never go, and `position` that none was lost.
 */
export type Loss = 'received' | 'sent' | 'peer' | 'outbox' | 'position';

/** One of our events, made again. If the event that it `follows` still waits, it goes after that. */
export interface RemadeEvent extends RawEvent {
  follows: string | undefined;
}

/** Gives those of a feature's events that it can make again and that the peer may still lack. */
export type Recovery = (reader: Reader, peer: Address, waiting: number) => Promise<RemadeEvent[]>;

export function remade<T>(frame: Frame<T>, id: string, body: T, follows: string | undefined): RemadeEvent {
  return { id: fromHex(id), kind: frame.kind, body: encode(frame.schema.parse(body)), follows };
}
export type LossListener = (tx: Tx, peer: Address, loss: Loss) => Promise<void>;

/** Hears the kinds of frame that a peer handles, and those that it was last known to. */
export type KindsListener = (tx: Tx, peer: Address, kinds: string[], before: string[]) => Promise<void>;

type Stage = keyof EventHandler<unknown>;
/** What the link must know of an event for contacts before it hands that on. */
interface Traits {
  authored?: { at?: number | undefined } | undefined;
  recalls?: string | undefined;
  amends?: string | undefined;
}

export interface RawEvent {
  id: Uint8Array;
  kind: string;
  body: Uint8Array;
}

/** Hands each frame to the feature that owns its kind. An unknown kind is skipped, so a newer Clove can add some. */
export class Frames {
  private readonly events = new Map<
    string,
    (tx: Tx, stage: Stage, peer: PeerRecord, event: RawEvent) => Promise<void>
  >();
  private readonly signals = new Map<string, (peer: PeerRecord, body: Uint8Array) => void>();
  private readonly forContacts = new Map<string, (body: Uint8Array) => Traits>();
  private readonly awaitingDelivery = new Map<string, (body: Uint8Array) => Uint8Array | undefined>();
  private readonly abilities = new Set<string>();
  readonly recoveries: Recovery[] = [];
  private readonly lossListeners: LossListener[] = [];

  get kinds(): string[] {
    return [...this.events.keys(), ...this.signals.keys(), ...this.abilities].sort();
  }

  declare(ability: string): void {
    this.abilities.add(ability);
  }

  handle<T>(frame: Frame<T>, handler: EventHandler<T>): void {
    if (handler.delivered) {
      this.awaitingDelivery.set(frame.kind, (bytes) => {
        const body = decode(frame.schema, bytes);
        return body === undefined ? undefined : encode(frame.wordless?.(body) ?? body);
      });
    }
    if (frame.role === 'contact') {
      this.forContacts.set(frame.kind, (bytes) => {
        const body = decode(frame.schema, bytes);
        return body === undefined
          ? {}
          : { authored: frame.authored?.(body), recalls: frame.recalls?.(body), amends: frame.amends?.(body) };
      });
    }
    this.events.set(frame.kind, async (tx, stage, peer, event) => {
      if (!handler[stage] || (stage === 'receive' && !allows(frame, peer))) return;
      const body = decode(frame.schema, event.body);
      if (body !== undefined) await handler[stage](tx, { peer: peer.address, id: hex(event.id), body });
    });
  }

  handleSignal<T>(frame: Frame<T>, receive: (from: Address, body: T) => void): void {
    this.signals.set(frame.kind, (peer, bytes) => {
      const body = allows(frame, peer) ? decode(frame.schema, bytes) : undefined;
      if (body !== undefined) receive(peer.address, body);
    });
  }

  isForContacts(kind: string): boolean {
    return this.forContacts.has(kind);
  }

  traitsOf({ kind, body }: RawEvent): Traits {
    return this.forContacts.get(kind)?.(body) ?? {};
  }

  /** What must be kept of our event to tell its feature of its delivery later, if that wants to hear. */
  keptForReceipt({ kind, body }: RawEvent): Uint8Array | undefined {
    return this.awaitingDelivery.get(kind)?.(body);
  }

  handleLoss(listener: LossListener): void {
    this.lossListeners.push(listener);
  }

  async event(tx: Tx, stage: Stage, peer: PeerRecord, event: RawEvent): Promise<void> {
    await this.events.get(event.kind)?.(tx, stage, peer, event);
  }

  signal(peer: PeerRecord, kind: string, body: Uint8Array): void {
    this.signals.get(kind)?.(peer, body);
  }

  async loss(tx: Tx, peer: Address, loss: Loss): Promise<void> {
    for (const listener of this.lossListeners) await listener(tx, peer, loss);
  }
}

function allows(frame: Frame<unknown>, peer: PeerRecord): boolean {
  return frame.role === 'any' || peer.roles.includes(frame.role);
}

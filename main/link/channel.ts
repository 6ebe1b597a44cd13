import type { z } from 'zod';
import type { Source } from '../base';
import type { Address, Destination } from '../sam';
import type { Tx } from '../store';

/** Why we talk to a peer. One with no role is a stranger, and is sent nothing. `parting` lasts until last words are through. */
export const roles = ['contact', 'member', 'mailbox', 'mailbox-user', 'parting'] as const;
export type Role = (typeof roles)[number];
export type Presence = 'unknown' | 'online' | 'unreachable';

/** The most that one event's body may be, encoded: the longest message, with room for what goes around it. */
export const MAX_EVENT_BYTES = 128 * 1024;
/** The same for an event that carries a parcel of other events, which may hold one of the longest. */
export const MAX_CARRIER_BYTES = MAX_EVENT_BYTES + 4096;

/**
 * A kind of frame. One that fails `schema`, or comes from a peer without `role`, is acknowledged and skipped. An event
 * for contacts from a peer who is not one yet is held until they are.
 */
export interface Frame<T> {
  readonly kind: string;
  readonly role: Role | 'any';
  readonly schema: z.ZodType<T>;
  readonly carrier?: true;
  /** Set for what the person wrote, as against their Clove's own business, with the time by their clock if it has one. */
  authored?(body: T): { at?: number | undefined } | undefined;
  /** The body without its words, which is all that is kept of an event while its receipt is awaited. */
  wordless?(body: T): T;
  /** The id of an earlier event that this one takes back. If that is still held, it is erased unseen. */
  recalls?(body: T): string | undefined;
  /** The id of an earlier event that this one changes, and is erased with. */
  amends?(body: T): string | undefined;
}

export function defineFrame<T>(kind: string, role: Frame<T>['role'], schema: z.ZodType<T>): Frame<T> {
  return { kind, role, schema };
}

export interface LinkEvent<T> {
  peer: Address;
  /** Random and permanent, in hex. */
  id: string;
  body: T;
}

/** Each runs inside the link's own transaction, and must not throw because of what a peer sent. */
export interface EventHandler<T> {
  /** Runs exactly once for each event, in the order sent. */
  receive(tx: Tx, event: LinkEvent<T>): Promise<void>;
  /** Our event is leaving for the first time. */
  sent?(tx: Tx, event: LinkEvent<T>): Promise<void>;
  /** A mailbox holds our event. */
  deposited?(tx: Tx, event: LinkEvent<T>): Promise<void>;
  /** Our event is on the peer's disk, and was handed to its feature there. One that they hold unseen does not count. */
  delivered?(tx: Tx, event: LinkEvent<T>): Promise<void>;
}

/** What features see of the link. */
export interface Channel {
  readonly address: Address;
  /**
   * Queues an event in the caller's transaction and gives its id. It waits on disk for as long as it takes.
   * What a person says comes with its `id`. An event that concerns only these two devices gets a random one.
   */
  send<T>(tx: Tx, to: Address, frame: Frame<T>, body: T, id?: string): Promise<string>;
  handle<T>(frame: Frame<T>, handler: EventHandler<T>): void;
  /** A short frame that is sent once if the peer is online, and never stored. */
  signal<T>(to: Address, frame: Frame<T>, body: T): void;
  handleSignal<T>(frame: Frame<T>, receive: (from: Address, body: T) => void): void;

  hasRole(peer: Address, role: Role): boolean;
  /** Whether the peer has said that it handles this kind of frame. */
  supports(peer: Address, frame: Frame<unknown>): boolean;
  destinationOf(peer: Address): Destination | undefined;
  presenceOf(peer: Address): Presence;
  /** Emits when a peer's presence changes, and when an online peer turns out to have restarted. */
  readonly presenceChanged: Source<Address>;
  /** Asks the peer for an acknowledgement now, which yields a sample in `roundTrips`. */
  probe(peer: Address): void;
  readonly roundTrips: Source<{ peer: Address; ms: number }>;
}

import type { Socket } from 'node:net';
import type { Source } from '../base';
import type { Address } from './address';
import type { Destination, DestinationKeys } from './destination';

export interface Datagram {
  /** As the bridge's header claims. Any local process can forge it, so trust only what verifies. */
  from: Destination;
  payload: Uint8Array;
}

export interface IncomingStream {
  from: Destination;
  /** Paused, with nothing of the peer's bytes consumed. The listener owns it and must destroy it. */
  socket: Socket;
}

/** The datagram half of a destination's connection to I2P. It outlives any one SAM session. */
export interface DatagramNetwork {
  readonly online: boolean;
  /** Emits true for each new live session, and false when it is lost. */
  readonly onlineChanged: Source<boolean>;
  /** They may come before `online`, while a new session is being checked. */
  readonly datagrams: Source<Datagram>;
  /** Sends at once, with no pacing and no queue. Without a session the datagram is dropped. */
  send(to: Destination, payload: Uint8Array): void;
  /** Resolves a b32 address or an address-book name, or gives `undefined` if the router does not find it. */
  lookup(name: Address | string, signal: AbortSignal): Promise<Destination | undefined>;
}

/** The stream half of a destination's connection to I2P. */
export interface StreamNetwork {
  readonly streams: Source<IncomingStream>;
  /** A paused socket. On i2pd it resolves before the peer has answered. Rejects while offline. */
  connect(to: Destination, signal: AbortSignal): Promise<Socket>;
}

/** What a destination needs in order to come back at the same address. See `SessionOptions`. */
export interface LastingKeys {
  keys: DestinationKeys;
  leaseSetKey: Uint8Array;
}

export interface ExtraUse {
  /** Only a published one can be called first. */
  published: boolean;
  /** Without these it is a throwaway. Its caller must let them rest between two sessions. */
  lasting?: LastingKeys | undefined;
}

/** A destination beside the main one, with tunnels as long. It ends with the main one's session at the latest. */
export interface ExtraSession extends StreamNetwork {
  readonly keys: DestinationKeys;
  /** True once the router has built its tunnels, and until it ends. */
  readonly ready: boolean;
  /** Aborts when it ends, which is also how a router's refusal shows. */
  readonly ended: AbortSignal;
  /** Rejects if it ends first. */
  whenReady(signal: AbortSignal): Promise<void>;
  /** Asks through its own tunnels, so that nothing ties the name to the main destination. Call it once ready. */
  lookup: DatagramNetwork['lookup'];
  /**
   * For a published one that is ready: whether the network leads callers to this session. If its keys have `beenUsed`, that
   * takes a call from a throwaway destination, and so as long as building tunnels does.
   */
  isReachable(beenUsed: boolean, signal: AbortSignal): Promise<boolean>;
  /** It is no longer ready from then on, and ends within seconds. */
  close(): void;
}

export interface Network extends DatagramNetwork, StreamNetwork {
  /** The most bytes that one destination may have on their way to one of ours, if the router sets a bound. */
  readonly inFlightLimit: number;
  /** Gives `undefined` while offline. */
  openExtra(use: ExtraUse): ExtraSession | undefined;
}

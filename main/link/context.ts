import type { Clock, Random } from '../base/clock';
import type { Log } from '../base/log';
import type { Address } from '../sam/address';
import type { DatagramNetwork } from '../sam/network';
import type { Mirror } from '../store/mirror';
import type { Store } from '../store/store';
import type { Frames } from './frames';
import type { Self } from './handshake';
import type { Parties } from './ratchet';
import type { Keys, PeerRecord, Positions } from './tables';

export interface LinkOptions {
  self: Self;
  store: Store;
  network: DatagramNetwork;
  clock: Clock;
  random: Random;
  log: Log;
}

/** What the parts of the link share. */
export interface LinkContext extends LinkOptions {
  peers: Mirror<PeerRecord>;
  keys: Mirror<Keys>;
  positions: Mirror<Positions>;
  frames: Frames;
  /** Links made since the start, which therefore cannot have been rolled back. */
  newLinks: Set<Address>;
}

/** Whether anything may be sent to this peer, or taken from it. */
export function isActive(peer: PeerRecord | undefined): peer is PeerRecord {
  return peer !== undefined && peer.roles.length > 0 && !peer.blocked && !peer.newIdentity;
}

export function partiesOf(self: Self, remote: Address, remoteIdentity: Uint8Array): Parties {
  return { identity: self.identity, local: self.address, remote, remoteIdentity };
}

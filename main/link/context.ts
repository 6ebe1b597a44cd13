import type { Clock, Log, Random } from '../base';
import type { Address, ResumingNetwork } from '../sam';
import type { DoubledMirror, Mirror, Reader, Store } from '../store';
import type { Frames, PeerListener } from './frames';
import type { Self } from './handshake';
import type { Parties } from './ratchet';
import type { Keys, PeerRecord, Positions } from './tables';

export interface LinkOptions {
  self: Self;
  store: Store;
  network: ResumingNetwork;
  clock: Clock;
  steady: Clock;
  random: Random;
  log: Log;
}

/** What the parts of the link share. */
export interface LinkContext extends LinkOptions {
  peers: DoubledMirror<PeerRecord>;
  keys: Mirror<Keys>;
  positions: Mirror<Positions>;
  frames: Frames;
  /** Links made since the start, which therefore cannot have been rolled back. */
  newLinks: Set<Address>;
  /** Each says whether a feature holds as much from that peer as it will. */
  intakeLimits: ((reader: Reader, peer: Address) => boolean)[];
  /** Hear that a peer whom we knew has been restored from a backup. */
  restoreListeners: PeerListener[];
  /** Hear that an event for a contact was destroyed after it had left, so that copies on the way can go too. */
  recallListeners: PeerListener[];
}

/** Whether anything may be sent to this peer, or taken from it. */
export function isActive(peer: PeerRecord | undefined): peer is PeerRecord {
  return peer !== undefined && peer.roles.length > 0 && !peer.blocked && !peer.newIdentity;
}

export function partiesOf(self: Self, remote: Address, remoteIdentity: Uint8Array): Parties {
  return { identity: self.identity, local: self.address, remote, remoteIdentity };
}

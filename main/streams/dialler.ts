import type { Socket } from 'node:net';
import type { Channel } from '../link';
import type { Address, Network } from '../sam';
import { makeRoomForChunks } from './heap';
import type { Path } from './path-requests';

/** Opens streams to peers by their addresses. */
export class Dialler {
  constructor(
    private readonly link: Pick<Channel, 'address' | 'destinationOf' | 'presenceOf' | 'probe'>,
    private readonly network: Pick<Network, 'online' | 'connect'>,
  ) {}

  /** The address that our streams come from. */
  get address(): Address {
    return this.link.address;
  }

  reachable(peer: Address): boolean {
    return this.network.online && this.link.presenceOf(peer) !== 'unreachable';
  }

  /** Asks the link for a sample of the round trip. */
  probe(peer: Address): void {
    this.link.probe(peer);
  }

  /** A paused socket, between the two main destinations unless a path is given. On i2pd it comes before the peer has answered. */
  async dial(peer: Address, signal: AbortSignal, path?: Path): Promise<Socket> {
    const destination = path?.to ?? this.link.destinationOf(peer);
    if (!destination) throw new Error('The peer has no known destination');
    makeRoomForChunks();
    return (path?.from ?? this.network).connect(destination, signal);
  }
}

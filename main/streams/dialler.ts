import type { Socket } from 'node:net';
import type { Channel } from '../link';
import type { Address, Network } from '../sam';
import { makeRoomForChunks } from './heap';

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

  /** A paused socket. On i2pd it comes before the peer has answered. */
  async dial(peer: Address, signal: AbortSignal): Promise<Socket> {
    const destination = this.link.destinationOf(peer);
    if (!destination) throw new Error('The peer has no known destination');
    makeRoomForChunks();
    return this.network.connect(destination, signal);
  }
}

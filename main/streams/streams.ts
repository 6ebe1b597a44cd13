import type { Clock, Unsubscribe } from '../base';
import type { Channel } from '../link';
import { type Address, addressOf, type Network } from '../sam';
import { Dialler } from './dialler';
import { ExtraDestinations } from './extra-destinations';
import { StreamListener, type StreamService } from './listener';
import { PathOffers } from './path-offers';
import { PathRequests } from './path-requests';

export interface StreamsDeps {
  link: Pick<Channel, 'address' | 'destinationOf' | 'presenceOf' | 'probe' | 'signal' | 'handleSignal' | 'supports'>;
  network: Pick<Network, 'online' | 'streams' | 'connect' | 'openExtra'>;
  /** The main destination's streams that are for chunks, if not all are. */
  incoming?: Network['streams'] | undefined;
  clock: Clock;
}

/** Carries streams to and from peers, on the main destination and on extra ones. */
export class Streams {
  readonly dialler: Dialler;
  readonly paths: PathRequests;
  private readonly extras: ExtraDestinations;
  private readonly offers: PathOffers;
  private readonly listener: StreamListener;
  private readonly unsubscribe: Unsubscribe;

  constructor({ link, network, incoming = network.streams, clock }: StreamsDeps, service: StreamService) {
    const extras = (this.extras = new ExtraDestinations(network, clock));
    const mayFetch = (peer: Address, drop: string): boolean => service.mayFetch(peer, drop);
    const offers = (this.offers = new PathOffers({ link, extras, mayFetch, clock }));
    const listener = (this.listener = new StreamListener(service));
    this.dialler = new Dialler(link, network);
    this.paths = new PathRequests({ link, network, extras, clock });
    this.unsubscribe = incoming.on(({ from, socket }) => listener.accept(offers.callerOf(addressOf(from)), socket));
    extras.opened.on((extra) => {
      extra.session.streams.on(({ from, socket }) => listener.accept(offers.callerOf(addressOf(from), extra), socket));
    });
  }

  get allowsExtraPaths(): boolean {
    return this.extras.enabled;
  }

  allowExtraPaths(allowed: boolean): void {
    this.extras.setEnabled(allowed);
  }

  /** Closes the streams from a peer, and the destinations that were for them alone. */
  disconnect(peer: Address): void {
    this.listener.disconnect(peer);
    this.offers.forget(peer);
    this.paths.forget(peer);
    this.extras.close(({ purpose }) => purpose.peer === peer && purpose.drop === undefined);
  }

  stop(): void {
    this.unsubscribe();
    this.listener.stop();
    this.extras.setEnabled(false);
  }
}

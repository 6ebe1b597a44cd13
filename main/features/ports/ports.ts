import { inEnglish } from '../../../locales';
import { type Clock, CloveError, Emitter, type Phrase, phrase, type Random, type Source } from '../../base';
import type { Handlers } from '../../base/contract';
import type { Channel } from '../../link';
import type { Address, Network } from '../../sam';
import { Dialler, type StreamSwitch } from '../../streams';
import type { Directory } from '../contacts';
import type { Forward, Ports, portsContract, PortsEvent, SharedPort } from './contract';
import { type Listener, PortForwards } from './forwards';
import { listFrame } from './frames';
import { USUAL_ROUTER_PORTS } from './limits';
import { PortOffers } from './offers';
import { PortShares, type Share } from './shares';

export interface PortsOptions {
  link: Channel;
  network: Pick<Network, 'online' | 'connect'>;
  streams: StreamSwitch;
  directory: Directory;
  /** Those of the router in use, which need not be the usual ones. */
  routerPorts: () => number[];
  clock: Clock;
  random: Random;
}

export interface PortsApi {
  handlers: Handlers<typeof portsContract>;
  events: Source<PortsEvent>;
  stop(): void;
}

const problemView = (problem: Phrase | undefined): Pick<SharedPort, 'problem' | 'problemPhrase'> =>
  problem ? { problem: inEnglish(problem), problemPhrase: problem } : { problem: null };

const shareView = ({ contact, port, relays, problem }: Share): SharedPort => ({
  ...{ contact, port, connections: relays.size },
  ...problemView(problem),
});

const forwardView = ({ contact, port, listen, connections, problem }: Listener): Forward => ({
  ...{ contact, port, listen, connections: connections.size },
  ...problemView(problem),
});

/** Shared ports, at both ends. Call it before the link starts. */
export function startPorts(options: PortsOptions): PortsApi {
  const { link, network, streams, directory, routerPorts } = options;
  const isRouterPort = (port: number): boolean => [...USUAL_ROUTER_PORTS, ...routerPorts()].includes(port);
  const shares = new PortShares({ ...options, isRouterPort });
  const offers = new PortOffers(options);
  const forwards = new PortForwards({ ...options, offers, dialler: new Dialler(link, network) });
  let stopped = false;
  streams.handle(shares);

  const view = (): Ports => ({
    shared: shares.all.map(shareView),
    forwards: forwards.all.map(forwardView),
    offered: offers.all,
  });
  const events = new Emitter<PortsEvent>();
  let told = JSON.stringify(view());
  const sources: Source<unknown>[] = [shares.changed, forwards.changed, offers.changed];
  for (const source of sources) {
    source.on(() => {
      const ports = view();
      if (JSON.stringify(ports) !== told) events.emit({ type: 'ports', ports });
      told = JSON.stringify(ports);
    });
  }

  const cutOff = (address: Address): void => {
    shares.remove(({ contact }) => contact === address);
    forwards.remove(({ contact }) => contact === address);
    offers.forget(address);
  };
  directory.dropped.on(({ address }) => cutOff(address));
  directory.events.on(
    (event) => event.type === 'contact' && event.contact.identityChanged && cutOff(event.contact.address),
  );

  /** Listening there would do harm too: Clove would take the contact for its router, and hand them its keys. */
  const assertNotRouters = (port: number): void => {
    if (port !== 0 && isRouterPort(port))
      throw new CloveError('refused', phrase('ports.routerPort', { port: String(port) }));
  };
  const partner = (who: string): Address => {
    if (stopped) throw new CloveError('offline', phrase('store.shuttingDown'));
    const address = directory.recipient(who);
    const name = directory.nameOf(address);
    if (!directory.isAccepted(address)) throw new CloveError('refused', phrase('ports.notAccepted', { name }));
    if (!link.supports(address, listFrame)) throw new CloveError('refused', phrase('ports.tooOld', { name }));
    return address;
  };

  return {
    events,
    handlers: {
      'ports.list': view,
      'ports.share'({ contact, port }) {
        assertNotRouters(port);
        return shareView(shares.add(partner(contact), port));
      },
      'ports.unshare'({ contact, port }) {
        const { address, name } = directory.resolve(contact);
        const share = shares.find(address, port);
        if (!share) throw new CloveError('not-found', phrase('ports.notShared', { port: String(port), name }));
        shares.remove((each) => each === share);
        return null;
      },
      async 'ports.connect'({ contact, port, listen }) {
        assertNotRouters(listen);
        const address = partner(contact);
        return forwardView(await forwards.add(address, port, listen, () => partner(address)));
      },
      'ports.disconnect'({ listen }) {
        if (!forwards.all.some((each) => each.listen === listen))
          throw new CloveError('not-found', phrase('ports.notForwarded', { port: String(listen) }));
        forwards.remove((each) => each.listen === listen);
        return null;
      },
    },
    stop() {
      stopped = true;
      shares.stop();
      forwards.remove(() => true);
    },
  };
}

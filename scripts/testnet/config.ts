import { LOCALHOST, type Site } from './layout';

/** i2pd options by their full names, as in `{ 'sam.port': 7656 }`. */
export type RouterSettings = Record<string, string | number | boolean>;

/** What keeps a router inside the private network `netId`. With these it never looks for the public one. */
export function isolationSettings(netId: number): RouterSettings {
  return {
    netid: netId,
    reservedrange: false,
    ipv4: true,
    ipv6: false,
    'reseed.threshold': 0,
    'reseed.urls': '',
    'reseed.yggurls': '',
    // i2pd 2.45 aborts after 180 s on an empty URL, and crashes on a look-up if the address book is off. The router
    // asks for this name only inside the private network, where nobody has it.
    'addressbook.defaulturl': 'http://nobody.i2p/hosts.txt',
    'addressbook.subscriptions': '',
    'nettime.enabled': false,
    'upnp.enabled': false,
    'ssu2.enabled': false,
    'http.enabled': false,
    'httpproxy.enabled': false,
    'socksproxy.enabled': false,
    // A handful of routers is too few to build longer tunnels from at start-up.
    'exploratory.inbound.length': 0,
    'exploratory.outbound.length': 0,
    'exploratory.inbound.quantity': 1,
    'exploratory.outbound.quantity': 1,
  };
}

export function memberSettings(netId: number, site: Site, floodfill: boolean): RouterSettings {
  return {
    ...isolationSettings(netId),
    loglevel: 'warn',
    floodfill,
    bandwidth: 'X',
    // To the router, the relay is a NAT with a forwarded port.
    nat: true,
    host: site.publicHost,
    address4: site.boundHost,
    port: site.peerPort,
    'ntcp2.enabled': true,
    'ntcp2.published': true,
    'sam.enabled': true,
    'sam.address': LOCALHOST,
    'sam.port': site.samPort,
    'i2pcontrol.enabled': true,
    'i2pcontrol.address': LOCALHOST,
    'i2pcontrol.port': site.controlPort,
  };
}

/** It has no outproxy, and so reaches nothing but the private network. */
export function proxySettings(site: Site, hops: number): RouterSettings {
  return {
    'httpproxy.enabled': true,
    'httpproxy.address': LOCALHOST,
    'httpproxy.port': site.proxyPort,
    'httpproxy.outproxy': '',
    'httpproxy.inbound.length': hops,
    'httpproxy.outbound.length': hops,
    'httpproxy.inbound.quantity': 3,
    'httpproxy.outbound.quantity': 3,
  };
}

/** The text of an i2pd.conf. Full option names need no section headings. */
export function formatSettings(settings: RouterSettings): string {
  return Object.entries(settings)
    .map(([name, value]) => `${name} = ${String(value)}\n`)
    .join('');
}

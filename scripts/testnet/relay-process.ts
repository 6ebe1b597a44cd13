import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { LOCALHOST, type Site } from './layout';
import { connectNarrowly, listenNarrowly } from './narrow-socket';
import type { RelayCommand } from './relay';
import { Uplink, Wire } from './wire';

let members: { site: Site; uplink: Uplink }[] = [];
let delayMs = 0;

async function listenFor(site: Site, uplink: Uplink, wide: boolean): Promise<void> {
  const server = wide
    ? createServer({ noDelay: true }).listen(site.peerPort, site.publicHost)
    : listenNarrowly(site.publicHost, site.peerPort);
  server.on('connection', (incoming) => {
    const caller = members.find((member) => member.site.boundHost === incoming.remoteAddress);
    // i2pd drops a caller whose address is not the one that it publishes.
    const localAddress = caller?.site.publicHost ?? incoming.remoteAddress ?? LOCALHOST;
    const outgoing = wide
      ? connect({ localAddress, host: site.boundHost, port: site.peerPort, noDelay: true })
      : connectNarrowly(localAddress, site.boundHost, site.peerPort);
    new Wire(incoming, outgoing, caller?.uplink ?? new Uplink(), () => delayMs);
    new Wire(outgoing, incoming, uplink, () => delayMs);
  });
  await once(server, 'listening');
}

async function obey(command: RelayCommand): Promise<void> {
  switch (command.kind) {
    case 'listen':
      members = command.sites.map((site) => ({ site, uplink: new Uplink() }));
      await Promise.all(members.map(({ site, uplink }) => listenFor(site, uplink, command.wide ?? false)));
      break;
    case 'delay':
      delayMs = command.ms;
      break;
    case 'cap':
      members[command.router]?.uplink.cap(command.bytesPerSecond);
      break;
  }
  process.send?.('done');
}

process.on('message', (command: RelayCommand) => void obey(command));
process.on('disconnect', () => process.exit());
if (!process.connected) process.exit();

import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Call } from './call';
import { LOCALHOST, type Site } from './layout';
import { connectNarrowly, listenNarrowly } from './narrow-socket';
import type { RelayCommand } from './relay';
import { rateBetween, type RelayRates } from './relay-rates';
import { Uplink, Wire } from './wire';

/** A refused caller shuns the callee for eight minutes, so a call to a router that is starting rings for a while. */
const RINGS = 180;
const RING_GAP_MS = 250;

interface Member {
  site: Site;
  uplink: Uplink;
  /** The last call to it from each address. */
  calls: Map<string, Call>;
}

let members: Member[] = [];
let delayMs = 0;
let smallBuffers = false;
let relayRates: RelayRates | undefined;

/** What limits the bytes from one router to another. A router that has joined from outside is no member. */
function wayBetween(from: Member | undefined, to: Member | undefined): Uplink {
  const rate = relayRates && from && to && rateBetween(relayRates, members.indexOf(from), members.indexOf(to));
  if (rate === undefined) return from?.uplink ?? new Uplink();
  const link = new Uplink();
  link.cap(rate);
  return link;
}

async function ring({ boundHost, peerPort }: Site, localAddress: string): Promise<Socket | undefined> {
  for (let rung = 0; rung < RINGS; rung++) {
    const socket = smallBuffers
      ? connectNarrowly(localAddress, boundHost, peerPort)
      : connect({ localAddress, host: boundHost, port: peerPort, noDelay: true });
    try {
      await once(socket, 'connect');
      return socket;
    } catch {
      await sleep(RING_GAP_MS);
    }
  }
  return undefined;
}

async function putThrough(incoming: Socket, callee: Member): Promise<void> {
  const caller = members.find((member) => member.site.boundHost === incoming.remoteAddress);
  // i2pd drops a caller whose address is not the one that it publishes.
  const from = caller?.site.publicHost ?? incoming.remoteAddress ?? LOCALHOST;
  const call = new Call(caller?.calls.get(callee.site.publicHost));
  callee.calls.set(from, call);
  incoming.on('error', () => incoming.destroy());
  const outgoing = await ring(callee.site, from);
  if (!outgoing || incoming.destroyed) {
    for (const socket of [incoming, outgoing]) socket?.destroy();
    call.end();
    return;
  }
  call.follow(incoming, outgoing);
  new Wire(incoming, outgoing, wayBetween(caller, callee), () => delayMs, call.gate);
  new Wire(outgoing, incoming, wayBetween(callee, caller), () => delayMs);
}

async function listenFor(member: Member): Promise<void> {
  const { publicHost, peerPort } = member.site;
  const server = smallBuffers
    ? listenNarrowly(publicHost, peerPort)
    : createServer({ noDelay: true }).listen(peerPort, publicHost);
  server.on('connection', (incoming) => void putThrough(incoming, member));
  await once(server, 'listening');
}

async function obey(command: RelayCommand): Promise<void> {
  switch (command.kind) {
    case 'listen':
      smallBuffers = command.smallBuffers ?? false;
      relayRates = command.relayRates;
      members = command.sites.map((site) => ({ site, uplink: new Uplink(), calls: new Map() }));
      await Promise.all(members.map(listenFor));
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

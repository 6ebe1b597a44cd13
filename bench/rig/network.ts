import { setTimeout as delay } from 'node:timers/promises';
import { befriend, User } from '../../main/cli/testing/driver';
import { startTestnet } from '../../scripts/testnet';
import type { Testnet, TestnetOptions, TestRouter } from '../../scripts/testnet';

import { timed } from './stats';

export const HOPS = 2;
export const LINK_DELAY_MS = 25;

/** The network that every speed figure is measured on. The two ends are routers that keep no network database. */
export interface Rig {
  net: Testnet;
  near: TestRouter;
  far: TestRouter;
  /** Runs when the rig is taken down, latest first. */
  defer(cleanUp: () => unknown): void;
}

export async function withRig<T>(measure: (rig: Rig) => Promise<T>, options: TestnetOptions = {}): Promise<T> {
  const net = await startTestnet({ routers: 5, delayMs: LINK_DELAY_MS, ...options });
  const cleanUps: (() => unknown)[] = [() => net.stop()];
  try {
    return await measure({
      net,
      near: net.router(3),
      far: net.router(4),
      defer: (cleanUp) => cleanUps.unshift(cleanUp),
    });
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

export interface Pair {
  sender: User;
  receiver: User;
}

/** Two `clove serve` processes at the rig's two ends, online and contacts. `prepare` runs before they meet. */
export async function startPair(
  rig: Rig,
  prepare?: (user: User, router: TestRouter) => Promise<unknown>,
  { kind: Kind = User, flags = [] }: { kind?: typeof User; flags?: string[] } = {},
): Promise<Pair> {
  const start = async (router: TestRouter): Promise<User> => {
    const user = new Kind(router.sam, ['--hops', String(HOPS), ...flags]);
    rig.defer(() => user.dispose());
    await user.serve();
    await prepare?.(user, router);
    await user.online();
    return user;
  };
  const [sender, receiver] = await Promise.all([start(rig.near), start(rig.far)]);
  await befriend(sender, 'Sender', receiver, 'Receiver');
  return { sender, receiver };
}

/** Sends messages at once, and returns when the last is delivered. */
export async function deliver({ sender, receiver }: Pair, texts: string[]): Promise<void> {
  const chat = receiver.address;
  const sent = await sender.call('chat.sendMany', { chat, texts });
  await sender.call('chat.waitDelivered', { chat, id: sent.at(-1)?.id ?? '' });
}

const MESSAGE_GAP_MS = 50;

/** The milliseconds from sending each message until it shows as delivered. */
export async function chatWhile(pair: Pair, goOn: (sent: number) => boolean): Promise<number[]> {
  const trips: number[] = [];
  while (goOn(trips.length)) {
    trips.push(await timed(() => deliver(pair, ['Are you still there?'])));
    await delay(MESSAGE_GAP_MS);
  }
  return trips;
}

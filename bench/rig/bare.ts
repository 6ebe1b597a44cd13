import { setTimeout as delay } from 'node:timers/promises';
import { openSession } from '../../scripts/testnet/testing/bare-sam';
import { HOPS } from './network';
import type { Rig } from './network';

export type BareSession = Awaited<ReturnType<typeof openSession>>;
export interface BarePair {
  near: BareSession;
  far: BareSession;
}

const PING_GAP_MS = 50;
const PATIENCE_MS = 120_000;

/** Two SAM sessions that share no code with Clove, with as many tunnels, once an echo has crossed between them. */
export async function startBarePair(
  rig: Rig,
  tunnels: number,
  options: Record<string, string | number> = {},
): Promise<BarePair> {
  const [near, far] = await Promise.all([
    openSession(rig.near, HOPS, tunnels, options),
    openSession(rig.far, HOPS, tunnels, options),
  ]);
  rig.defer(() => {
    near.close();
    far.close();
  });
  far.onDatagram((text) => far.send(near.destination, text));
  const pair = { near, far };
  await bareRoundTrips(pair, 5);
  return pair;
}

/** Echoes 200-byte datagrams until so many have come back, and gives their milliseconds. */
export async function bareRoundTrips({ near, far }: BarePair, count: number): Promise<number[]> {
  const began = performance.now();
  const trips: number[] = [];
  near.onDatagram((text) => {
    if (Number(text) >= began) trips.push(performance.now() - Number(text));
  });
  while (trips.length < count) {
    if (performance.now() - began > PATIENCE_MS) throw new Error('Bare datagrams do not come back.');
    near.send(far.destination, String(performance.now()).padEnd(200));
    await delay(PING_GAP_MS);
  }
  return trips.slice(0, count);
}

import { sleep } from '../base';
import { addressOf, createKeys, type Destination } from './destination';
import { SamError } from './errors';
import type { ExtraUse } from './network';
import { Session, type SessionOptions } from './session';

/** A look-up can fail by chance. However many are left, they get this long, since the caller is waiting to go online. */
const LOOKUPS = 3;
const LOOKUP_MS = 20_000;
/** After each copy of the datagram. Nothing answers it, and a first one is often lost. */
const GAPS_MS = [100, 200, 400, 800, 1500];

/**
 * i2pd 2.58 and 2.59 read this the wrong way round, and publish the destination. Later ones parse it alike and read it
 * rightly, so no value suits them all. Java I2P ignores it on a PRIMARY session. Nothing may rest on it for secrecy.
 */
const UNPUBLISHED = { 'i2cp.dontPublishLeaseSet': 'true' };

/** A session that shares no key with another, with tunnels as long as those in `config`. By default it is a throwaway. */
export function sideSession(
  { config, style, clock, random, log }: Omit<SessionOptions, 'keys' | 'leaseSetKey'>,
  { published, quantity, lasting }: ExtraUse & { quantity: number } = { published: false, quantity: 1 },
): Session {
  const options = published ? {} : UNPUBLISHED;
  const keys = lasting ?? { keys: createKeys(random) };
  return new Session({ ...keys, config: { ...config, quantity, options }, style, clock, random, log });
}

/** Sends a datagram from a session that has greeted its bridge, if the network lists the destination. */
export async function callIfListed(from: Session, to: Destination, payload: Uint8Array): Promise<void> {
  const { clock } = from.options;
  await from.create();
  const cancel = clock.after(LOOKUP_MS, () => from.close(new SamError('silent')));
  let listed = false;
  try {
    for (let left = LOOKUPS; left > 0 && !listed; left--)
      listed = (await from.lookups.lookup(addressOf(to), from.signal)) !== undefined;
  } finally {
    cancel();
  }
  for (const gapMs of listed ? GAPS_MS : []) {
    from.send(to, payload);
    await sleep(clock, gapMs, from.signal);
  }
}

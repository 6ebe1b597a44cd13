import { sleep } from '../base';
import { addressOf, createKeys, type Destination } from './destination';
import { SamError } from './errors';
import { Session, type SessionOptions } from './session';

/** A look-up can fail by chance. However many are left, they get this long, since the caller is waiting to go online. */
const LOOKUPS = 3;
const LOOKUP_MS = 20_000;
/** After each copy of the datagram. Nothing answers it, and a first one is often lost. */
const GAPS_MS = [100, 200, 400, 800, 1500];

/** A session on keys of its own, with tunnels as long as those in `options`. Unless it is published, nobody can look it up. */
export function throwawaySession(
  options: Omit<SessionOptions, 'keys'>,
  { published, quantity } = { published: false, quantity: 1 },
): Session {
  return new Session({
    ...options,
    keys: createKeys(options.random),
    config: { ...options.config, quantity, options: published ? {} : { 'i2cp.dontPublishLeaseSet': 'true' } },
  });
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

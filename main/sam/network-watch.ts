import { networkInterfaces } from 'node:os';
import { Alarm } from '../base';
import type { Cancel, Clock } from '../base';

const POLL_MS = 2000;

type ListInterfaces = typeof networkInterfaces;

/** Calls `changed` whenever the machine gains or loses an address. Node has no event for that, so it polls. */
export function watchNetwork(clock: Clock, changed: () => void, list: ListInterfaces = networkInterfaces): Cancel {
  let known = addressesOf(list);
  const alarm = new Alarm(clock, () => {
    alarm.set(POLL_MS);
    const before = known;
    known = addressesOf(list) ?? before;
    if (known !== before) changed();
  });
  alarm.set(POLL_MS);
  return () => alarm.clear();
}

/** Some sandboxes forbid listing the interfaces, which gives `undefined`. */
function addressesOf(list: ListInterfaces): string | undefined {
  try {
    const all = Object.values(list()).flatMap((addresses) => addresses ?? []);
    // Link-local addresses come and go with every container, and lead to no other router.
    const routed = all.filter(({ internal, address }) => !internal && !/^(fe80:|169\.254\.)/i.test(address));
    return [...new Set(routed.map(({ address }) => address))].sort().join(' ');
  } catch {
    return undefined;
  }
}

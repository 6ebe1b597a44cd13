import { Alarm, RateLimit } from '../../base';
import type { Clock, Log, Unsubscribe } from '../../base';
import type { Link } from '../../link';
import type { Address } from '../../sam';

/** After this long without a word from the old copy, the router is taken to have forgotten it. */
const ROUTER_MEMORY_MS = 15 * 60_000;
/** Time for the new copy to answer before each renewal. */
const PATIENCE_MS = [10_000, 45_000, 90_000];
/** An old copy that still runs probes within this long. Only the session that it knows can carry the notice back. */
const OLD_COPY_SPEAKS_MS = 75_000;

export interface MoveParts {
  link: Pick<Link, 'moved' | 'lastSeen'>;
  network: { reconnect(): void };
  clock: Clock;
  log: Log;
}

/**
 * When a contact moves to another router, i2pd goes on sending our datagrams to the old copy, though it hears from the
 * new one. A new SAM session ends that. It costs us a moment offline, so contacts can cause it only rarely.
 */
export function followMoves({ link, network, clock, log }: MoveParts): Unsubscribe {
  const renewals = new RateLimit(clock, 1000 / ROUTER_MEMORY_MS, PATIENCE_MS.length);
  const lastHeard = new Map<Address, number>();
  let waits: number[] = [];
  const wait = (): void => {
    const ms = waits.shift();
    if (ms === undefined) lastHeard.clear();
    else alarm.set(ms);
  };
  const alarm = new Alarm(clock, () => {
    if ([...lastHeard].some(([peer, at]) => link.lastSeen(peer) === at) && renewals.take()) {
      log.info('renewing the session for a contact who moved');
      network.reconnect();
    } else waits = [];
    wait();
  });
  const stop = link.moved.on((peer) => {
    const at = link.lastSeen(peer);
    if (at === undefined || clock.wall() - at > ROUTER_MEMORY_MS) return;
    lastHeard.set(peer, at);
    if (alarm.isSet) return;
    waits = PATIENCE_MS.map((ms, index) => (index > 0 ? ms : Math.max(ms, at + OLD_COPY_SPEAKS_MS - clock.wall())));
    wait();
  });
  return () => {
    stop();
    alarm.clear();
  };
}

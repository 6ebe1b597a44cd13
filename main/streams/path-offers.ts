import { type Clock, Recent } from '../base';
import type { Channel } from '../link';
import { type Address, addressOf } from '../sam';
import {
  EXTRA_LINGER_MS,
  type ExtraDestination,
  type ExtraDestinations,
  isFor,
  type Purpose,
} from './extra-destinations';
import type { Caller } from './listener';
import { announce, announced, offerFrame, type Want, wantFrame } from './path-frames';

/** Half of a puller's shortest gap. Anything quicker is not worth the signatures. */
const MIN_WANT_GAP_MS = 500;

/** Pullers whose destinations are remembered: every member of the largest group, twice over. */
const MAX_PULLERS = 100;

interface Puller {
  heardAt: number;
  purpose: Purpose;
  destinations: Address[];
}

export interface PathOffersDeps {
  link: Pick<Channel, 'address' | 'signal' | 'handleSignal'>;
  extras: ExtraDestinations;
  mayFetch(peer: Address, drop: string): boolean;
  clock: Clock;
}

/** The server's side of extra paths: it offers destinations to those who pull, and knows whose a caller's is. */
export class PathOffers {
  private readonly pullers = new Recent<Address, Puller>(MAX_PULLERS);

  constructor(private readonly deps: PathOffersDeps) {
    deps.link.handleSignal(wantFrame, (peer, want) => this.answer(peer, want));
  }

  /** Who is calling `from` that destination, `at` an extra one or else the main one. `undefined` means nobody who may. */
  callerOf(from: Address, at?: ExtraDestination): Caller | undefined {
    const { link, clock } = this.deps;
    const current = [...this.pullers].filter(([, { heardAt }]) => clock.now() - heardAt < EXTRA_LINGER_MS);
    const found =
      current.find(([peer]) => peer === from) ?? current.find(([, { destinations }]) => destinations.includes(from));
    if (!at && (!found || found[0] === from)) return { peer: from };
    if (!found) return undefined;
    const [peer, { purpose }] = found;
    if (at && !isFor(at.purpose, purpose)) return undefined;
    return { peer, ends: { puller: from, server: at?.address ?? link.address }, only: purpose.drop };
  }

  forget(peer: Address): void {
    this.pullers.delete(peer);
  }

  private answer(peer: Address, { round, drop, shared, mine, replace }: Want): void {
    const { link, extras, clock } = this.deps;
    const now = clock.now();
    if (now - (this.pullers.get(peer)?.heardAt ?? -Infinity) < MIN_WANT_GAP_MS || !this.deps.mayFetch(peer, drop))
      return;
    if (!extras.enabled) {
      link.signal(peer, offerFrame, { round, mine: [], building: false, declined: true });
      return;
    }
    const purpose: Purpose = { side: 'serve', peer, drop: shared ? drop : undefined };
    const destinations = announced(mine, { owner: peer, other: link.address }).map(addressOf);
    this.pullers.set(peer, { heardAt: now, purpose, destinations });
    // What is slow for one member may be quick for another.
    if (!shared) extras.close((extra) => extra.address === replace && isFor(extra.purpose, purpose));
    const ours = extras.hold(purpose);
    const ready = ours.filter(({ session }) => session.ready);
    link.signal(peer, offerFrame, {
      round,
      mine: ready.map(({ session }) => announce(session.keys, { owner: link.address, other: peer })),
      building: ready.length < ours.length,
      declined: false,
    });
  }
}

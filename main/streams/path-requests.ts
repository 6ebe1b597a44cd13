import type { Clock } from '../base';
import type { Channel } from '../link';
import { type Address, addressOf, type Destination, type StreamNetwork } from '../sam';
import {
  EXTRA_LINGER_MS,
  type ExtraDestination,
  type ExtraDestinations,
  isFor,
  type Purpose,
} from './extra-destinations';
import { announce, announced, offerFrame, type PathOffer, type Want, wantFrame } from './path-frames';

/** Between two wants, while an answer or a destination is awaited, and otherwise. A peer who has declined may think again. */
const WANT_GAP_MS = { waiting: 1000, settled: 4000, declined: 15_000 };

/** A way to a peer with an extra destination at one end or both. */
export interface Path {
  /** The addresses of the destinations at its ends. */
  readonly ends: { puller: Address; server: Address };
  /** Whether one of them is a person's own, whose tunnels carry their chat. */
  readonly usesMain: boolean;
  readonly from: StreamNetwork;
  readonly to: Destination;
}

interface Request {
  purpose: Purpose;
  askedAt: number;
  /** The round in which each of ours was first announced. */
  announcedIn: Map<ExtraDestination, number>;
  firstRound: number;
  answer: { round: number; building: boolean; destinations: Destination[] } | undefined;
  replace: Address | undefined;
  /** How many of ours were ready when they were last paired. */
  ready: number;
  paths: Path[];
}

export interface PathRequestsDeps {
  link: Pick<Channel, 'address' | 'destinationOf' | 'signal' | 'handleSignal' | 'supports'>;
  network: StreamNetwork;
  extras: ExtraDestinations;
  clock: Clock;
}

/** The puller's side of extra paths: it opens destinations, asks a peer for theirs, and pairs them. */
export class PathRequests {
  private readonly requests = new Map<Address, Request>();
  /** Nothing is opened toward these until they answer otherwise. */
  private readonly declined = new Set<Address>();
  private round = 0;

  constructor(private readonly deps: PathRequestsDeps) {
    deps.link.handleSignal(offerFrame, (peer, offer) => this.heard(peer, offer));
  }

  /**
   * Gives the paths that can be dialled now, or `undefined` if there are none and none is coming. Call it every second or
   * sooner, for as long as they are wanted.
   */
  want(peer: Address, drop: string, shared: boolean): Path[] | undefined {
    const { link, extras, clock } = this.deps;
    const now = clock.now();
    if (!extras.enabled || !link.supports(peer, wantFrame)) return undefined;
    const request = this.requestFor({ side: 'pull', peer, drop: shared ? drop : undefined }, now);
    if (this.declined.has(peer)) {
      if (!request.answer || now - request.askedAt >= WANT_GAP_MS.declined)
        this.askAgain(request, { drop, shared }, now);
      return undefined;
    }
    const { answer, announcedIn } = request;
    const ready = [...announcedIn.keys()].filter(({ session }) => session.ready).length;
    const isWaiting = !answer || answer.building || ready < announcedIn.size;
    const isDue = now - request.askedAt >= WANT_GAP_MS[isWaiting ? 'waiting' : 'settled'];
    if (ready !== request.ready) Object.assign(request, { ready, paths: this.pair(request) });
    if (isDue) this.ask(request, { drop, shared }, now);
    return isWaiting || request.paths.length > 0 ? request.paths : undefined;
  }

  /** Has an extra destination of either side replaced by a new one, whose tunnels are another draw. */
  replace(peer: Address, destination: Address): void {
    const request = this.requests.get(peer);
    if (!request) return;
    const { extras } = this.deps;
    const ours = extras.of(request.purpose).find(({ address }) => address === destination);
    if (ours) ours.session.close();
    else request.replace = destination;
    request.askedAt = this.deps.clock.now() - WANT_GAP_MS.settled;
  }

  forget(peer: Address): void {
    this.requests.delete(peer);
    this.declined.delete(peer);
  }

  private askAgain(request: Request, what: Pick<Want, 'drop' | 'shared'>, now: number): void {
    if (now - request.askedAt < WANT_GAP_MS.waiting) return;
    request.askedAt = now;
    this.deps.link.signal(request.purpose.peer, wantFrame, { round: ++this.round, ...what, mine: [] });
  }

  private ask(request: Request, what: Pick<Want, 'drop' | 'shared'>, now: number): void {
    const { link, extras } = this.deps;
    const { purpose, announcedIn, replace } = request;
    const round = ++this.round;
    const ours = extras.hold(purpose);
    request.askedAt = now;
    request.announcedIn = new Map(ours.map((extra) => [extra, announcedIn.get(extra) ?? round]));
    request.paths = this.pair(request);
    const mine = ours.map(({ session }) => announce(session.keys, { owner: link.address, other: purpose.peer }));
    link.signal(purpose.peer, wantFrame, { round, ...what, mine, replace });
  }

  private requestFor(purpose: Purpose, now: number): Request {
    const known = this.requests.get(purpose.peer);
    if (known && isFor(known.purpose, purpose) && now - known.askedAt < EXTRA_LINGER_MS) return known;
    const request: Request = {
      purpose,
      askedAt: now - WANT_GAP_MS.waiting,
      announcedIn: new Map(),
      firstRound: this.round + 1,
      answer: undefined,
      replace: undefined,
      ready: 0,
      paths: [],
    };
    this.requests.set(purpose.peer, request);
    return request;
  }

  private heard(peer: Address, { round, mine, building, declined }: PathOffer): void {
    const { link } = this.deps;
    const request = this.requests.get(peer);
    if (!request || round < (request.answer?.round ?? request.firstRound) || round > this.round) return;
    if (declined) {
      this.declined.add(peer);
      request.announcedIn.clear();
    } else {
      this.declined.delete(peer);
    }
    request.answer = { round, building, destinations: announced(mine, { owner: peer, other: link.address }) };
    request.paths = this.pair(request);
  }

  /** Every pair but that of the two main destinations, with those that spare chat's tunnels first. */
  private pair({ purpose: { peer }, announcedIn, answer }: Request): Path[] {
    const { link, network } = this.deps;
    const theirMain = link.destinationOf(peer);
    if (!answer || !theirMain) return [];
    const known = [...announcedIn].filter(([{ session }, round]) => session.ready && round <= answer.round);
    const ours = [...known.map(([extra]) => extra), { address: link.address, session: network }];
    const theirs = [...answer.destinations, theirMain].map((to) => ({ to, server: addressOf(to) }));
    return ours
      .flatMap(({ address: puller, session: from }) =>
        theirs.map(({ to, server }) => ({
          ends: { puller, server },
          usesMain: puller === link.address || server === peer,
          from,
          to,
        })),
      )
      .filter(({ ends }) => ends.puller !== link.address || ends.server !== peer)
      .sort((a, b) => Number(a.usesMain) - Number(b.usesMain));
  }
}

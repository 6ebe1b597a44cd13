import type { Socket } from 'node:net';
import type { Clock, Log, Random, Unsubscribe } from '../base';
import { Emitter } from '../base';
import type { Channel } from '../link';
import type { Address, Network } from '../sam';
import { type OpenStream, Streams, type StreamsDeps } from '../streams';
import type { ChunkJob } from './jobs';
import { peerSource } from './pull/client';
import { Puller } from './pull/puller';
import { type Route, RouteSource } from './pull/route-source';
import { SpeedLimit } from './rates';
import type { ChunkReader } from './serve/readers';
import { type AccessRule, ChunkServer } from './serve/server';
import { type Pull, type PullDeps, WholeCopyPull } from './sources/pull';
import { type SwarmOptions, SwarmPull } from './sources/swarm';

export interface ExchangeDeps {
  link: StreamsDeps['link'] & Pick<Channel, 'presenceChanged' | 'roundTrips'>;
  network: StreamsDeps['network'] & Pick<Network, 'onlineChanged' | 'inFlightLimit'>;
  incoming?: StreamsDeps['incoming'];
  clock: Clock;
  random: Random;
  log: Log;
}

/**
 * Serves and pulls the chunks of every drop. A feature says who may fetch, with `allow`, and from whom, with `pull`,
 * `swarm` and `setMirrors`. All of them share the streams to a peer, and the caps on streams and on speed.
 */
export class ChunkExchange {
  /** What is left of the user's cap on speed, for bytes that move in another way than as chunks. */
  readonly limits: { sending: SpeedLimit; receiving: SpeedLimit };
  /** Bytes a second in each direction. */
  private speedCap: number | null = null;
  private readonly rules: AccessRule[] = [];
  private readonly mirrors = new Map<string, readonly Address[]>();
  private readonly mirrorsChanged = new Emitter<string>();
  private readonly streams: Streams;
  private readonly puller: Puller;
  private readonly pulling: PullDeps & Pick<ExchangeDeps, 'clock' | 'random'>;
  private readonly subscriptions: Unsubscribe[];

  constructor({ link, network, incoming, clock, random, log }: ExchangeDeps) {
    const speedLimit = (): SpeedLimit => new SpeedLimit(clock, () => this.speedCap);
    const { sending, receiving } = (this.limits = { sending: speedLimit(), receiving: speedLimit() });
    const access: AccessRule = {
      admits: (peer) => this.rules.some((rule) => rule.admits(peer)),
      readerFor: (peer, id) =>
        this.rules.reduce<ChunkReader | undefined>((found, rule) => found ?? rule.readerFor(peer, id), undefined),
    };
    const server = new ChunkServer({ address: link.address, access, speedLimit: sending, clock, random, log });
    const { dialler, paths } = (this.streams = new Streams({ link, network, incoming, clock }, server));
    const puller = (this.puller = new Puller(clock, receiving, () => network.inFlightLimit));
    this.pulling = {
      puller,
      sourceOf: (peer) => peerSource({ dialler, paths, random, log }, peer),
      clock,
      random,
      log,
    };
    this.subscriptions = [
      network.onlineChanged.on((online) => online && puller.refresh()),
      link.presenceChanged.on((peer) => link.presenceOf(peer) === 'online' && puller.refresh(peer)),
      link.roundTrips.on(({ peer, ms }) => puller.roundTrip(peer, ms)),
    ];
  }

  /** A peer may fetch whatever any rule allows. */
  allow(rule: AccessRule): void {
    this.rules.push(rule);
  }

  /** Pulls from the peer whose drop it is, and from its mirrors. */
  pull(job: ChunkJob, origin: Address): Pull {
    const mirrors = { of: (id: string) => this.mirrorsOf(id), changed: this.mirrorsChanged };
    return new WholeCopyPull(this.pulling, job, origin, mirrors);
  }

  swarm(job: ChunkJob, options: SwarmOptions): SwarmPull {
    return new SwarmPull(this.pulling, job, options);
  }

  /** Pulls from a server that is no peer, until `signal` aborts. */
  pullOver(job: ChunkJob, route: Route, signal: AbortSignal): Pull {
    const { puller, pulling } = this;
    const source = new RouteSource({ ...pulling, roundTrip: (ms) => puller.roundTrip(route.id, ms) }, route, job.drop);
    const mirrors = { of: () => [], changed: this.mirrorsChanged };
    const pull = new WholeCopyPull({ ...pulling, sourceOf: () => source }, job, route.id, mirrors);
    signal.addEventListener('abort', () => {
      pull.stop();
      puller.disconnect(route.id);
      source.close();
    });
    return pull;
  }

  /** The other end of `pullOver`: gives what serves one drop on a paused socket, whoever has opened it. */
  serverOf(address: Address, reader: ChunkReader): (socket: Socket, closed: () => void) => OpenStream {
    const access: AccessRule = {
      admits: () => true,
      readerFor: (_peer, id) => (id === reader.id ? reader : undefined),
    };
    const server = new ChunkServer({ ...this.pulling, address, access, speedLimit: this.limits.sending });
    return (socket, closed) => server.serve({ peer: address }, socket, closed);
  }

  get allowsExtraPaths(): boolean {
    return this.streams.allowsExtraPaths;
  }

  /** Names those besides its origin who hold the whole of a drop. A pull that is under way takes them up. */
  setMirrors(id: string, peers: readonly Address[]): void {
    if (peers.length > 0) this.mirrors.set(id, peers);
    else this.mirrors.delete(id);
    this.mirrorsChanged.emit(id);
  }

  /** Whether `pull` could get anywhere now. */
  canReach(id: string, origin: Address): boolean {
    return [origin, ...this.mirrorsOf(id)].some((peer) => this.streams.dialler.reachable(peer));
  }

  /** Opens one stream ahead of need. */
  warm(peer: Address): void {
    this.puller.warm(this.pulling.sourceOf(peer));
  }

  configure({ speedCap, extraPaths }: { speedCap: number | null; extraPaths: boolean }): void {
    this.speedCap = speedCap;
    this.streams.allowExtraPaths(extraPaths);
  }

  /** Someone is writing. For a while, pulls keep the queues in front of the link short. */
  chatted(): void {
    this.puller.chatted();
  }

  /** Closes the streams to and from a peer. */
  disconnect(peer: Address): void {
    this.streams.disconnect(peer);
    this.puller.disconnect(peer);
  }

  /** Call it once the features have stopped their pulls. */
  stop(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.streams.stop();
    this.puller.stop();
  }

  private mirrorsOf(id: string): readonly Address[] {
    return this.mirrors.get(id) ?? [];
  }
}

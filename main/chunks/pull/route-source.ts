import type { Socket } from 'node:net';
import type { Clock } from '../../base';
import type { Address } from '../../sam';
import type { Path } from '../../streams';
import type { DropAccess } from '../seal';
import { PeerStream, type StreamDeps } from './client';
import type { ChunkSource, ChunkStream, ChunkStreamEvents } from './source';

/** No drop has such a chunk, so asking for it gets a refusal of a few bytes. */
const NO_CHUNK = 2 ** 32 - 1;
const PROBE_PATIENCE_MS = 15_000;

/** The way to a server that is no peer, and knows nobody by address. */
export interface Route {
  /** Tells this route from every other. */
  readonly id: Address;
  /** The server's. Proofs name it at both ends. */
  readonly address: Address;
  /** A paused socket on which the chunk protocol begins. */
  dial(signal: AbortSignal, path: Path | undefined): Promise<Socket>;
  /** As a `ChunkSource` has them. */
  wantPaths(): Path[] | undefined;
  replace(destination: Address): void;
  /** Hears of every byte that arrives. */
  received(bytes: number): void;
}

export interface RouteSourceDeps extends Omit<StreamDeps, 'dialler'> {
  clock: Clock;
  roundTrip(ms: number): void;
}

/** A route as a source of one drop's chunks. With no link to time, it measures round trips on a stream of their own. */
export class RouteSource implements ChunkSource {
  readonly id: Address;
  private probing: { stream: ChunkStream; isIdle: boolean; since: number } | undefined;

  constructor(
    private readonly deps: RouteSourceDeps,
    private readonly route: Route,
    private readonly drop: DropAccess,
  ) {
    this.id = route.id;
  }

  reachable(): boolean {
    return true;
  }

  open(events: ChunkStreamEvents, path?: Path): ChunkStream {
    const received = (bytes: number): void => {
      this.route.received(bytes);
      events.received(bytes);
    };
    return this.streamOver(path, { ...events, received });
  }

  wantPaths(): Path[] | undefined {
    return this.route.wantPaths();
  }

  replace(destination: Address): void {
    this.route.replace(destination);
  }

  probe(): void {
    const { clock } = this.deps;
    const probing = (this.probing ??= this.newProbe());
    if (!probing.isIdle) {
      if (clock.now() - probing.since > PROBE_PATIENCE_MS) this.close();
      return;
    }
    Object.assign(probing, { isIdle: false, since: clock.now() });
    void probing.stream.request(this.drop, NO_CHUNK).then((reply) => {
      if (reply) this.deps.roundTrip(clock.now() - probing.since);
      probing.isIdle = true;
    });
  }

  close(): void {
    this.probing?.stream.close();
  }

  private newProbe(): NonNullable<RouteSource['probing']> {
    const stream = this.streamOver(undefined, {
      ready: () => (probing.isIdle = true),
      received: () => undefined,
      closed: () => (this.probing = undefined),
    });
    const probing = { stream, isIdle: false, since: this.deps.clock.now() };
    return probing;
  }

  private streamOver(path: Path | undefined, events: ChunkStreamEvents): ChunkStream {
    const { address } = this.route;
    const dial = (_server: Address, signal: AbortSignal): Promise<Socket> => this.route.dial(signal, path);
    return new PeerStream({ ...this.deps, dialler: { address, dial } }, address, events, undefined);
  }
}

import type { Socket } from 'node:net';
import type { Address } from '../sam';
import { makeRoomForChunks } from './heap';

/** A dialler's own cap, with room for streams that it has closed and we have yet to hear of. */
export const MAX_STREAMS_PER_PEER = 64;
export const MAX_SERVED_STREAMS = 192;

export interface OpenStream {
  /** When its last bytes came. */
  readonly heardAt: number;
  close(): void;
}

/** Who has opened a stream. */
export interface Caller {
  peer: Address;
  /** The destinations at its ends, unless they are the two people's own. */
  ends?: { puller: Address; server: Address };
  /** The one drop that those destinations are for, if they are a group's. */
  only?: string | undefined;
}

/** What answers on incoming streams. */
export interface StreamService {
  /** Whether this peer may open streams at all. */
  admits(peer: Address): boolean;
  /** Whether this peer may fetch that drop now, which is what entitles them to extra paths. */
  mayFetch(peer: Address, drop: string): boolean;
  /** Takes over a paused socket, and calls `closed` when it is through with it. */
  serve(caller: Caller, socket: Socket, closed: () => void): OpenStream;
}

/** Hands incoming streams to a service, within the limits. */
export class StreamListener {
  private readonly streams = new Map<OpenStream, Address>();
  private stopped = false;

  constructor(private readonly service: StreamService) {}

  /** A stranger's stream is closed with nothing read, written or kept. */
  accept(caller: Caller | undefined, socket: Socket): void {
    if (!caller || this.stopped || socket.destroyed || !this.service.admits(caller.peer)) return void socket.destroy();
    const { peer } = caller;
    // After a peer's crash its old streams look open, so the longest silent one makes way.
    const own = this.streamsOf(peer).sort((a, b) => a.heardAt - b.heardAt);
    if (own.length >= MAX_STREAMS_PER_PEER) own[0]?.close();
    if (this.streams.size >= MAX_SERVED_STREAMS) return void socket.destroy();
    makeRoomForChunks();
    const stream: OpenStream = this.service.serve(caller, socket, () => this.streams.delete(stream));
    this.streams.set(stream, peer);
  }

  disconnect(peer: Address): void {
    for (const stream of this.streamsOf(peer)) stream.close();
  }

  stop(): void {
    this.stopped = true;
    for (const stream of this.streams.keys()) stream.close();
  }

  private streamsOf(peer: Address): OpenStream[] {
    return [...this.streams].flatMap(([stream, owner]) => (owner === peer ? [stream] : []));
  }
}

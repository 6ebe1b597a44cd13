import type { Socket } from 'node:net';
import type { Log, Random } from '../../base';
import type { Address } from '../../sam';
import type { Dialler, Path, PathRequests } from '../../streams';
import { FrameReader, readFrames, WireError } from '../../streams';
import {
  chunkFrames,
  encodeFrame,
  MAX_SERVER_FRAME,
  NONCE_BYTES,
  PREAMBLE,
  type Reply,
  type StreamFrame,
} from '../frames';
import { CODECS, type DropAccess, prove } from '../seal';
import type { ChunkSource, ChunkStream, ChunkStreamEvents } from './source';

export interface ClientDeps {
  dialler: Dialler;
  paths: PathRequests;
  random: Random;
  log: Log;
}

/** A peer as a source of chunks. */
export function peerSource(deps: ClientDeps, peer: Address): ChunkSource {
  const { dialler, paths } = deps;
  return {
    id: peer,
    reachable: () => dialler.reachable(peer),
    open: (events, path) => new PeerStream(deps, peer, events, path),
    probe: () => dialler.probe(peer),
    wantPaths: ({ drop, shared }) => paths.want(peer, drop.id, shared ?? false),
    replace: (destination) => paths.replace(peer, destination),
  };
}

export interface StreamDeps extends Pick<ClientDeps, 'random' | 'log'> {
  dialler: Pick<Dialler, 'address' | 'dial'>;
}

export class PeerStream implements ChunkStream {
  private readonly closing = new AbortController();

  private readonly nonce: Uint8Array;
  private readonly awaited: ((reply: Reply | undefined) => void)[] = [];
  private readonly proved = new Set<string>();
  private unsent: Buffer[];
  private socket: Socket | undefined;
  private serverNonce: Uint8Array | undefined;

  constructor(
    private readonly deps: StreamDeps,
    private readonly peer: Address,
    private readonly events: ChunkStreamEvents,
    private readonly path: Path | undefined,
  ) {
    this.nonce = deps.random(NONCE_BYTES);
    this.unsent = [PREAMBLE, encodeFrame({ kind: 'hello', nonce: this.nonce, codecs: CODECS })];
    this.connect().catch((error: unknown) => this.fail('file stream not opened', error));
  }

  request(drop: DropAccess, index: number): Promise<Reply | undefined> {
    if (this.closing.signal.aborted) return Promise.resolve(undefined);
    const { id } = drop;
    if (!this.proved.has(id)) {
      const { serverNonce, nonce: pullerNonce, peer: server } = this;
      const ends = this.path?.ends;
      const proof = prove(drop, { puller: this.deps.dialler.address, server, pullerNonce, serverNonce, ends });
      this.send({ kind: 'proof', id, early: !serverNonce, proof });
      this.proved.add(id);
    }
    this.send({ kind: 'request', id, index });
    return new Promise((resolve) => this.awaited.push(resolve));
  }

  close(): void {
    if (this.closing.signal.aborted) return;
    this.closing.abort();
    this.socket?.destroy();
    this.events.closed();
    for (const resolve of this.awaited.splice(0)) resolve(undefined);
  }

  private async connect(): Promise<void> {
    const socket = await this.deps.dialler.dial(this.peer, this.closing.signal, this.path);
    readFrames(socket, new FrameReader(chunkFrames, MAX_SERVER_FRAME), {
      received: (bytes) => this.events.received(bytes),
      frame: (frame) => this.handle(frame),
      failed: (how, error) => this.fail(`file stream ${how}`, error),
      ended: () => this.close(),
    });
    if (this.closing.signal.aborted || socket.destroyed) {
      socket.destroy();
      this.close();
      return;
    }
    this.socket = socket;
    this.flush();
  }

  /** Frames of one turn leave in one write, and so in one I2P packet. */
  private send(frame: StreamFrame): void {
    if (this.unsent.push(encodeFrame(frame)) === 1) queueMicrotask(() => this.flush());
  }

  private flush(): void {
    if (!this.socket?.writable) return;
    this.socket.write(Buffer.concat(this.unsent));
    this.unsent = [];
  }

  private handle(frame: StreamFrame): void {
    if (this.closing.signal.aborted || frame.kind === 'busy') return;
    if (frame.kind === 'hello' && !this.serverNonce) {
      this.serverNonce = frame.nonce;
      this.proved.clear();
      this.events.ready();
      return;
    }
    const isReply = frame.kind === 'chunk' || frame.kind === 'refusal';
    if (!isReply || !this.serverNonce || this.awaited.length === 0) throw new WireError('A frame is out of turn');
    // The server keeps no proof of a drop that it does not serve just now.
    if (frame.kind === 'refusal') this.proved.clear();
    this.awaited.shift()?.(frame);
  }

  private fail(event: string, error: unknown): void {
    if (!this.closing.signal.aborted) this.deps.log.error(event, error);
    this.close();
  }
}

import type { Socket } from 'node:net';
import type { Random } from '../../base/clock';
import type { Log } from '../../base/log';
import type { Channel } from '../../link/channel';
import type { Address } from '../../sam/address';
import type { Network } from '../../sam/network';
import { CODECS, type DropAccess, prove } from '../seal';
import type { ChunkSource, ChunkStream, ChunkStreamEvents } from './source';
import { makeRoomForChunks } from '../../streams/heap';
import { encodeFrame, FrameReader, MAX_SERVER_FRAME, NONCE_BYTES, PREAMBLE, WireError } from '../frames';
import type { Reply, StreamFrame } from '../frames';

export interface ClientDeps {
  channel: Pick<Channel, 'address' | 'destinationOf' | 'presenceOf' | 'probe'>;
  network: Pick<Network, 'online' | 'connect'>;
  random: Random;
  log: Log;
}

/** A peer as a source of chunks, with a SAM stream for each stream. */
export function peerSource(deps: ClientDeps, peer: Address): ChunkSource {
  const { channel, network } = deps;
  return {
    id: peer,
    reachable: () => network.online && channel.presenceOf(peer) !== 'unreachable',
    open: (events) => new PeerStream(deps, peer, events),
    probe: () => channel.probe(peer),
  };
}

class PeerStream implements ChunkStream {
  private readonly closing = new AbortController();
  private readonly reader = new FrameReader(MAX_SERVER_FRAME);
  private readonly nonce: Uint8Array;
  private readonly awaited: ((reply: Reply | undefined) => void)[] = [];
  private readonly proved = new Set<string>();
  private unsent: Buffer[];
  private socket: Socket | undefined;
  private serverNonce: Uint8Array | undefined;

  constructor(
    private readonly deps: ClientDeps,
    private readonly peer: Address,
    private readonly events: ChunkStreamEvents,
  ) {
    makeRoomForChunks();
    this.nonce = deps.random(NONCE_BYTES);
    this.unsent = [PREAMBLE, encodeFrame({ kind: 'hello', nonce: this.nonce, codecs: CODECS })];
    this.connect().catch((error: unknown) => this.fail('file stream not opened', error));
  }

  request(drop: DropAccess, index: number): Promise<Reply | undefined> {
    if (this.closing.signal.aborted) return Promise.resolve(undefined);
    const { id } = drop;
    if (!this.proved.has(id)) {
      const { serverNonce, nonce: pullerNonce, peer: server } = this;
      const proof = prove(drop, { puller: this.deps.channel.address, server, pullerNonce, serverNonce });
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
    const destination = this.deps.channel.destinationOf(this.peer);
    if (!destination) throw new Error('The peer has no known destination');
    const socket = await this.deps.network.connect(destination, this.closing.signal);
    socket.on('error', (error) => this.fail('file stream broke', error));
    if (this.closing.signal.aborted || socket.destroyed) {
      socket.destroy();
      this.close();
      return;
    }
    this.socket = socket.setNoDelay(true);
    socket.on('end', () => this.close()).on('close', () => this.close());
    socket.on('data', (data: Buffer) => this.receive(data)).resume();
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

  private receive(data: Buffer): void {
    this.events.received(data.length);
    try {
      for (const frame of this.reader.push(data)) this.handle(frame);
    } catch (error) {
      this.fail('file stream malformed', error);
    }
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

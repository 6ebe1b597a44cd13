import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { hex } from '../../base/bytes';
import { Alarm, type Clock, type Random, sleep } from '../../base/clock';
import type { Log } from '../../base/log';
import { Recent } from '../../base/recent';
import type { Address } from '../../sam/address';
import { CODECS, type DropAccess, prove } from '../seal';
import type { SpeedLimit } from '../rates';
import { makeRoomForChunks } from '../../streams/heap';
import { EARLY_REQUESTS, encodeFrame, frameParts, FrameReader, MAX_PULLER_FRAME, MAX_REQUESTS } from '../frames';
import { NONCE_BYTES, PREAMBLE, type Reply, type StreamFrame, WireError } from '../frames';

/** A puller's own cap, with room for streams that it has closed and we have yet to hear of. */
export const MAX_STREAMS_PER_PEER = 64;
export const MAX_SERVED_STREAMS = 192;
/** Longer than a puller lingers. It also ends a stream whose puller has stopped reading. */
export const IDLE_MS = 90_000;
/** Shorter than the silence after which a puller takes a stream for stuck. */
const BUSY_MS = 2000;
const REMEMBERED_NONCES = 4096;
/** The longest wait on the speed cap before it is read again, since the user may lift it. */
const SPEED_CHECK_MS = 250;

/** A drop whose sealed chunks we hand out. */
export interface ChunkReader extends DropAccess {
  /** `codecs` are those that the puller decodes. */
  read(index: number, codecs: number): Promise<Reply>;
}

export interface ServerDeps {
  address: Address;
  /** Whether this peer may open streams at all. */
  admits(peer: Address): boolean;
  /** The drop, if this peer may fetch it now. It is asked again for every chunk. */
  shelf(peer: Address, id: string): ChunkReader | undefined;
  speedLimit: SpeedLimit;
  clock: Clock;
  random: Random;
  log: Log;
}

export class ChunkServer {
  private readonly streams = new Set<ServedStream>();
  private readonly nonces = new Recent<string, true>(REMEMBERED_NONCES);

  constructor(private readonly deps: ServerDeps) {}

  /** A stranger's stream is closed with nothing read, written or kept. */
  accept(peer: Address, socket: Socket): void {
    if (socket.destroyed || !this.deps.admits(peer)) return void socket.destroy();
    // After a puller's crash its old streams look open, so the longest silent one makes way.
    const own = [...this.streams].filter((stream) => stream.peer === peer).sort((a, b) => a.heardAt - b.heardAt);
    if (own.length >= MAX_STREAMS_PER_PEER) own[0]?.close();
    if (this.streams.size >= MAX_SERVED_STREAMS) return void socket.destroy();
    makeRoomForChunks();
    const stream: ServedStream = new ServedStream(this.deps, peer, socket, {
      isFresh: (nonce) => this.isFresh(nonce),
      closed: () => this.streams.delete(stream),
    });
    this.streams.add(stream);
  }

  /** With no peer it closes every stream. */
  disconnect(peer?: Address): void {
    for (const stream of this.streams) if (peer === undefined || stream.peer === peer) stream.close();
  }

  private isFresh(nonce: Uint8Array): boolean {
    if (this.nonces.has(hex(nonce))) return false;
    this.nonces.set(hex(nonce), true);
    return true;
  }
}

class ServedStream {
  heardAt: number;
  private readonly closing = new AbortController();
  private readonly reader = new FrameReader(MAX_PULLER_FRAME);
  private readonly nonce: Uint8Array;
  private readonly idle: Alarm;
  private readonly busy: Alarm;
  private readonly proofs = new Map<string, 'early' | 'full'>();
  private readonly queue: { id: string; index: number; allowed: boolean }[] = [];
  private hello: { nonce: Uint8Array; codecs: number } | undefined;
  private earlyLeft = EARLY_REQUESTS;

  constructor(
    private readonly deps: ServerDeps,
    readonly peer: Address,
    private readonly socket: Socket,
    private readonly server: { isFresh(nonce: Uint8Array): boolean; closed(): void },
  ) {
    this.nonce = deps.random(NONCE_BYTES);
    this.heardAt = deps.clock.now();
    this.idle = new Alarm(deps.clock, () => this.close());
    this.busy = new Alarm(deps.clock, () => this.sayBusy());
    this.idle.set(IDLE_MS);
    socket.on('error', (error) => this.fail('served stream broke', error));
    socket.on('end', () => this.close()).on('close', () => this.close());
    socket.on('data', (data: Buffer) => this.receive(data));
    socket.setNoDelay(true).resume();
  }

  close(): void {
    this.closing.abort();
    this.idle.clear();
    this.busy.clear();
    this.socket.destroy();
    this.server.closed();
  }

  private receive(data: Buffer): void {
    this.heardAt = this.deps.clock.now();
    try {
      for (const frame of this.reader.push(data)) this.handle(frame);
    } catch (error) {
      this.fail('served stream malformed', error);
    }
  }

  private handle(frame: StreamFrame): void {
    if (frame.kind === 'hello' && !this.hello) {
      if (!this.server.isFresh(frame.nonce)) throw new WireError('A stream is replayed');
      this.hello = frame;
      this.socket.write(Buffer.concat([PREAMBLE, encodeFrame({ kind: 'hello', nonce: this.nonce, codecs: CODECS })]));
    } else if (frame.kind === 'proof' && this.hello) {
      const shelf = this.deps.shelf(this.peer, frame.id);
      if (!shelf) return;
      const serverNonce = frame.early ? undefined : this.nonce;
      const binding = { puller: this.peer, server: this.deps.address, pullerNonce: this.hello.nonce, serverNonce };
      if (timingSafeEqual(frame.proof, prove(shelf, binding)))
        this.proofs.set(frame.id, serverNonce ? 'full' : 'early');
    } else if (frame.kind === 'request' && this.hello && this.queue.length < MAX_REQUESTS) {
      const proof = this.proofs.get(frame.id);
      const allowed = proof === 'full' || (proof === 'early' && this.earlyLeft-- > 0);
      if (this.queue.push({ id: frame.id, index: frame.index, allowed }) > 1) return;
      this.answer(this.hello.codecs).catch((error: unknown) => this.fail('chunk not served', error));
    } else {
      throw new WireError('A frame is out of turn');
    }
  }

  /** One chunk at a time, and only once the last has left, so that a stream holds one chunk of memory. */
  private async answer(codecs: number): Promise<void> {
    const { speedLimit, clock } = this.deps;
    const { signal } = this.closing;
    for (let request = this.queue[0]; request; request = this.queue[0]) {
      signal.throwIfAborted();
      this.idle.clear();
      this.busy.set(BUSY_MS);
      const shelf = request.allowed ? this.deps.shelf(this.peer, request.id) : undefined;
      let reply: Reply = (await shelf?.read(request.index, codecs)) ?? { kind: 'refusal' };
      if (reply.kind === 'chunk') {
        while (speedLimit.wait() > 0) await sleep(clock, Math.min(SPEED_CHECK_MS, speedLimit.wait()), signal);
        if (this.deps.shelf(this.peer, request.id)) speedLimit.spend(reply.sealed.length);
        else reply = { kind: 'refusal' };
      }
      signal.throwIfAborted();
      this.busy.clear();
      this.idle.set(IDLE_MS);
      this.socket.cork();
      for (const part of frameParts(reply)) this.socket.write(part);
      this.socket.uncork();
      if (this.socket.writableNeedDrain) await once(this.socket, 'drain', { signal });
      this.queue.shift();
    }
  }

  private sayBusy(): void {
    this.socket.write(encodeFrame({ kind: 'busy' }));
    this.busy.set(BUSY_MS);
  }

  private fail(event: string, error: unknown): void {
    if (!this.closing.signal.aborted) this.deps.log.error(event, error);
    this.close();
  }
}

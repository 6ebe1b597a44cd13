import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { Alarm, hex, Recent } from '../../base';
import type { Clock, Log, Random } from '../../base';
import type { Address } from '../../sam';
import { frameParts, FrameReader, readFrames, WireError } from '../../streams';
import type { Caller, OpenStream, StreamService } from '../../streams';
import {
  chunkFrames,
  EARLY_REQUESTS,
  encodeFrame,
  MAX_PULLER_FRAME,
  MAX_REQUESTS,
  NONCE_BYTES,
  PREAMBLE,
  type Reply,
  type StreamFrame,
} from '../frames';
import type { SpeedLimit } from '../rates';
import { CODECS, prove } from '../seal';
import { type ChunkReader, REFUSAL } from './readers';

/** Longer than a puller lingers. It also ends a stream whose puller has stopped reading. */
export const IDLE_MS = 90_000;
/** Shorter than the silence after which a puller takes a stream for stuck. */
const BUSY_MS = 2000;
const REMEMBERED_NONCES = 4096;

/** Says who may fetch some kind of drop. */
export interface AccessRule {
  /** Whether this peer may open streams at all. */
  admits(peer: Address): boolean;
  /** The drop, if this peer may fetch it now. It is asked again for every chunk. */
  readerFor(peer: Address, id: string): ChunkReader | undefined;
}

export interface ServerDeps {
  address: Address;
  access: AccessRule;
  speedLimit: SpeedLimit;
  clock: Clock;
  random: Random;
  log: Log;
}

/** Answers requests for chunks, on streams that have proved that they know the drop. */
export class ChunkServer implements StreamService {
  private readonly nonces = new Recent<string, true>(REMEMBERED_NONCES);

  constructor(private readonly deps: ServerDeps) {}

  admits(peer: Address): boolean {
    return this.deps.access.admits(peer);
  }

  mayFetch(peer: Address, id: string): boolean {
    return this.deps.access.readerFor(peer, id) !== undefined;
  }

  serve(caller: Caller, socket: Socket, closed: () => void): OpenStream {
    return new ServedStream(this.deps, caller, socket, { isFresh: (nonce) => this.isFresh(nonce), closed });
  }

  private isFresh(nonce: Uint8Array): boolean {
    if (this.nonces.has(hex(nonce))) return false;
    this.nonces.set(hex(nonce), true);
    return true;
  }
}

class ServedStream implements OpenStream {
  heardAt: number;
  private readonly closing = new AbortController();

  private readonly nonce: Uint8Array;
  private readonly idle: Alarm;
  private readonly busy: Alarm;
  private readonly proofs = new Map<string, 'early' | 'full'>();
  private readonly queue: { id: string; index: number; allowed: boolean }[] = [];
  private hello: { nonce: Uint8Array; codecs: number } | undefined;
  private earlyLeft = EARLY_REQUESTS;

  constructor(
    private readonly deps: ServerDeps,
    private readonly caller: Caller,
    private readonly socket: Socket,
    private readonly server: { isFresh(nonce: Uint8Array): boolean; closed(): void },
  ) {
    this.nonce = deps.random(NONCE_BYTES);
    this.heardAt = deps.clock.now();
    this.idle = new Alarm(deps.clock, () => this.close());
    this.busy = new Alarm(deps.clock, () => this.sayBusy());
    this.idle.set(IDLE_MS);
    readFrames(socket, new FrameReader(chunkFrames, MAX_PULLER_FRAME), {
      received: () => (this.heardAt = deps.clock.now()),
      frame: (frame) => this.handle(frame),
      failed: (how, error) => this.fail(`served stream ${how}`, error),
      ended: () => this.close(),
    });
  }

  close(): void {
    this.closing.abort();
    this.idle.clear();
    this.busy.clear();
    this.socket.destroy();
    this.server.closed();
  }

  private handle(frame: StreamFrame): void {
    if (frame.kind === 'hello' && !this.hello) {
      if (!this.server.isFresh(frame.nonce)) throw new WireError('A stream is replayed');
      this.hello = frame;
      this.socket.write(Buffer.concat([PREAMBLE, encodeFrame({ kind: 'hello', nonce: this.nonce, codecs: CODECS })]));
    } else if (frame.kind === 'proof' && this.hello) {
      const reader = this.readerFor(frame.id);
      if (!reader) return;
      const serverNonce = frame.early ? undefined : this.nonce;
      const { peer: puller, ends } = this.caller;
      const binding = { puller, server: this.deps.address, pullerNonce: this.hello.nonce, serverNonce, ends };
      if (timingSafeEqual(frame.proof, prove(reader, binding)))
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
    const { speedLimit } = this.deps;
    const { signal } = this.closing;
    for (let request = this.queue[0]; request; request = this.queue[0]) {
      signal.throwIfAborted();
      this.idle.clear();
      this.busy.set(BUSY_MS);
      const reader = request.allowed ? this.readerFor(request.id) : undefined;
      let reply: Reply = (await reader?.read(request.index, codecs)) ?? REFUSAL;
      if (reply.kind === 'chunk') {
        // Between the last look at the cap and the spending, no other stream may get a turn.
        while (speedLimit.wait() > 0) await speedLimit.turn(signal);
        if (this.readerFor(request.id)) speedLimit.spend(reply.sealed.length);
        else reply = REFUSAL;
      }
      signal.throwIfAborted();
      this.busy.clear();
      this.idle.set(IDLE_MS);
      this.socket.cork();
      for (const part of frameParts(chunkFrames, reply)) this.socket.write(part);
      this.socket.uncork();
      if (this.socket.writableNeedDrain) await once(this.socket, 'drain', { signal });
      this.queue.shift();
    }
  }

  private readerFor(id: string): ChunkReader | undefined {
    const { peer, only = id } = this.caller;
    return only === id ? this.deps.access.readerFor(peer, id) : undefined;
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

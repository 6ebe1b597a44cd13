import type { Socket } from 'node:net';
import { Emitter } from '../../base';
import { uint32, WireError } from '../../streams';
import { MAX_DATA_BYTES, type MessageKind, RESET_CAUSES, type ResetCause } from './frames';
import type { SealedStream } from './sealed-stream';

/**
 * What may be sent and not yet taken by the program at the other end. A router would otherwise hold any amount for a
 * slow reader. It is within what Java I2P can lose in one gap.
 */
export const WINDOW_BYTES = 384 * 1024;
const CREDIT_BYTES = WINDOW_BYTES / 6;

/** Unlike a close, it cannot be taken for the end of the data. */
export function reset(local: Socket): void {
  // Once all of it and its end have been written, there is nothing to mistake, and no reset can be sent.
  if (local.connecting || (local.writableEnded && local.writableLength === 0)) local.destroy();
  else if (!local.destroyed) local.resetAndDestroy();
}

/** Joins a local TCP connection, which must allow half-open, to a stream. Each direction ends by itself. */
export class Relay {
  /** The other side has given up. */
  readonly wasReset = new Emitter<ResetCause>();
  /** Resolves once both the stream and the connection have closed. Until then `cut` has work to do. */
  readonly over: Promise<unknown>;
  private credit = WINDOW_BYTES;
  /** Received, and not yet given back as credit. */
  private held = 0;
  private taken = 0;
  private readonly ended = { here: false, there: false };
  private readonly done = { here: false, there: false };
  private isConnected: boolean;

  constructor(
    private readonly stream: SealedStream,
    private readonly local: Socket,
  ) {
    this.isConnected = !local.connecting;
    stream.messages.on(({ kind, payload }) => this.handle(kind, payload));
    stream.closed.on(() => !(this.ended.here && this.ended.there) && reset(local));
    this.over = Promise.all([
      new Promise((resolve) => stream.closed.on(resolve)),
      new Promise((resolve) => local.once('close', resolve)),
    ]);
    // `close` follows each error.
    local.on('error', () => undefined).on('close', (failed) => this.onClose(failed));
    local.once('connect', () => (this.isConnected = true));
    local.on('data', (data: Buffer) => this.onData(data));
    local.on('end', () => {
      this.ended.here = true;
      stream.send('end');
    });
    local.setNoDelay(true).resume();
  }

  cut(): void {
    reset(this.local);
    this.stream.close();
  }

  private onData(data: Buffer): void {
    const going = data.subarray(0, this.credit);
    for (let at = 0; at < going.length; at += MAX_DATA_BYTES)
      this.stream.send('data', going.subarray(at, at + MAX_DATA_BYTES));
    this.credit -= going.length;
    if (this.credit === 0) this.local.pause();
    if (going.length < data.length) this.local.unshift(data.subarray(going.length));
  }

  /** A router can drop the last bytes of a stream that is closed, so it stays open until the other side has them. */
  private onClose(failed: boolean): void {
    this.stream.part();
    if (failed || !this.ended.here || !this.ended.there) {
      this.stream.send('reset', Buffer.of(RESET_CAUSES.indexOf(this.isConnected ? 'broke' : 'nothing-listens')));
      this.done.here = true;
      return;
    }
    this.stream.send('done');
    this.finish('here');
  }

  private handle(kind: MessageKind, payload: Buffer): void {
    const { local, stream } = this;
    if (kind === 'data') {
      if (this.ended.there || payload.length === 0 || (this.held += payload.length) > WINDOW_BYTES)
        throw new WireError('Data is out of turn');
      if (!local.destroyed) local.write(payload, () => this.onTaken(payload.length));
    } else if (kind === 'credit') {
      if (payload.length !== 4 || (this.credit += payload.readUInt32BE()) > WINDOW_BYTES)
        throw new WireError('Too much credit');
      if (this.credit > 0) local.resume();
    } else if (kind === 'end') {
      this.ended.there = true;
      local.end();
    } else if (kind === 'done') {
      this.finish('there');
    } else if (kind === 'reset') {
      this.wasReset.emit(RESET_CAUSES[payload[0] ?? 0] ?? 'broke');
      reset(local);
      stream.close();
    }
  }

  private onTaken(bytes: number): void {
    if ((this.taken += bytes) < CREDIT_BYTES) return;
    this.stream.send('credit', uint32(this.taken));
    this.held -= this.taken;
    this.taken = 0;
  }

  private finish(side: 'here' | 'there'): void {
    this.done[side] = true;
    if (this.done.here && this.done.there) this.stream.close();
  }
}

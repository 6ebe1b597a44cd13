import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { Alarm, type Clock } from '../../../base';
import type { Address } from '../../../sam';
import { SLOWEST_BYTES_PER_SECOND } from '../limits';

/**
 * A router can drop the end of a response if we close first, so the visitor gets this long to. The system's buffers
 * can hold megabytes that we count as sent.
 */
const LINGER = { ms: 15_000, bytesPerSecond: 2048, mostMs: 30 * 60_000 };
/** For the reset that follows the end of a connection whose other side has left bytes unread. */
const RESET_MS = 50;

/** One visitor's stream, as `node:http` is given it. Ending it leaves the stream open until the visitor closes it. */
export class Visit extends Duplex {
  /** Resolves once the stream is closed, to whether the visitor closed it after the router had taken all of an answer. */
  readonly over: Promise<boolean>;
  sent = 0;
  isAnswered = false;
  private conclude: (isTaken: boolean) => void = () => undefined;
  private readonly alarm: Alarm;
  private pace: { ms: number; bytes: number; onSlow: () => void } | undefined;
  private isOver = false;

  /** `caller` is never stored, logged or shown. */
  constructor(
    private readonly socket: Socket,
    readonly caller: Address,
    private readonly clock: Clock,
  ) {
    super();
    this.over = new Promise((resolve) => (this.conclude = resolve));
    this.alarm = new Alarm(clock, () => (this.pace?.onSlow ?? this.cut)());
    socket.allowHalfOpen = true;
    socket.on('data', this.onData).on('end', this.onEnd).on('close', this.cut);
    this.on('error', this.cut);
  }

  /** Calls `onSlow` once the visitor has moved too little for so long. With no time, it stops watching. */
  expectPace(ms: number | undefined, onSlow: () => void = this.cut): void {
    if (this.isAnswered || this.isOver) return;
    this.pace = ms === undefined ? undefined : { ms, bytes: 0, onSlow };
    if (ms === undefined) this.alarm.clear();
    else this.alarm.set(ms);
  }

  readonly cut = (): void => this.close(false);

  /** Gives up the socket, paused, to another protocol. */
  release(): Socket {
    const { socket } = this;
    socket.pause().off('data', this.onData).off('end', this.onEnd).off('close', this.cut);
    socket.allowHalfOpen = false;
    this.finish(false);
    return socket;
  }

  override _read(): void {
    if (!this.isOver) this.socket.resume();
  }

  override _write(data: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    this.sent += data.length;
    this.socket.write(data, (error) => {
      this.moved(data.length);
      done(error);
    });
  }

  override _final(done: () => void): void {
    this.isAnswered = true;
    this.pace = undefined;
    this.socket.resume();
    if (!this.isOver) this.alarm.set(Math.min(LINGER.mostMs, LINGER.ms + (1000 * this.sent) / LINGER.bytesPerSecond));
    done();
  }

  override _destroy(_error: Error | null, done: () => void): void {
    if (!this.isAnswered) this.cut();
    done();
  }

  private readonly onData = (data: Buffer): void => {
    if (this.isAnswered) return;
    this.moved(data.length);
    if (!this.push(data)) this.socket.pause();
  };

  /** A router that has closed with part of the answer unread also resets the connection, and then a write fails. */
  private readonly onEnd = (): void => {
    this.clock.after(RESET_MS, () => {
      if (this.isAnswered && !this.isOver) this.socket.write('\n', (error) => this.close(!error));
      else this.cut();
    });
  };

  private moved(bytes: number): void {
    const { pace } = this;
    if (!pace || (pace.bytes += bytes) < (SLOWEST_BYTES_PER_SECOND * pace.ms) / 1000) return;
    this.expectPace(pace.ms, pace.onSlow);
  }

  private close(isTaken: boolean): void {
    if (this.isOver) return;
    this.finish(isTaken);
    this.socket.destroy();
  }

  private finish(isTaken: boolean): void {
    this.isOver = true;
    this.alarm.clear();
    this.conclude(isTaken);
    this.destroy();
  }
}

import type { Socket } from 'node:net';

/** How much sending a capped uplink queues before it stops reading from its router. */
const UPLINK_QUEUE_MS = 50;

/** A capped uplink delivers in pieces this large, where one read could be 64 KiB. */
const PIECE_BYTES = 8 << 10;

/** One router's way out, shared by all its connections. */
export class Uplink {
  private bytesPerSecond: number | undefined;
  private busyUntil = 0;

  get capped(): boolean {
    return this.bytesPerSecond !== undefined;
  }

  cap(bytesPerSecond: number | undefined): void {
    this.bytesPerSecond = bytesPerSecond;
    this.busyUntil = 0;
  }

  /** Queues `bytes` behind what is waiting, and returns when the last of them will have left. */
  book(bytes: number, now: number): number {
    if (this.bytesPerSecond === undefined) return now;
    this.busyUntil = Math.max(this.busyUntil, now) + (bytes * 1000) / this.bytesPerSecond;
    return this.busyUntil;
  }
}

/** Says whether a wire may deliver now. If not, it calls `retry` when that may have changed. */
export type Gate = (retry: () => void) => boolean;

/** One direction of a connection: it copies `from` to `to` in order, late, and no faster than `uplink` allows. */
export class Wire {
  /** `null` stands for the end of the stream. */
  private readonly inFlight: { due: number; bytes: Buffer | null }[] = [];
  private timer: NodeJS.Timeout | undefined;
  private throttled = false;

  constructor(
    private readonly from: Socket,
    private readonly to: Socket,
    private readonly uplink: Uplink,
    private readonly delayMs: () => number,
    private readonly gate: Gate = () => true,
  ) {
    from.on('data', this.take);
    from.on('error', () => from.destroy());
    from.on('close', () => {
      this.inFlight.push({ due: performance.now() + delayMs(), bytes: null });
      if (!this.timer) this.deliver();
    });
    to.on('drain', this.regulate);
  }

  private readonly take = (bytes: Buffer): void => {
    const now = performance.now();
    const step = this.uplink.capped ? PIECE_BYTES : bytes.length;
    let sent = now;
    for (let at = 0; at < bytes.length; at += step) {
      const piece = bytes.subarray(at, at + step);
      sent = this.uplink.book(piece.length, now);
      this.inFlight.push({ due: sent + this.delayMs(), bytes: piece });
    }
    if (sent - now > UPLINK_QUEUE_MS) {
      this.throttled = true;
      this.regulate();
      setTimeout(this.unthrottle, sent - now - UPLINK_QUEUE_MS);
    }
    if (!this.timer) this.deliver();
  };

  private readonly unthrottle = (): void => {
    this.throttled = false;
    this.regulate();
  };

  private readonly regulate = (): void => {
    if (this.throttled || this.to.writableNeedDrain) this.from.pause();
    else this.from.resume();
  };

  /** One timer serves the whole queue, and all that is due leaves in one system call. */
  private readonly deliver = (): void => {
    clearTimeout(this.timer);
    this.timer = undefined;
    const now = performance.now();
    let next = this.inFlight[0];
    if (next && next.due <= now && !this.gate(this.deliver)) return;
    this.to.cork();
    while (next && next.due <= now) {
      if (next.bytes === null) this.to.destroySoon();
      else if (this.to.writable) this.to.write(next.bytes);
      this.inFlight.shift();
      next = this.inFlight[0];
    }
    this.to.uncork();
    this.regulate();
    this.timer = next && setTimeout(this.deliver, Math.ceil(next.due - now));
  };
}

import { Duplex } from 'node:stream';
import type { SimNetwork, SimPort } from './network';
import type { VirtualTime } from './time';

/** Slow enough that a transfer of a few chunks lasts through other people's actions. */
const BYTES_PER_MS = 30;

/** One end of an I2P stream. It arrives whole and in order, until the first write that finds no way through. */
export class SimStream extends Duplex {
  other!: SimStream;
  private busyUntil = 0;

  constructor(
    private readonly network: SimNetwork,
    private readonly time: VirtualTime,
    readonly port: SimPort,
  ) {
    super();
  }

  setNoDelay(): this {
    return this;
  }

  override _read(): void {}

  override _write(data: Buffer, _encoding: string, done: () => void): void {
    this.toOther(data.length, (other) => {
      if (this.network.joins(this.port, other.port)) other.push(data);
      else for (const end of [this, other]) end.cut();
    });
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.toOther(0, (other) => other.cut());
    done(error);
  }

  /** A killed process hears nothing, or it would go on to write to its successor's disk. */
  private cut(): void {
    if (!this.port.killed) this.destroy();
  }

  private toOther(bytes: number, arrive: (other: SimStream) => void): void {
    const { time, network, other } = this;
    this.busyUntil = Math.max(this.busyUntil, time.now + network.weather.roundTripMs / 2) + bytes / BYTES_PER_MS;
    time.after(this.busyUntil - time.now, () => arrive(other));
  }
}

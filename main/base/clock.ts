import { randomBytes } from 'node:crypto';
import { uptime } from 'node:os';
import { asError } from './errors';

export type Cancel = () => void;

/** Protocol logic takes its time from here, so that a simulation can run it in virtual time. */
export interface Clock {
  /** Milliseconds that never go back. For intervals only. */
  now(): number;
  /** Milliseconds since 1970, as wrong as the user's clock. For display, never for order. Expiry uses `SteadyClock`. */
  wall(): number;
  /** Milliseconds that go on during sleep, unlike `now`, and that no setting of the clock moves. */
  uptime(): number;
  after(ms: number, run: () => void): Cancel;
}

export type Random = (length: number) => Uint8Array;

/** Node runs a timer with a longer delay at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => performance.now(),
  wall: () => Date.now(),
  uptime: () => uptime() * 1000,
  after(ms, run) {
    const timer = setTimeout(run, Math.min(Math.ceil(ms), LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
};

export const systemRandom: Random = (length) => randomBytes(length);

/** Resolves after `ms`, or rejects with the signal's reason. */
export function sleep(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(asError(signal.reason));
    };
    const cancel = clock.after(ms, () => {
      signal.removeEventListener('abort', abort);
      resolve();
    });
    signal.addEventListener('abort', abort, { once: true });
  });
}

/** A timer with one deadline at a time. */
export class Alarm {
  private cancel: Cancel | undefined;
  private dueAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  get isSet(): boolean {
    return this.cancel !== undefined;
  }

  /** Brings the deadline forward, but never puts it off. */
  setWithin(ms: number): void {
    if (!this.isSet || this.clock.now() + ms < this.dueAt) this.set(ms);
  }

  set(ms: number): void {
    this.clear();
    this.dueAt = this.clock.now() + ms;
    this.cancel = this.clock.after(Math.max(0, ms), () => {
      this.cancel = undefined;
      this.ring();
    });
  }

  clear(): void {
    this.cancel?.();
    this.cancel = undefined;
  }
}

import { Alarm } from './clock';
import type { Clock } from './clock';

/** Background work on an alarm, which can be set only between `start` and `stop`. */
export class Chore {
  private readonly alarm: Alarm;
  private started = false;

  constructor(clock: Clock, run: () => void) {
    this.alarm = new Alarm(clock, run);
  }

  get running(): boolean {
    return this.started;
  }

  /** Without a delay, nothing runs until something sets one. */
  start(afterMs?: number): void {
    this.started = true;
    if (afterMs !== undefined) this.alarm.set(afterMs);
  }

  stop(): void {
    this.started = false;
    this.alarm.clear();
  }

  /** Brings the next run forward, but never puts it off. */
  runWithin(ms: number): void {
    if (this.started) this.alarm.setWithin(ms);
  }

  runAfter(ms: number): void {
    if (this.started) this.alarm.set(ms);
  }
}

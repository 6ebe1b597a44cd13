import { Alarm } from '../base';
import type { Clock } from '../base';

/** About a frame: sending more often would show nothing sooner. */
export const BATCH_MS = 16;
/** Keeps one IPC message, and the task that handles it, small. */
export const MAX_BATCH = 500;

/** Gathers items and hands them on together, in order. */
export class Batcher<T> {
  private items: T[] = [];
  private readonly alarm: Alarm;

  constructor(
    clock: Clock,
    private readonly send: (items: T[]) => void,
  ) {
    this.alarm = new Alarm(clock, () => this.flush());
  }

  add(item: T): void {
    if (this.items.push(item) >= MAX_BATCH) this.flush();
    else if (!this.alarm.isSet) this.alarm.set(BATCH_MS);
  }

  flush(): void {
    this.alarm.clear();
    if (this.items.length > 0) this.send(this.items.splice(0));
  }
}

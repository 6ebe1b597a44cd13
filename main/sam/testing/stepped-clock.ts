import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Cancel, Clock } from '../../base/clock';

/** Enough turns of the event loop for several exchanges over loopback, each of which takes one or two. */
const TURNS_PER_STEP = 40;

/** Virtual time for code on real loopback sockets: time moves only once their traffic has settled. */
export class SteppedClock implements Clock {
  private time = 0;
  private wallOffset = Date.UTC(2030, 0);
  private readonly timers = new Set<{ at: number; run: () => void }>();

  now(): number {
    return this.time;
  }

  wall(): number {
    return this.time + this.wallOffset;
  }

  after(ms: number, run: () => void): Cancel {
    const timer = { at: this.time + ms, run };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  get pendingTimers(): number {
    return this.timers.size;
  }

  /** As sleep looks on Linux: the wall clock moves on and the steady one does not. */
  sleep(ms: number): void {
    this.wallOffset += ms;
  }

  async run(ms: number): Promise<void> {
    await this.advance(() => false, ms);
  }

  /** Gives the virtual time that it took for the condition to hold. */
  async until(condition: () => boolean, limitMs: number = 600_000): Promise<number> {
    const start = this.time;
    if (!(await this.advance(condition, limitMs)))
      throw new Error(`Still false after ${limitMs} ms: ${condition.toString()}`);
    return this.time - start;
  }

  private async advance(condition: () => boolean, ms: number): Promise<boolean> {
    const end = this.time + ms;
    for (;;) {
      for (let turn = 0; turn < TURNS_PER_STEP; turn++) await nextTurn();
      if (condition()) return true;
      const [next] = [...this.timers].sort((a, b) => a.at - b.at);
      this.time = Math.min(next?.at ?? end, end);
      if (!next || next.at > end) return false;
      this.timers.delete(next);
      next.run();
    }
  }
}

import type { Clock } from '../base';

/** A wait that can be cut short. A wake with nobody waiting cuts the next wait short. */
export class Nap {
  private woken = false;
  private interrupt: (() => void) | undefined;

  constructor(private readonly clock: Clock) {}

  /** True if woken, and false if the time ran out. Rejects with the signal's reason. */
  async take(ms: number, signal: AbortSignal): Promise<boolean> {
    signal.throwIfAborted();
    if (!this.woken) {
      let interrupt = (): void => undefined;
      await new Promise<void>((resolve) => {
        const cancel = this.clock.after(ms, resolve);
        interrupt = this.interrupt = (): void => {
          cancel();
          resolve();
        };
        signal.addEventListener('abort', interrupt);
      });
      signal.removeEventListener('abort', interrupt);
      signal.throwIfAborted();
    }
    const { woken } = this;
    this.woken = false;
    return woken;
  }

  wake(): void {
    this.woken = true;
    this.interrupt?.();
  }
}

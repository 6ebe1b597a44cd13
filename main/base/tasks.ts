import { type Clock, sleep } from './clock';
import type { Log } from './log';

/** After a failure that a task could not record, such as a profile on a full disk. */
const RESTART_MS = 5000;

export interface Task {
  /** A running task of this name is left to run. */
  name: string;
  run(signal: AbortSignal): Promise<void>;
}

/** One background task for each id. A new one starts only when the one it replaces has wound down. */
export class Tasks {
  private readonly current = new Map<
    string,
    { name: string | undefined; stop: AbortController; done: Promise<void> }
  >();
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  set(id: string, task: Task | undefined): void {
    const old = this.current.get(id);
    if (this.stopped || old?.name === task?.name) return;
    old?.stop.abort();
    const stop = new AbortController();
    const done = (async (): Promise<void> => {
      await old?.done;
      if (task) await this.persist(task, stop.signal);
      if (this.current.get(id)?.stop === stop) this.current.delete(id);
    })();
    this.current.set(id, { name: task?.name, stop, done });
  }

  async settled(id: string): Promise<void> {
    await this.current.get(id)?.done;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const { stop } of this.current.values()) stop.abort();
    await Promise.all([...this.current.values()].map(({ done }) => done));
  }

  private async persist(task: Task, signal: AbortSignal): Promise<void> {
    for (let attempt = 0; !signal.aborted; attempt++) {
      try {
        if (attempt > 0) await sleep(this.clock, RESTART_MS, signal);
        await task.run(signal);
        return;
      } catch (error) {
        if (error !== signal.reason) this.log.error('task failed', error);
      }
    }
  }
}

/** Waits for a promise, or rejects with the signal's reason. */
export function until<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason instanceof Error ? signal.reason : new Error('Aborted'));
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort, { once: true });
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

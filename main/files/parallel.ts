/** Lets so many holders in at once, and the rest in the order they came. */
export class Semaphore {
  private readonly waiting: (() => void)[] = [];
  private wanted = 0;

  constructor(private readonly limit: number) {}

  /** Gives a promise only if the caller has to wait. Each call needs its `release`. */
  acquire(): Promise<void> | undefined {
    return this.wanted++ < this.limit ? undefined : new Promise((resolve) => this.waiting.push(resolve));
  }

  release(): void {
    this.wanted--;
    this.waiting.shift()?.();
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    await this.acquire();
    try {
      return await work();
    } finally {
      this.release();
    }
  }
}

/**
 * Long steps get one fewer than Node's threads for files, since the database needs one. Brief ones spend more time on
 * their way to a thread than in it, so the threads would idle without a few in line.
 */
const AT_ONCE = { long: 3, brief: 8 };

/** Runs `work` on a few items at a time. After a failure it starts no more, and rejects once the rest have ended. */
export async function inParallel<T>(
  items: readonly T[],
  work: (item: T) => Promise<void>,
  steps: keyof typeof AT_ONCE = 'brief',
): Promise<void> {
  const semaphore = new Semaphore(AT_ONCE[steps]);
  const running = new Set<Promise<unknown>>();
  let failure: { error: unknown } | undefined;
  for (const item of items) {
    // A drop may have 100,000 entries, so only one waits in line.
    await semaphore.acquire();
    if (failure) break;
    const step = work(item)
      .catch((error: unknown) => (failure ??= { error }))
      .finally(() => {
        running.delete(step);
        semaphore.release();
      });
    running.add(step);
  }
  await Promise.all(running);
  if (failure) throw failure.error;
}

import type { Cancel } from '../../base/clock';

interface Timer {
  at: number;
  order: number;
  run: (() => void) | undefined;
}

const earlier = (a: Timer, b: Timer) => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Virtual time. One timer runs at a time, and the next only once all the work that it started has come to rest. */
export class VirtualTime {
  now = 0;
  private readonly heap: Timer[] = [];
  private order = 0;

  /** `working` is true while some real asynchronous work, such as libsignal's, is still going on. */
  constructor(private readonly working: () => boolean) {}

  after(ms: number, run: () => void): Cancel {
    const { heap } = this;
    const timer: Timer = { at: this.now + Math.max(0, ms), order: this.order++, run };
    let at = heap.length;
    for (let parent; at > 0 && earlier(timer, heap[(parent = (at - 1) >> 1)] as Timer); at = parent)
      heap[at] = heap[parent] as Timer;
    heap[at] = timer;
    return () => (timer.run = undefined);
  }

  /** Runs for `ms`, or until `done`, and says whether `done` came true. */
  async run(ms: number, done: () => boolean = () => false): Promise<boolean> {
    const end = this.now + ms;
    await this.settle();
    while (!done() && (this.heap[0]?.at ?? Infinity) <= end) {
      const { at, run } = this.pop();
      if (!run) continue;
      this.now = at;
      run();
      await this.settle();
    }
    if (done()) return true;
    this.now = end;
    return false;
  }

  /** Lets time pass until the promise settles. */
  async wait<T>(promise: Promise<T>, ms = 3_600_000): Promise<T> {
    let settled = false;
    const mark = () => (settled = true);
    promise.then(mark, mark);
    if (!(await this.run(ms, () => settled))) throw new Error(`Still waiting after ${ms} ms`);
    return promise;
  }

  private async settle(): Promise<void> {
    do await new Promise(setImmediate);
    while (this.working());
  }

  private pop(): Timer {
    const { heap } = this;
    const first = heap[0] as Timer;
    const last = heap.pop() as Timer;
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && earlier(heap[child + 1] as Timer, heap[child] as Timer)) child++;
      if (!earlier(heap[child] as Timer, last)) break;
      heap[at] = heap[child] as Timer;
    }
    heap[at] = last;
    return first;
  }
}

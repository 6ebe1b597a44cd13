import { Chore } from '../../base';
import type { Log } from '../../base';
import type { Mirror, SteadyClock, Store, Tx } from '../../store';
import { EraseBudget } from './erase-budget';
import { messageKey } from './tables';
import type { Deadline } from './tables';

/** Timers stand still while the machine sleeps, so the time is read again at least this often. */
const RECHECK_MS = 30_000;
/** Deadlines this close together are met in one commit, at most this late. */
const GATHER_MS = 250;

export interface ExpiryOptions {
  store: Store;
  clock: SteadyClock;
  log: Log;
  deadlines: Mirror<Deadline>;
  erase(tx: Tx, deadline: Deadline, budget: EraseBudget): Promise<void>;
  /** Puts a deadline off by this long. */
  postpone(tx: Tx, deadline: Deadline, ms: number): Promise<void>;
}

/** Erases disappearing messages when their time is up. */
export class Expiry {
  private readonly chore: Chore;
  private sweeping = false;
  private readonly holds: ((transfer: string) => boolean)[] = [];

  constructor(private readonly options: ExpiryOptions) {
    this.chore = new Chore(options.clock, () => void this.sweep());
    options.deadlines.changed.on(({ after }) => after && this.expect(after.at));
    options.clock.leapt.on(() => this.expect(0));
    options.clock.handleAbsence(async (tx, ms) => {
      for (const deadline of options.deadlines.allWithin(tx))
        if (deadline.provisional) await options.postpone(tx, deadline, ms);
    });
  }

  /** A file's message outlasts its timer for as long as this is true of its transfer. */
  handleHold(isMoving: (transfer: string) => boolean): void {
    this.holds.push(isMoving);
  }

  /** Resolves once what fell due while Clove was closed is gone. */
  start(): Promise<void> {
    this.chore.start();
    return this.sweep();
  }

  stop(): void {
    this.chore.stop();
  }

  private expect(at: number): void {
    const { clock } = this.options;
    // A sweep ends by looking at every deadline.
    if (this.sweeping) return;
    this.chore.runWithin(Math.min(RECHECK_MS, Math.max(GATHER_MS, at - clock.wall())));
  }

  private async sweep(): Promise<void> {
    const { store, clock, log, deadlines } = this.options;
    const now = clock.wall();
    const due = deadlines
      .all()
      .filter(({ at, transfer }) => at <= now && !(transfer && this.holds.some((holds) => holds(transfer))))
      .reverse();
    this.sweeping = true;
    try {
      while (due.length > 0 && this.chore.running) {
        await store.write(async (tx) => {
          const budget = new EraseBudget();
          for (let deadline = due.pop(); deadline; deadline = budget.isSpent ? undefined : due.pop()) {
            // It may have been put off since it was listed.
            const at = deadlines.within(tx, messageKey(deadline.chat, deadline.id))?.value.at;
            if (at !== undefined && at <= now) await this.options.erase(tx, deadline, budget);
          }
        });
      }
    } catch (error) {
      log.error('expired messages not erased', error);
    }
    this.sweeping = false;
    for (const { at } of deadlines.all()) this.expect(at > now ? at : now + RECHECK_MS);
  }
}

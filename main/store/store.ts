import { CloveError, Emitter, phrase } from '../base';
import type { Log, Phrase, Source } from '../base';
import type { Backend } from './backend';
import { DamageReports } from './damage';
import type { DamageHandler, Loss } from './damage';
import { isDamagedDatabase } from './errors';
import type { Reader, Table, Tx } from './table';
import { Transaction } from './transaction';

/** Jobs that share one commit. More would save little syncing and keep the first of them waiting. */
const BATCH_JOBS = 128;

interface Job {
  writes: boolean;
  /** Resolves to the function that hands the caller its result. */
  run(tx: Tx): Promise<() => void>;
  reject(error: unknown): void;
}

/** The one queue in front of the database. Jobs run one at a time, in order, and each is all or nothing. */
export class Store {
  /** Why writes are failing, or `undefined` once one succeeds again. A database that needs repair stays a problem. */
  problem: Phrase | undefined;
  readonly problemChanged = new Emitter();
  readonly lossesChanged: Source<void>;

  private readonly damage: DamageReports;
  private readonly queue: Job[] = [];
  private readonly lastIds = new Map<string, number>();
  private draining: Promise<void> | undefined;
  private inTransaction = false;
  private diskFails = false;
  private damaged: Phrase | undefined;
  private closed = false;

  constructor(
    private readonly backend: Backend,
    private readonly log: Log,
  ) {
    this.damage = new DamageReports(backend, (job) => this.write(job), log);
    this.lossesChanged = this.damage.changed;
  }

  get busy(): boolean {
    return this.draining !== undefined;
  }

  /** Whether a job has met damage that SQLite cannot get past. */
  get needsRepair(): boolean {
    return this.damaged !== undefined;
  }

  /** What damage has cost this profile, until `forgetLosses`. It is known once `mend` has been called. */
  get losses(): Loss[] {
    return this.damage.losses;
  }

  /** Reads skip a row that is damaged. The handler hears of it once it has left its table. */
  handleDamage(table: Table<unknown>, handler: DamageHandler): void {
    this.damage.handle(table, handler);
  }

  /** Call it once every handler is registered. Until then damaged rows stay where they are, and nobody hears of them. */
  mend(): Promise<void> {
    return this.damage.start();
  }

  forgetLosses(): Promise<void> {
    return this.damage.forget();
  }

  /** Resolves once the job's changes are on disk. */
  write<T>(job: (tx: Tx) => Promise<T>): Promise<T> {
    return this.enqueue(job, true);
  }

  /** Sees only what is committed, and shares no batch, so a full disk never hides the history. */
  read<T>(job: (reader: Reader) => Promise<T>): Promise<T> {
    return this.enqueue(job, false);
  }

  /** Finishes the queued jobs and refuses new ones. */
  async close(): Promise<void> {
    this.closed = true;
    await this.draining;
    await this.backend.close();
  }

  private enqueue<T>(job: (tx: Tx) => Promise<T>, writes: boolean): Promise<T> {
    if (this.closed) return Promise.reject(new CloveError('offline', phrase('store.shuttingDown')));
    return new Promise((resolve, reject) => {
      const run = async (tx: Tx): Promise<() => void> => {
        const result = await job(tx);
        return () => resolve(result);
      };
      this.queue.push({ writes, run, reject });
      this.draining ??= Promise.resolve().then(() => this.drain());
    });
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) await this.runBatch();
    this.draining = undefined;
  }

  private async runBatch(): Promise<void> {
    const started: Job[] = [];
    const finished: { tx: Transaction; resolve: () => void }[] = [];
    try {
      for (let job = this.queue.shift(); job; job = this.nextInBatch(started.length)) {
        started.push(job);
        const outcome = await this.runJob(job);
        if (outcome) finished.push(outcome);
      }
      if (this.inTransaction) {
        await this.backend.commit(finished.some(({ tx }) => tx.scrubs));
        this.inTransaction = this.diskFails = false;
        this.setProblem(undefined);
        if (!this.closed) void this.damage.resume();
      }
    } catch (error) {
      for (const { tx } of finished.reverse()) tx.rolledBack();
      await this.abandon(error);
      for (const job of started) job.reject(error);
      return;
    }

    for (const { tx, resolve } of finished) {
      for (const run of tx.committed) this.runListener(run);
      resolve();
    }
  }

  private nextInBatch(size: number): Job | undefined {
    // On a full disk only a job that deletes may use the reserve, so no other shares its commit.
    const shares = this.inTransaction && !this.diskFails && size < BATCH_JOBS;
    return shares && this.queue[0]?.writes ? this.queue.shift() : undefined;
  }

  private async runJob(job: Job): Promise<{ tx: Transaction; resolve: () => void } | undefined> {
    const { backend, lastIds } = this;
    const beforeFirstWrite = async (): Promise<void> => {
      if (!this.inTransaction) await backend.step('begin');
      this.inTransaction = true;
      await backend.step('savepoint');
    };
    const tx = new Transaction({ backend, watcher: this.damage, lastIds, beforeFirstWrite });
    try {
      const resolve = await job.run(tx);
      await tx.finish();
      if (tx.wrote) await backend.step('release');
      return { tx, resolve };
    } catch (error) {
      tx.rolledBack();
      // After a disk error SQLite may have rolled back the whole transaction, and after damage it takes no more writes.
      if (isDamagedDatabase(error) || (error instanceof CloveError && error.code === 'disk')) throw error;
      if (tx.wrote) await backend.step('undo');
      job.reject(error);
      return undefined;
    }
  }

  private async abandon(error: unknown): Promise<void> {
    this.log.error('batch abandoned', error);
    if (this.inTransaction) {
      await this.backend.step('rollback').catch((cause: unknown) => this.log.error('already rolled back', cause));
    }
    this.inTransaction = false;
    if (!(error instanceof CloveError)) return;
    if (isDamagedDatabase(error)) this.damaged = error.phrase;
    else this.diskFails = true;
    this.setProblem(error.phrase);
  }

  private setProblem(latest: Phrase | undefined): void {
    const problem = this.damaged ?? latest;
    if (problem?.id === this.problem?.id) return;
    this.problem = problem;
    this.runListener(() => this.problemChanged.emit());
  }

  /** A listener's bug must not leave the other jobs of its batch unanswered. */
  private runListener(run: () => void): void {
    try {
      run();
    } catch (error) {
      this.log.error('commit listener failed', error);
    }
  }
}

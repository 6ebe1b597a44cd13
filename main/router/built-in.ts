import { CloveError, Emitter, hex, phrase, sleep } from '../base';
import type { Clock, Log, Phrase, Random } from '../base';
import { Child } from './child';
import type { Access } from './config';
import { ControlClient, type ControlTarget } from './control';
import { RouterFolder } from './folder';
import type { I2pd } from './locate';
import { freePorts } from './ports';
import { symptomIn } from './symptoms';
import { systemCause } from './system-cause';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;
/** A run this long was a good one, so the backoff starts over. */
const STEADY_MS = 60_000;
const READY_POLL_MS = 200;
/** How long a line of the router's output still explains a failure. */
const SYMPTOM_MS = 5 * 60_000;

export const NO_I2PD = phrase('router.builtIn.noI2pd');

export type BuiltInState =
  | { phase: 'off' }
  | { phase: 'starting' }
  | { phase: 'running'; samPort: number; control: ControlTarget }
  | { phase: 'failed'; cause: Phrase; retryInMs: number };

export interface BuiltInOptions {
  /** The router's data folder, which it shares with nothing. */
  dir: string;
  locate: () => I2pd | undefined;
  clock: Clock;
  random: Random;
  log: Log;
}

/** Clove's own i2pd: started, watched, and started again with backoff until it is stopped. */
export class BuiltInRouter {
  readonly changed = new Emitter();
  state: BuiltInState = { phase: 'off' };
  private readonly folder: RouterFolder;
  private run: { life: AbortController; shareKiB: number } | undefined;
  private finished: Promise<void>;
  private noticed: { advice: Phrase; at: number } | undefined;

  constructor(private readonly options: BuiltInOptions) {
    this.folder = new RouterFolder(options.dir);
    // Here too, since the user may have gone over to another router.
    this.finished = this.folder
      .clearAddressBook()
      .catch((error: unknown) => options.log.error('address book not cleared', error));
  }

  /** What the router has lately complained of, as a cause and what to do about it. */
  get symptom(): Phrase | undefined {
    const { noticed } = this;
    return noticed && this.options.clock.now() - noticed.at < SYMPTOM_MS ? noticed.advice : undefined;
  }

  /** Leaves a router that already runs with this share alone. i2pd reads the share only at its start. */
  start(shareKiB: number): void {
    if (this.run?.shareKiB !== shareKiB) this.begin(shareKiB);
  }

  /** Does nothing while it is off. */
  restart(): void {
    if (this.run) this.begin(this.run.shareKiB);
  }

  /** Resolves once the process is gone. */
  async stop(): Promise<void> {
    const { run } = this;
    this.run = undefined;
    run?.life.abort();
    if (run) this.enter({ phase: 'off' });
    await this.finished;
  }

  private begin(shareKiB: number): void {
    this.run?.life.abort();
    const life = new AbortController();
    this.run = { life, shareKiB };
    this.finished = this.finished.then(() => this.keepRunning(shareKiB, life.signal));
    this.enter({ phase: 'starting' });
  }

  private async keepRunning(shareKiB: number, signal: AbortSignal): Promise<void> {
    const { clock, log } = this.options;
    for (let retryInMs = FIRST_RETRY_MS; ; retryInMs = Math.min(2 * retryInMs, LAST_RETRY_MS)) {
      const began = clock.now();
      const cause = await this.runOnce(shareKiB, signal).catch((error: unknown) => {
        if (!signal.aborted) log.error('the built-in router did not start', error);
        if (error instanceof CloveError) return error.phrase;
        return phrase('router.builtIn.cannotStart', { cause: systemCause(error) });
      });
      if (signal.aborted) return;
      if (clock.now() - began > STEADY_MS) retryInMs = FIRST_RETRY_MS;
      this.enter({ phase: 'failed', cause, retryInMs });
      // It rejects only on an abort, which the next run notices at once.
      await sleep(clock, retryInMs, signal).catch(() => undefined);
    }
  }

  /** Resolves, with the cause, when the router has ended. */
  private async runOnce(shareKiB: number, signal: AbortSignal): Promise<Phrase> {
    const { clock, random, log, locate } = this.options;
    signal.throwIfAborted();
    const i2pd = locate();
    if (!i2pd) throw new CloveError('not-found', NO_I2PD);
    await this.dismissLeftover(signal);
    const access = { ...(await freePorts()), password: hex(random(16)) };
    const args = await this.folder.prepare(access, shareKiB, i2pd.certificates);
    signal.throwIfAborted();
    this.noticed = undefined;
    this.enter({ phase: 'starting' });

    const over = new AbortController();
    const end = (): void => over.abort();
    const child = new Child(i2pd.program, args, (line) => {
      const symptom = symptomIn(line);
      if (!symptom || signal.aborted) return;
      const isNews = symptom.advice.id !== this.symptom?.id;
      this.noticed = { advice: symptom.advice, at: clock.now() };
      if (symptom.fatal) end();
      else if (isNews) this.changed.emit();
    });
    over.signal.addEventListener('abort', () => void child.stop());
    signal.addEventListener('abort', end);
    log.info('built-in router started');
    // It rejects only when the run is over.
    const ready = this.awaitReady(access, over.signal).catch(() => undefined);
    const how = await child.ended;
    signal.removeEventListener('abort', end);
    end();
    await ready;
    await this.folder.forgetRun();
    log.info('built-in router ended', { asked: signal.aborted });
    const { symptom } = this;
    return symptom
      ? phrase('router.builtIn.stoppedWithSymptom', { how, symptom })
      : phrase('router.builtIn.stopped', { how });
  }

  /**
   * i2pd opens I2PControl after SAM, and its certificate shows that the answer is from our router. There is no time
   * limit: a new router opens neither port until it has fetched its first peers, or given up on that.
   */
  private async awaitReady(access: Access, signal: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(this.options.clock, READY_POLL_MS, signal);
      const control = await this.folder.control(access);
      const facts = control && (await new ControlClient(control).facts(signal).catch(() => undefined));
      signal.throwIfAborted();
      if (!control || !facts) continue;
      this.enter({ phase: 'running', samPort: access.samPort, control });
      return;
    }
  }

  /**
   * A router whose watcher was killed along with Clove still holds the folder. It is asked to stop through its own
   * I2PControl, never by its process id, which may be another program's by now.
   */
  private async dismissLeftover(signal: AbortSignal): Promise<void> {
    const leftover = await this.folder.lastRun();
    if (!leftover) return;
    await new ControlClient(leftover).shutDown(signal).then(
      () => this.options.log.info('a leftover built-in router was asked to stop'),
      // Nearly always, it is simply gone.
      () => undefined,
    );
  }

  private enter(state: BuiltInState): void {
    this.state = state;
    this.changed.emit();
  }
}

import { CloveError, Emitter, hex, phrase, sleep } from '../base';
import type { Clock, Log, Phrase, Random } from '../base';
import { Child } from './child';
import type { Access } from './config';
import { ControlClient, type ControlTarget } from './control';
import type { Facts } from './facts';
import { routerArguments, RouterFolder } from './folder';
import type { I2pd } from './locate';
import { freePorts } from './ports';
import { knowsNoPeer, reseedFailure } from './reseed';
import { slowStartAdvice, symptomIn } from './symptoms';
import { systemCause } from './system-cause';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;
/** A run this long was a good one, so the backoff starts over. */
const STEADY_MS = 60_000;
/** Each start without peers calls up to ten volunteers' servers, so those come further apart. */
const FIRST_RESEED_RETRY_MS = 15_000;
const LAST_RESEED_RETRY_MS = 10 * 60_000;
const READY_POLL_MS = 200;
/** A start takes a few seconds, unless a reseed server keeps it waiting. */
const SLOW_START_MS = 60_000;
const CLEAR_KEYS_MS = 60_000;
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
  /** The user's own, which is the one destination that lasts. */
  address: string;
  locate: () => I2pd | undefined;
  clock: Clock;
  random: Random;
  log: Log;
}

interface Ending {
  cause: Phrase;
  /** It was stopped because it had found no first peers, which i2pd tries only at its start. */
  foundNoPeers?: boolean;
}

/** Clove's own i2pd: started, watched, and started again with backoff until it is stopped. */
export class BuiltInRouter {
  readonly changed = new Emitter();
  state: BuiltInState = { phase: 'off' };
  private readonly folder: RouterFolder;
  private run: { life: AbortController; shareKiB: number } | undefined;
  private finished: Promise<void>;
  private noticed: { advice: Phrase; at: number } | undefined;
  private isSlowToStart = false;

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
    if (noticed && this.options.clock.now() - noticed.at < SYMPTOM_MS) return noticed.advice;
    return this.isSlowToStart ? slowStartAdvice(process.platform) : undefined;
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
    let retryInMs = 0;
    for (;;) {
      const began = clock.now();
      const { cause, foundNoPeers } = await this.runOnce(shareKiB, signal).catch((error: unknown): Ending => {
        if (!signal.aborted) log.error('the built-in router did not start', error);
        if (error instanceof CloveError) return { cause: error.phrase };
        return { cause: phrase('router.builtIn.cannotStart', { cause: systemCause(error) }) };
      });
      if (signal.aborted) return;
      if (!foundNoPeers && clock.now() - began > STEADY_MS) retryInMs = 0;
      retryInMs = foundNoPeers
        ? Math.min(Math.max(2 * retryInMs, FIRST_RESEED_RETRY_MS), LAST_RESEED_RETRY_MS)
        : Math.min(Math.max(2 * retryInMs, FIRST_RETRY_MS), LAST_RETRY_MS);
      this.enter({ phase: 'failed', cause, retryInMs });
      // It rejects only on an abort, which the next run notices at once.
      await sleep(clock, retryInMs, signal).catch(() => undefined);
    }
  }

  /** Resolves when the router has ended. */
  private async runOnce(shareKiB: number, signal: AbortSignal): Promise<Ending> {
    const { dir, clock, random, log, locate } = this.options;
    signal.throwIfAborted();
    const i2pd = locate();
    if (!i2pd) throw new CloveError('not-found', NO_I2PD);
    await this.dismissLeftover(signal);
    const access = { ...(await freePorts()), password: hex(random(16)) };
    const extra = await this.folder.prepare(access, shareKiB);
    signal.throwIfAborted();
    this.noticed = undefined;
    this.enter({ phase: 'starting' });

    const over = new AbortController();
    const end = (): void => over.abort();
    const args = routerArguments(dir, i2pd.certificates, process.platform);
    const child = new Child(i2pd.program, args, dir, (line) => {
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
    const attended = this.attend(access, reseedFailure(extra), over.signal).catch(() => undefined);
    void attended.then((noPeers) => noPeers && end());
    const how = await child.ended;
    signal.removeEventListener('abort', end);
    end();
    const noPeers = await attended;
    await this.folder.forgetRun();
    await this.clearKeys();
    log.info('built-in router ended', { asked: signal.aborted, foundNoPeers: noPeers !== undefined });
    if (noPeers) return { cause: noPeers, foundNoPeers: true };
    const { symptom } = this;
    return {
      cause: symptom
        ? phrase('router.builtIn.stoppedWithSymptom', { how, symptom })
        : phrase('router.builtIn.stopped', { how }),
    };
  }

  /** Looks after a router until `signal` ends its run. Resolves only to `ifNoPeers`, for one that started with none. */
  private async attend(access: Access, ifNoPeers: Phrase | undefined, signal: AbortSignal): Promise<Phrase> {
    const { clock } = this.options;
    const cancel = clock.after(SLOW_START_MS, () => {
      this.isSlowToStart = true;
      this.changed.emit();
    });
    const { control, facts } = await this.awaitReady(access, signal).finally(() => {
      cancel();
      this.isSlowToStart = false;
    });
    signal.throwIfAborted();
    if (ifNoPeers && knowsNoPeer(facts)) return ifNoPeers;
    this.enter({ phase: 'running', samPort: access.samPort, control });
    for (;;) {
      await this.clearKeys();
      await sleep(clock, CLEAR_KEYS_MS, signal);
    }
  }

  /**
   * i2pd opens I2PControl after SAM, and its certificate shows that the answer is from our router. There is no time
   * limit: a new router opens neither port until it has fetched its first peers, or given up on that.
   */
  private async awaitReady(access: Access, signal: AbortSignal): Promise<{ control: ControlTarget; facts: Facts }> {
    for (;;) {
      await sleep(this.options.clock, READY_POLL_MS, signal);
      const control = await this.folder.control(access);
      const facts = control && (await new ControlClient(control).facts(signal).catch(() => undefined));
      if (control && facts) return { control, facts };
    }
  }

  private async clearKeys(): Promise<void> {
    const { address, log } = this.options;
    await this.folder.clearDestinationKeys(address).catch((error: unknown) => log.error('old keys not cleared', error));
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

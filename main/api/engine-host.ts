import { isAbsolute } from 'node:path';
import { inEnglish } from '../../locales';
import { CloveError, Emitter, phrase } from '../base';
import type { Backup, BackupSummary } from '../features/backup';
import {
  adoptKeys,
  assertFinished,
  backupSize,
  clearPartials,
  defaultBackupName,
  forgetUnfinished,
  markedAs,
  mayBeRepaired,
  parseKeys,
  readKeys,
  repairProfile,
  restoreBackup,
  saveBackup,
  summaryOf,
  unfinishedIn,
  withBackup,
} from '../features/backup';
import type { TransferFiles } from '../features/transfers';
import { holdProfile, isDamagedDatabase, isGuardedByPassphrase, occupied } from '../store';
import type { OpenOptions, Progress, Repair } from '../store';
import type { ApiEvent, ApiHandlers, Method, Result } from './contract';
import type { Handlers } from '../base/contract';
import { startEngine } from '../engine';
import { profileSchema } from '../schema';
import type { Engine, EngineOptions } from '../engine';
import { lockContract } from './lock-contract';
import type { hostContract, Lock } from './lock-contract';
import { gate } from './gate';

export interface HostOptions extends EngineOptions {
  /** Keeps running on a profile that is too damaged to open, so that `repair.run` can be called. */
  offersRepair?: boolean;
}

/** Runs a profile's engine behind its locks. The window and the socket talk to this, and never to the engine. */
export class EngineHost {
  readonly handlers: ApiHandlers = gate((method) => this.answererOf(method));
  /** What the window and commands may hear. */
  readonly events = new Emitter<ApiEvent>();
  /** The same, but flowing on behind a screen lock, for the tray and notifications. */
  readonly allEvents = new Emitter<ApiEvent>();
  /** Behind a lock nothing opens, and what is open gives no more. */
  readonly files: TransferFiles = {
    open: async (id, entry) => {
      const engine = this.unlocked();
      const file = await engine.files.open(id, entry);
      const read = async (position: number, length: number): Promise<Buffer> => {
        if (this.unlocked() !== engine) throw locked();
        return file.read(position, length);
      };
      return { ...file, read };
    },
    picture: async (id, index) => this.unlocked().files.picture(id, index),
  };
  lock: Lock = 'full';

  private engine: Engine | undefined;
  /** Why the profile did not open, if a repair may help. */
  private damage: CloveError | undefined;
  /** Frees the profile's lock, which is held without an engine too, so that the socket stays ours. */
  private release: (() => Promise<void>) | undefined;
  private turn: Promise<unknown> = Promise.resolve();
  /** Changes of passphrase that have been asked for and are not over. */
  private readonly changes = new Set<{ removes: boolean; stop: AbortController }>();
  private readonly stopping = new AbortController();

  private readonly options: HostOptions;

  private constructor(options: HostOptions) {
    const onProgress = (progress: Progress): void => {
      options.onProgress?.(progress);
      if (this.lock === 'open') this.events.emit({ type: 'task-progress', ...progress });
    };
    this.options = { ...options, onProgress };
  }

  /** If the profile needs a passphrase and none is given, it starts fully locked. */
  static async start({ passphrase, ...options }: HostOptions): Promise<EngineHost> {
    const host = new EngineHost(options);
    try {
      await host.open(passphrase);
    } catch (error) {
      const needsPassphrase = passphrase === undefined && error instanceof CloveError && error.code === 'passphrase';
      if (!needsPassphrase && !host.damage) throw error;
      await host.hold();
    }
    return host;
  }

  get hasPassphrase(): boolean {
    return this.engine === undefined || this.engine.vault.protection === 'passphrase';
  }

  wake(): void {
    this.engine?.wake();
  }

  async stop(): Promise<void> {
    this.stopping.abort(new CloveError('offline', phrase('store.shuttingDown')));
    await this.turn;
    await this.vacate();
  }

  private answererOf(method: Method): Partial<ApiHandlers> {
    if (Object.hasOwn(lockContract, method)) return this.own;
    const engine = this.unlocked();
    return Object.hasOwn(this.own, method) ? this.own : engine.handlers;
  }

  private unlocked(): Engine {
    if (this.lock === 'screen') throw locked();
    return this.running();
  }

  /** For work that was asked for while unlocked, which a screen lock since then does not call off. */
  private running(): Engine {
    if (this.lock === 'full') throw this.damage ?? locked();
    if (!this.engine) throw new CloveError('offline', phrase('api.opening'));
    return this.engine;
  }

  private readonly own: Handlers<typeof hostContract> = {
    'lock.state': () => this.lock,
    'lock.lock': ({ full = false }) => this.lockNow(full),
    'lock.unlock': ({ passphrase }) => this.inTurn(() => this.unlock(passphrase)),
    'repair.state': async () => ({
      needed: this.needsRepair,
      hasPassphrase: this.needsRepair && (await isGuardedByPassphrase(this.options.dir)),
    }),
    'repair.run': ({ passphrase }) => this.inTurn(() => this.repair(passphrase)),
    'passphrase.change': ({ current, next }, signal) => this.changePassphrase(current, next, signal),
    'backup.defaultName': () => defaultBackupName(this.unlocked().vault),
    'backup.size': () => backupSize(this.unlocked().vault),
    'backup.save': ({ path, passphrase, ...choices }, signal) =>
      this.inTurn(() => {
        const { onProgress } = this.options;
        return saveBackup(this.running().vault, absolute(path), passphrase, { ...choices, signal, onProgress });
      }),
    'backup.inspect': ({ path, passphrase }) =>
      this.inTurn(() => withBackup(absolute(path), passphrase, summaryOf, this.options.onProgress)),
    'profile.isBlank': () => this.isBlank(),
    'profile.unfinished': async () => {
      const unfinished = unfinishedIn(this.options.dir);
      return unfinished && (await this.unlocked().isPlaceholder()) ? inEnglish(unfinished.notice) : null;
    },
    'backup.restore': ({ path, passphrase }) =>
      this.inTurn(async () => {
        await this.assertBlank();
        const { dir, onProgress } = this.options;
        const restore = (backup: Backup): Promise<BackupSummary> => this.replace((to) => restoreBackup(to, backup));
        return markedAs('restore', dir, () => withBackup(absolute(path), passphrase, restore, onProgress));
      }),
    'keys.import': ({ path, text = '' }) =>
      this.inTurn(async () => {
        await this.assertBlank();
        const keys = path === undefined ? parseKeys(Buffer.from(text)) : await readKeys(absolute(path));
        return markedAs('import', this.options.dir, () => this.replace((to) => adoptKeys(to, keys)));
      }),
    'profile.takeOver': () => this.inTurn(() => this.running().takeOver()).then(() => null),
  };

  /** One at a time, which also keeps guesses at the passphrase from running side by side. */
  private inTurn<T>(job: () => Promise<T>): Promise<T> {
    const result = this.turn.then(() => {
      this.stopping.signal.throwIfAborted();
      return job();
    });
    this.turn = Promise.allSettled([result]);
    return result;
  }

  private changePassphrase(
    current: string | undefined,
    next: string | undefined,
    signal: AbortSignal,
  ): Promise<Result<'passphrase.change'>> {
    const change = { removes: next === undefined, stop: new AbortController() };
    this.changes.add(change);
    return this.inTurn(async () => {
      try {
        const { vault } = this.running();
        await vault.changePassphrase(current, next, AbortSignal.any([signal, change.stop.signal]));
        return { protection: vault.protection };
      } finally {
        this.changes.delete(change);
        // A lock that came meanwhile has no passphrase to end it.
        if (!this.hasPassphrase && this.lock === 'screen') this.enter('open');
      }
    });
  }

  /** Hides the profile without waiting for the work in hand. */
  private lockNow(full: boolean): Lock | Promise<Lock> {
    const changes = [...this.changes];
    if (!this.hasPassphrase && changes.every(({ removes }) => removes)) throw needsPassphrase();
    for (const { removes, stop } of changes)
      if (removes) stop.abort(new CloveError('refused', phrase('api.removalCalledOff')));
    if (this.lock === 'open') this.enter('screen');
    // It takes its turn as well, so that an unlock which was asked for before it cannot undo it.
    const engaged = this.inTurn(() => this.engage(full));
    return full ? engaged : this.lock;
  }

  private async engage(full: boolean): Promise<Lock> {
    if (!this.hasPassphrase) throw needsPassphrase();
    if (this.lock === 'open') this.enter('screen');
    if (full && this.engine) {
      await this.vacate().finally(() => this.enter('full'));
      await this.hold();
    }
    return this.lock;
  }

  private get needsRepair(): boolean {
    return this.damage !== undefined || this.engine?.vault.store.needsRepair === true;
  }

  private async repair(passphrase: string | undefined): Promise<Repair> {
    if (!this.needsRepair) throw new CloveError('refused', phrase('api.notDamaged'));
    await this.engine?.vault.check(passphrase);
    const wasRunning = this.engine !== undefined;
    await this.vacate();
    const options = { ...this.options, passphrase, schema: profileSchema };
    const repair = await repairProfile(options, () => Promise.resolve()).catch(async (error: unknown) => {
      await (wasRunning ? this.reopen(passphrase) : this.hold());
      throw error;
    });
    await this.reopen(passphrase);
    return repair;
  }

  /** SQLite cannot lock a file whose header is damaged, for this Clove or for any other. */
  private async hold(): Promise<void> {
    this.release = await holdProfile(this.options.dir).catch((error: unknown) => {
      if (!this.damage || !isDamagedDatabase(error)) throw error;
      return undefined;
    });
  }

  private async unlock(passphrase: string): Promise<Lock> {
    if (this.lock === 'open') return this.lock;
    if (this.engine) {
      await this.engine.vault.check(passphrase);
      this.enter('open');
    } else await this.reopen(passphrase);
    return this.lock;
  }

  private async isBlank(): Promise<boolean> {
    return !this.hasPassphrase && this.unlocked().isPlaceholder();
  }

  private async assertBlank(): Promise<void> {
    if (!(await this.isBlank())) throw occupied(this.options.dir);
  }

  private async replace<T>(fill: (options: OpenOptions) => Promise<T>): Promise<T> {
    await this.vacate();
    return fill({ ...this.options, schema: profileSchema }).finally(() => this.reopen(undefined));
  }

  private async reopen(passphrase: string | undefined): Promise<void> {
    await this.vacate();
    try {
      await this.open(passphrase);
    } catch (error) {
      // The window shows the offer of a repair only once it has heard of a lock.
      if (this.lock !== 'full' || this.damage) this.enter('full');
      await this.hold();
      throw error;
    }
  }

  private async open(passphrase: string | undefined): Promise<void> {
    const { dir, placeholder, log } = this.options;
    // The window's first screen says it instead, and lets the user choose.
    if (!placeholder) await assertFinished({ ...this.options, passphrase, schema: profileSchema });
    this.damage = undefined;
    const engine = await startEngine({ ...this.options, passphrase }).catch((error: unknown) => {
      if (this.options.offersRepair && mayBeRepaired(error)) this.damage = error;
      throw error;
    });
    this.attach(engine);
    void engine.vault.replaceKey();
    this.enter('open');
    this.inTurn(async () => {
      if (unfinishedIn(dir) && !(await engine.isPlaceholder())) await forgetUnfinished(dir);
      await clearPartials(engine.vault.store);
    }).catch((error: unknown) => this.engine === engine && log.error('leftovers of a kill not cleared', error));
  }

  private attach(engine: Engine): void {
    this.engine = engine;
    engine.events.on((event) => {
      if (this.engine !== engine) return;
      this.allEvents.emit(event);
      if (this.lock === 'open') this.events.emit(event);
    });
  }

  private async vacate(): Promise<void> {
    const { engine, release } = this;
    this.engine = this.release = undefined;
    await engine?.stop();
    await release?.();
  }

  private enter(lock: Lock): void {
    this.lock = lock;
    for (const events of [this.allEvents, this.events]) events.emit({ type: 'lock', lock });
  }
}

function locked(): CloveError {
  return new CloveError('passphrase', phrase('api.locked'));
}

function needsPassphrase(): CloveError {
  return new CloveError('refused', phrase('api.lockNeedsPassphrase'));
}

function absolute(path: string): string {
  if (!isAbsolute(path)) throw new CloveError('invalid', phrase('api.fullPath'));
  return path;
}

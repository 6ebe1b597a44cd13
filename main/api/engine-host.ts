import { isAbsolute } from 'node:path';
import type { ApiEvent, ApiHandlers, Method, Result } from './contract';
import { withBackup } from '../features/backup/format';
import { parseKeys, readKeys } from '../features/backup/key-import';
import { defaultBackupName, summaryOf } from '../features/backup/owner';
import { clearPartials } from '../features/backup/partials';
import { adoptKeys, restoreBackup } from '../features/backup/restore';
import { saveBackup } from '../features/backup/save';
import { assertFinished, forgetUnfinished, markedAs, unfinishedIn } from '../features/backup/unfinished';
import type { Handlers } from '../base/contract';
import { Emitter } from '../base/emitter';
import { CloveError } from '../base/errors';
import { profileSchema, startEngine } from '../engine';
import type { Engine, EngineOptions } from '../engine';
import { occupied } from '../store/errors';
import { holdProfile } from '../store/open';
import type { OpenOptions } from '../store/open';
import { lockContract } from './lock-contract';
import type { hostContract, Lock } from './lock-contract';
import { gate } from './gate';

/** Runs a profile's engine behind its locks. The window and the socket talk to this, and never to the engine. */
export class EngineHost {
  readonly handlers: ApiHandlers = gate((method) => this.answererOf(method));
  /** What the window and commands may hear. */
  readonly events = new Emitter<ApiEvent>();
  /** The same, but flowing on behind a screen lock, for the tray and notifications. */
  readonly allEvents = new Emitter<ApiEvent>();
  lock: Lock = 'full';

  private engine: Engine | undefined;
  /** Frees the profile's lock, which is held without an engine too, so that the socket stays ours. */
  private release: (() => Promise<void>) | undefined;
  private turn: Promise<unknown> = Promise.resolve();
  /** Changes of passphrase that have been asked for and are not over. */
  private readonly changes = new Set<{ removes: boolean; stop: AbortController }>();
  private readonly stopping = new AbortController();

  private constructor(private readonly options: EngineOptions) {}

  /** If the profile needs a passphrase and none is given, it starts fully locked. */
  static async start({ passphrase, ...options }: EngineOptions): Promise<EngineHost> {
    const host = new EngineHost(options);
    try {
      await host.open(passphrase);
    } catch (error) {
      if (passphrase !== undefined || !(error instanceof CloveError) || error.code !== 'passphrase') throw error;
      host.release = await holdProfile(options.dir);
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
    this.stopping.abort(new CloveError('offline', 'Clove is shutting down.'));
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
    if (this.lock === 'full') throw locked();
    if (!this.engine) throw new CloveError('offline', 'Clove is opening the profile. Try again in a moment.');
    return this.engine;
  }

  private readonly own: Handlers<typeof hostContract> = {
    'lock.state': () => this.lock,
    'lock.lock': ({ full = false }) => this.lockNow(full),
    'lock.unlock': ({ passphrase }) => this.inTurn(() => this.unlock(passphrase)),
    'passphrase.change': ({ current, next }, signal) => this.changePassphrase(current, next, signal),
    'backup.defaultName': () => defaultBackupName(this.unlocked().vault),
    'backup.save': ({ path, passphrase, replace }, signal) =>
      this.inTurn(() => saveBackup(this.running().vault, absolute(path), passphrase, { replace, signal })),
    'backup.inspect': ({ path, passphrase }) => this.inTurn(() => withBackup(absolute(path), passphrase, summaryOf)),
    'profile.isBlank': () => this.isBlank(),
    'profile.unfinished': async () => {
      const unfinished = unfinishedIn(this.options.dir);
      return unfinished && (await this.unlocked().isPlaceholder()) ? unfinished.notice : null;
    },
    'backup.restore': ({ path, passphrase }) =>
      this.inTurn(async () => {
        await this.assertBlank();
        return markedAs('restore', this.options.dir, () =>
          withBackup(absolute(path), passphrase, (backup) => this.replace((to) => restoreBackup(to, backup))),
        );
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
      if (removes) stop.abort(new CloveError('refused', 'Clove was locked, so the passphrase has not been removed.'));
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
      this.release = await holdProfile(this.options.dir);
    }
    return this.lock;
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
      if (this.lock !== 'full') this.enter('full');
      this.release = await holdProfile(this.options.dir);
      throw error;
    }
  }

  private async open(passphrase: string | undefined): Promise<void> {
    const { dir, placeholder, log } = this.options;
    // The window's first screen says it instead, and lets the user choose.
    if (!placeholder) await assertFinished({ ...this.options, passphrase, schema: profileSchema });
    const engine = await startEngine({ ...this.options, passphrase });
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
  return new CloveError('passphrase', 'Clove is locked. Unlock it in its window, or with "clove unlock".');
}

function needsPassphrase(): CloveError {
  return new CloveError('refused', 'A lock needs a passphrase. Set one in the settings, or with "clove passphrase".');
}

function absolute(path: string): string {
  if (!isAbsolute(path)) throw new CloveError('invalid', 'Give the file as a full path.');
  return path;
}

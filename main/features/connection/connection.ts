import { join, resolve } from 'node:path';
import type { Clock, Log, Random } from '../../base';
import type { Handlers } from '../../base/contract';
import { CloveError, Emitter, phrase } from '../../base';
import type { Settings } from '../profile/contract';
import type { Profile } from '../profile';
import { BuiltInRouter, findConsole, isUsualBridge, locateI2pd, NO_I2PD, RouterMonitor } from '../../router';
import type { Dialect } from '../../router/contract';
import type { I2pd } from '../../router';
import { formatBridge } from '../../sam';
import type { SamConfig, SamConnection, SamState } from '../../sam';
import type { Store } from '../../store';
import { asMessage, asRouterInfo, asWarnings } from './api-shapes';
import { builtInConfig, controlOf, type Overrides, samConfig, warningsOf } from './choice';
import type { connectionContract, ConnectionStatus } from './contract';
import { explain, isOnJava, type Situation } from './explain';
import { connectionReport, systemReport } from './report';

export interface ConnectionOptions {
  /** The profile folder. */
  dir: string;
  bundledRouter: string | undefined;
  overrides: Overrides;
  profile: Profile;
  network: SamConnection;
  store: Store;
  clock: Clock;
  random: Random;
  log: Log;
}

/** So many calls to I2PControl in a row go unanswered before the built-in router counts as hung. */
const MAX_MISSED_ANSWERS = 3;

/** Chooses the router, runs the built-in one if that is the choice, and keeps the SAM connection pointed at it. */
export class Connection {
  readonly changed = new Emitter();
  private readonly router: BuiltInRouter;
  private readonly monitor: RouterMonitor;
  private overrides: Overrides;
  /** What `--built-in-router` has come to: it is settled by the first attempt at another router. */
  private fallback: 'unasked' | 'open' | 'taken';
  /** The last failure stays on show through each retry's first moments, or the status would flicker. */
  private failure: (SamState & { phase: 'failed' }) | undefined;
  private console: Dialect | undefined;
  private i2pd: I2pd | undefined;
  private running = false;
  private missedAnswers = 0;
  private announced = '';

  constructor(private readonly options: ConnectionOptions) {
    const { dir, overrides, profile, network, clock, log } = options;
    this.overrides = overrides;
    this.fallback = overrides.builtInRouter ? 'open' : 'unasked';
    this.router = new BuiltInRouter({
      ...options,
      dir: join(resolve(dir), 'router'),
      address: profile.self.address,
      locate: () => this.locate(),
    });
    this.monitor = new RouterMonitor(clock);
    this.locate();
    profile.changed.on(() => this.apply());
    this.router.changed.on(() => this.apply());
    network.stateChanged.on((state) => this.follow(state));
    this.monitor.changed.on(() => this.checkPulse());
    this.monitor.pinned.on((controlCertificate) => {
      this.save({ controlCertificate }).catch((error: unknown) => log.error('certificate not pinned', error));
    });
  }

  start(): void {
    this.running = true;
    this.apply();
  }

  async stop(): Promise<void> {
    this.running = false;
    this.monitor.stop();
    await this.options.network.closeStreams();
    await this.options.network.stop();
    await this.router.stop();
  }

  /** For a wake or a change of network, which may be all that a failed built-in router was waiting for. */
  wake(): void {
    if (this.router.state.phase === 'failed') this.router.restart();
  }

  get status(): ConnectionStatus {
    const { config, situation, usesBuiltIn: builtIn } = this;
    const { sam, hops, downloads } = this.overrides;
    const given = { '--sam': sam, '--hops': hops, '--downloads': downloads };
    const flags = Object.entries(given).flatMap(([flag, value]) => (value === undefined ? [] : [flag]));
    const builtInAvailable = this.i2pd !== undefined;
    const isMissing = situation.sam.phase === 'failed' && situation.sam.error.kind === 'no-bridge';
    const explanation = explain(situation);
    return {
      ...explanation,
      ...asMessage(explanation.phrase),
      builtIn,
      builtInAvailable,
      offerBuiltIn: builtInAvailable && !builtIn && isMissing,
      samIsOff: isMissing && this.console !== undefined,
      bridge: config.port === 0 ? '' : formatBridge(config),
      hops: config.hops,
      tunnels: config.quantity,
      flags: this.fallback === 'taken' ? [...flags, '--built-in-router'] : flags,
      ...asWarnings(warningsOf(config, builtIn ? '' : this.settings.controlAddress)),
      ...(isOnJava(situation.sam) && { speedAdvice: asMessage(phrase('connection.speedAdvice.java')) }),
    };
  }

  /** The local ports through which the router in use is steered. */
  get routerPorts(): number[] {
    const { config, settings } = this;
    const { state } = this.router;
    const controls = [settings.controlAddress, state.phase === 'running' ? state.control.url : ''].filter(Boolean);
    const other = samConfig(this.overrides, settings, process.env);
    return [config.port, other.port, ...controls.map((url) => Number(new URL(url).port))];
  }

  get handlers(): Handlers<typeof connectionContract> {
    const { network } = this.options;
    return {
      'connection.reconnect': () => {
        this.failure = undefined;
        this.wake();
        network.reconnect();
        void this.monitor.refresh();
        return null;
      },
      'connection.test': async (_params, signal) => {
        const measured = await network.selfTest(signal);
        if (measured === undefined)
          return { roundTripMs: null, ...asMessage(phrase('connection.test.notThroughTunnels')) };
        const roundTripMs = Math.ceil(measured);
        return { roundTripMs, ...asMessage(phrase('connection.test.passed', { roundTripMs })) };
      },
      'connection.report': async () => {
        await this.monitor.refresh();
        const { situation, status, config } = this;
        const info = asRouterInfo(this.monitor.info);
        return [...systemReport(), ...connectionReport({ situation, status, config, info })];
      },
      'router.info': async ({ fresh }) => {
        if (fresh) await this.monitor.refresh();
        return asRouterInfo(this.monitor.info);
      },
      'router.use': async ({ builtIn }) => {
        if (builtIn && !this.locate()) throw new CloveError('not-found', NO_I2PD);
        await this.save({ builtInRouter: builtIn });
        this.fallback = 'unasked';
        this.overrides = { ...this.overrides, sam: builtIn ? undefined : this.options.overrides.sam };
        this.apply();
        return null;
      },
      'router.restart': () => {
        if (!this.usesBuiltIn) throw new CloveError('refused', phrase('connection.notBuiltIn'));
        this.router.restart();
        return null;
      },
    };
  }

  private get settings(): Settings {
    return this.options.profile.settings;
  }

  private get usesBuiltIn(): boolean {
    return this.fallback === 'taken' || (this.settings.builtInRouter && this.overrides.sam === undefined);
  }

  /** The port is 0 while the built-in router has none. */
  private get config(): SamConfig {
    const other = samConfig(this.overrides, this.settings, process.env);
    const { state } = this.router;
    return this.usesBuiltIn ? builtInConfig(other, state.phase === 'running' ? state.samPort : 0) : other;
  }

  private get situation(): Situation {
    const { state } = this.options.network;
    const said = this.monitor.info.facts?.network;
    return {
      sam: state.phase === 'connecting' ? (this.failure ?? state) : state,
      builtIn: this.router.state,
      console: this.console,
      complaint:
        (this.usesBuiltIn ? this.router.symptom : undefined) ?? (said?.tone === 'bad' ? said.advice : undefined),
    };
  }

  /** Brings the parts in line with the settings and the router's state. Each ignores a request for what it has. */
  private apply(): void {
    if (!this.running) return;
    const { network } = this.options;
    const { usesBuiltIn, settings } = this;
    if (usesBuiltIn) this.router.start(settings.routerShare);
    else void this.router.stop();

    const { config } = this;
    const { state } = this.router;
    const own = state.phase === 'running' ? [state.control] : [];
    this.monitor.watch(usesBuiltIn ? { targets: own, guessed: false } : controlOf(config, settings));
    if (config.port === 0) void network.stop();
    else {
      if (!network.isConfigured(config)) this.failure = this.console = undefined;
      network.reconfigure(config);
      network.start();
    }
    this.announce();
  }

  private follow(state: SamState): void {
    if (state.phase !== 'connecting') this.failure = state.phase === 'failed' ? state : undefined;
    const kind = state.phase === 'failed' ? state.error.kind : undefined;
    if (this.fallback === 'open' && state.phase !== 'connecting' && state.phase !== 'stopped') {
      this.fallback = kind === 'no-bridge' ? 'taken' : 'unasked';
      this.apply();
    }
    // A hung router does not exit, so nothing else would bring it back.
    if (kind === 'silent') this.router.restart();
    if (kind === 'no-bridge' && !this.usesBuiltIn) void this.lookAround();
    if (state.phase === 'online' && this.monitor.info.control !== 'password') void this.monitor.refresh();
    this.announce();
  }

  /** A router that hangs while it builds tunnels looks, over SAM, like one that is slow. */
  private checkPulse(): void {
    const missed = this.usesBuiltIn && this.monitor.info.control === 'unreachable' && !this.options.network.online;
    this.missedAnswers = missed ? this.missedAnswers + 1 : 0;
    if (this.missedAnswers === MAX_MISSED_ANSWERS) {
      this.missedAnswers = 0;
      this.router.restart();
    }
    this.announce();
  }

  private async lookAround(): Promise<void> {
    this.locate();
    const found = isUsualBridge(this.config) ? await findConsole() : undefined;
    this.console = isUsualBridge(this.config) ? found : undefined;
    this.announce();
  }

  /** Looks anew each time, since the user may have installed one meanwhile. */
  private locate(): I2pd | undefined {
    return (this.i2pd = locateI2pd(this.options.bundledRouter, process.env));
  }

  private save(settings: Partial<Settings>): Promise<void> {
    const { store, profile } = this.options;
    return store.write((tx) => profile.save(tx, { settings }));
  }

  private announce(): void {
    const status = JSON.stringify(this.status);
    if (status === this.announced) return;
    this.announced = status;
    this.changed.emit();
  }
}

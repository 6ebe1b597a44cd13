import { Alarm, Emitter, phrase } from '../base';
import type { Clock, Phrase } from '../base';
import type { RouterInfo } from './contract';
import { ControlClient, type ControlTarget } from './control';
import { ControlError } from './control-rpc';
import type { Facts } from './facts';
import { BANDWIDTH_SAMPLES, SAMPLE_SECONDS } from './limits';

const RETRY_MS = 30_000;

/** What came of asking I2PControl, not yet in any language. */
export interface ControlReading extends Pick<RouterInfo, 'control' | 'certificate' | 'samples'> {
  /** Unless all is well, the cause and what to do about it. */
  problem: Phrase | null;
  facts: Facts | null;
}

const OFF: ControlReading = {
  control: 'off',
  problem: phrase('router.control.off'),
  certificate: null,
  facts: null,
  samples: [],
};

export interface Watched {
  /** Tried in turn, until one answers as I2PControl. */
  targets: ControlTarget[];
  /** The addresses are only the usual ones, so finding nothing there is no fault. */
  guessed: boolean;
}

/** Asks a router's I2PControl every few seconds, and keeps the last minutes of its bandwidth. */
export class RouterMonitor {
  readonly changed = new Emitter();
  /** The certificate of a server that had no pin and has let us in, to be saved as its pin. */
  readonly pinned = new Emitter<string>();
  info = OFF;
  private watched: Watched = { targets: [], guessed: true };
  private client: ControlClient | undefined;
  private run = new AbortController();
  private asking: Promise<void> | undefined;
  private readonly alarm: Alarm;

  constructor(clock: Clock) {
    this.alarm = new Alarm(clock, () => void this.refresh());
  }

  watch(watched: Watched): void {
    if (!this.run.signal.aborted && JSON.stringify(watched) === JSON.stringify(this.watched)) return;
    this.stop();
    this.run = new AbortController();
    this.watched = watched;
    this.info = OFF;
    void this.refresh();
  }

  stop(): void {
    this.run.abort();
    this.alarm.clear();
    this.client = this.asking = undefined;
  }

  /** Asks now. It never rejects: a failure becomes the `info`. */
  async refresh(): Promise<void> {
    if (this.run.signal.aborted || this.watched.targets.length === 0) return;
    const { signal } = this.run;
    await (this.asking ??= this.ask(signal).then((info) => {
      if (!signal.aborted) this.record(info);
    }));
    // Saving a first pin starts the watch anew.
    if (signal !== this.run.signal) await this.asking;
  }

  private record(info: ControlReading): void {
    const { facts, control } = info;
    // An answer between two ticks adds no sample, which keeps them evenly spaced.
    const isTick = !this.alarm.isSet || this.info.control !== 'ok';
    const samples = facts ? [...this.info.samples, ...(isTick ? [facts.bandwidth] : [])] : [];
    this.info = { ...info, samples: samples.slice(-BANDWIDTH_SAMPLES) };
    this.asking = undefined;
    // i2pd logs each wrong password, so one is tried again only when the user asks.
    if (control === 'password') this.alarm.clear();
    else if (isTick) this.alarm.set(facts ? SAMPLE_SECONDS * 1000 : RETRY_MS);
    const pin = this.client?.pin;
    const isNew = pin !== undefined && !this.watched.targets.some((target) => target.pin === pin);
    this.changed.emit();
    if (isNew) this.pinned.emit(pin);
  }

  private async ask(signal: AbortSignal): Promise<ControlReading> {
    const { targets, guessed } = this.watched;
    const clients = this.client ? [this.client] : targets.map((target) => new ControlClient(target));
    for (const client of clients) {
      try {
        const facts = await client.facts(signal);
        signal.throwIfAborted();
        this.client = client;
        return { ...OFF, control: 'ok', problem: null, facts };
      } catch (error) {
        if (signal.aborted) break;
        // The router may come back as another version, which knows other keys.
        this.client = undefined;
        const failure = error instanceof ControlError ? error : new ControlError('protocol');
        const { kind, certificate } = failure;
        if (guessed && (kind === 'unreachable' || kind === 'protocol')) continue;
        return { ...OFF, control: kind, problem: failure.phrase, certificate: certificate ?? null };
      }
    }
    return OFF;
  }
}

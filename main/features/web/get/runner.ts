import { Alarm, CloveError, nextOf, phrase, sleep } from '../../../base';
import { RateMeter } from '../../../chunks';
import { openFolder, Staging } from '../../../files';
import type { ExtraSession } from '../../../sam';
import type { GetRecord } from '../tables';
import { secretIn } from '../urls';
import { Interrupted, interrupted, WebClient } from './client';
import type { Attempt, DownloadDeps, GetProgress, GetState } from './download';
import { FileDownload } from './file-download';
import { landDownload } from './landing';
import { askForDrop, ShareDownload } from './share-download';

/** A try that hears nothing for so long ends. The next has a new destination, which no router has stale news of. */
const SILENCE_MS = 60_000;
/** For how long it goes on trying while Clove is online and gets no further. A new link can take a minute to be listed. */
const PATIENCE_MS = { atFirst: 90_000, onceAnswered: 5 * 60_000 };
const RETRY_MS = 2000;
const ACTIVE_MS = 5000;

export interface RunnerDeps extends DownloadDeps {
  /** For tests, which need not wait minutes for a link that is not there. */
  patienceMs?: number | undefined;
}

/** Takes one download from what is stored of it to named files, over as many tries as it needs. */
export class GetRunner {
  private readonly staging: Staging;
  private readonly meter: RateMeter;
  private watched: (() => Pick<GetProgress, 'bytes' | 'streams'>) | undefined;
  private heardAt = -Infinity;
  private session: ExtraSession | undefined;

  constructor(
    private readonly deps: RunnerDeps,
    private readonly state: GetState,
    private readonly signal: AbortSignal,
  ) {
    this.staging = new Staging(state.record.folder, state.record.id);
    this.meter = new RateMeter(deps.clock.now(), 3000);
  }

  get progress(): GetProgress {
    const { network, clock } = this.deps;
    const { bytes, streams } = this.watched?.() ?? { bytes: this.state.record.bytes, streams: 0 };
    if (this.watched && clock.now() - this.heardAt < ACTIVE_MS)
      return { state: 'active', bytes, streams, speed: this.meter.rate(clock.now()) };
    return { state: network.online ? 'connecting' : 'waiting', bytes, streams: 0, speed: 0 };
  }

  /** Gives what its record is to say of the end. */
  async run(url: URL): Promise<Partial<GetRecord>> {
    const { state, staging, signal } = this;
    await openFolder(state.record.folder);
    const resumed = state.record.landing !== undefined && (await staging.exists());
    if (!resumed) {
      if (state.record.landing) await state.save({ landing: undefined });
      await this.fetch(url).finally(() => this.session?.close());
    }
    return landDownload(state, staging, { clock: this.deps.clock, resumed, signal });
  }

  private async fetch(url: URL): Promise<void> {
    const { clock, network, patienceMs } = this.deps;
    const { state, signal } = this;
    for (let since: number | undefined, furthest = state.record.bytes; ;) {
      try {
        const session = await this.ready();
        since ??= clock.now();
        await this.attempt(url, session);
        return;
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof Interrupted)) throw error;
      }
      const { bytes, answered = false, host } = state.record;
      since = !network.online ? undefined : bytes > furthest ? clock.now() : (since ?? clock.now());
      furthest = Math.max(furthest, bytes);
      if (clock.now() - (since ?? Infinity) > (patienceMs ?? PATIENCE_MS[answered ? 'onceAnswered' : 'atFirst']))
        throw new CloveError(
          'offline',
          answered ? phrase('web.stoppedAnswering') : phrase('web.unreachable', { host }),
        );
      await sleep(clock, RETRY_MS, signal);
    }
  }

  private async ready(): Promise<ExtraSession> {
    const { network } = this.deps;
    while (!this.session?.ready) {
      this.session = network.openExtra({ published: false });
      if (this.session) await this.session.whenReady(this.signal).catch(interrupted);
      else await nextOf(network.onlineChanged, this.signal);
    }
    return this.session;
  }

  private async attempt(url: URL, session: ExtraSession): Promise<void> {
    const { deps, state, staging } = this;
    const silent = new AbortController();
    let [diskJobs, quietSince] = [0, deps.clock.now()];
    const alarm = new Alarm(deps.clock, () => {
      const leftMs = diskJobs > 0 ? SILENCE_MS : Math.max(quietSince, this.heardAt) + SILENCE_MS - deps.clock.now();
      if (leftMs > 0) {
        alarm.set(leftMs);
        return;
      }
      session.close();
      silent.abort();
    });
    const signal = AbortSignal.any([this.signal, session.ended, silent.signal]);
    const attempt: Attempt = {
      ...{ url, state, staging, signal, client: new WebClient(session) },
      heard: (bytes) => this.meter.add((this.heardAt = deps.clock.now()), bytes),
      onDisk(work) {
        diskJobs++;
        return work.finally(() => ([diskJobs, quietSince] = [diskJobs - 1, deps.clock.now()]));
      },
      watch: (progress) => (this.watched = progress),
    };
    alarm.set(SILENCE_MS);
    try {
      const secret = secretIn(url);
      const drop = secret === undefined ? undefined : await askForDrop(attempt);
      await (drop && secret ? new ShareDownload(deps, attempt, drop, secret) : new FileDownload(deps, attempt)).run();
    } catch (error) {
      if (signal.aborted) interrupted(error);
      throw error;
    } finally {
      alarm.clear();
      silent.abort();
      this.watched = undefined;
    }
  }
}

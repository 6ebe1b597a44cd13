import { type Clock, Emitter, type Log, nextOf, sleep } from '../../base';
import { type ExtraSession, type IncomingStream, type LastingKeys, type Network, SamError } from '../../sam';

const CHECK_GAP_MS = 1000;
/** A session that nobody can reach by then is replaced. */
const REACHED_WITHIN_MS = 5 * 60_000;
const MIN_RETRY_MS = 500;
const MAX_RETRY_MS = 120_000;

export type Reach = 'offline' | 'starting' | 'reachable';

export interface LinkSessionDeps {
  network: Pick<Network, 'online' | 'onlineChanged' | 'openExtra'>;
  /** How long keys must stay unused between two sessions. */
  keyRestMs: number;
  clock: Clock;
  log: Log;
}

/** Keeps one link's destination on the network, whenever the profile's own is. */
export class LinkSession {
  readonly changed = new Emitter();
  private readonly life = new AbortController();
  private isReached = false;

  constructor(
    private readonly deps: LinkSessionDeps,
    private readonly lasting: LastingKeys,
    private beenUsed: boolean,
    private readonly accept: (stream: IncomingStream) => void,
  ) {
    const stop = deps.network.onlineChanged.on(() => this.changed.emit());
    // It rejects only once it is closed.
    void this.keepUp().catch(stop);
  }

  get reach(): Reach {
    if (!this.deps.network.online) return 'offline';
    return this.isReached ? 'reachable' : 'starting';
  }

  close(): void {
    this.life.abort();
  }

  private async keepUp(): Promise<never> {
    const { network, keyRestMs, clock, log } = this.deps;
    const { signal } = this.life;
    const { keys, leaseSetKey } = this.lasting;
    for (let failures = 0; ;) {
      const session = network.openExtra({ published: true, lasting: { keys, leaseSetKey } });
      if (!session) {
        await nextOf(network.onlineChanged, signal);
        continue;
      }
      try {
        await this.serve(session, AbortSignal.any([signal, session.ended]));
      } catch (error) {
        signal.throwIfAborted();
        if (network.online) log.error('a link lost its session', error);
      } finally {
        session.close();
      }
      this.beenUsed = true;
      failures = this.isReached ? 0 : failures + 1;
      this.setReached(false);
      // The router holds on to the keys of a session that was still being built for three times as long.
      const restMs = Math.max(MIN_RETRY_MS, 1.5 * keyRestMs) * 2 ** failures;
      await sleep(clock, Math.min(MAX_RETRY_MS, restMs), signal);
    }
  }

  private async serve(session: ExtraSession, signal: AbortSignal): Promise<void> {
    const { clock } = this.deps;
    session.streams.on(this.accept);
    await session.whenReady(signal);
    const deadline = clock.now() + REACHED_WITHIN_MS;
    while (!(await session.isReachable(this.beenUsed, signal))) {
      if (clock.now() > deadline) throw new SamError('dead');
      await sleep(clock, CHECK_GAP_MS, signal);
    }
    this.setReached(true);
    await nextOf(new Emitter(), signal);
  }

  private setReached(isReached: boolean): void {
    this.isReached = isReached;
    this.changed.emit();
  }
}

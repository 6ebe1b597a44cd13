import type { Clock } from '../base';

/**
 * i2pd destroys a destination 5 s after its session closes. A session made on the same keys meanwhile is told OK,
 * and then carries nothing. Other routers answer DUPLICATED_DEST, which is retried like any failure.
 */
export const KEY_REST_MS = 10_000;

/** Tunnels last 10 minutes, and other routers believe a list of them for up to a minute more. */
const REMEMBERED_MS = 11 * 60_000;

/** Knows how long a destination's keys must stay unused before the router takes them for a new session. */
export class KeyRest {
  /** i2pd does not notice that a session was given up until it has built its tunnels, which takes up to some 20 s. */
  private readonly lingerMs: number;
  private usedAt: number | undefined;

  constructor(
    private readonly clock: Clock,
    lastUsedAgoMs: number | undefined,
    private readonly restMs: number = KEY_REST_MS,
  ) {
    this.lingerMs = 2 * restMs;
    if (lastUsedAgoMs !== undefined) this.usedAt = clock.now() - Math.max(-this.lingerMs, lastUsedAgoMs);
  }

  /** Negative while the router may still be using the keys. */
  get lastUsedAgoMs(): number | undefined {
    return this.usedAt === undefined ? undefined : this.clock.now() - this.usedAt;
  }

  /** Whether other routers may still hold the tunnels or the keys of the last session. */
  get isRemembered(): boolean {
    return (this.lastUsedAgoMs ?? Infinity) < REMEMBERED_MS;
  }

  get remainingMs(): number {
    return Math.max(0, this.restMs - (this.lastUsedAgoMs ?? Infinity));
  }

  /** Starts the rest, now that a session on the keys has closed. `givenUp` says that it was still being made. */
  begin({ givenUp }: { givenUp: boolean }): void {
    this.usedAt = this.clock.now() + (givenUp ? this.lingerMs : 0);
  }
}

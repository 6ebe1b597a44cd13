import { Alarm } from '../base/clock';
import type { Clock } from '../base/clock';
import type { Log } from '../base/log';
import type { OpenedStore } from './open';

/** A rebuild holds up other jobs, for about a second at 100,000 messages, and writes the database twice. */
export const REBUILD_WITHIN_MS = 60 * 60_000;

/**
 * `secure_delete` overwrites a row where it lies. But when SQLite evens out its pages it can leave an earlier copy in
 * their spare room, which only a rebuild of the database clears. So one follows each deletion, in time.
 */
export class Traces {
  private readonly alarm: Alarm;
  private stopped = false;

  constructor(
    private readonly opened: OpenedStore,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.alarm = new Alarm(clock, () => void this.clear());
    opened.store.scrubbed.on(() => this.suspect());
  }

  /** Call it after a crash too, since what that run deleted is not known. */
  suspect(): void {
    if (!this.stopped) this.alarm.setWithin(REBUILD_WITHIN_MS);
  }

  /** Does now the rebuild that is due, if any. */
  async stop(): Promise<void> {
    const due = this.alarm.isSet;
    this.stopped = true;
    this.alarm.clear();
    if (due) await this.clear();
  }

  private async clear(): Promise<void> {
    try {
      await this.opened.vault.rebuild();
    } catch (error) {
      this.log.error('database not rebuilt', error);
      this.suspect();
    }
  }
}

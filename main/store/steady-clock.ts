import { z } from 'zod';
import { Alarm, Emitter } from '../base';
import type { Clock, Log } from '../base';
import type { Store } from './store';
import { defineTable } from './table';
import type { Tx } from './table';

/** A wall clock that has jumped is believed once it has stayed there this long. */
export const BELIEVED_AFTER_MS = 10 * 60_000;
/** Nothing measures how long Clove was closed. A longer absence than this may as well be a wrong clock. */
export const LIKELY_ABSENCE_MS = 100 * 24 * 60 * 60_000;
/** Uptime comes in whole seconds on some systems. */
const TOLERANCE_MS = 2000;
const CHECK_MS = 30_000;
const SAVE_MS = 60 * 60_000;

const ONLY = 'only';
const readingSchema = z.object({
  time: z.number(),
  /** How far the wall clock, as last believed, is ahead of that time. */
  offset: z.number(),
  /** How long an absence has been in doubt, over one run or several. */
  doubtedMs: z.number().optional(),
});
type Reading = z.output<typeof readingSchema>;
export const clockTable = defineTable<Reading>({ name: 'clock', since: 2, schema: readingSchema, key: () => ONLY });

/** Hears, in the transaction that saves it, that Clove was closed for this much longer than had been counted. */
export type AbsenceListener = (tx: Tx, ms: number) => Promise<void>;

/**
 * The time by which things are destroyed. While Clove runs it follows the system's uptime, so setting the wall clock
 * does not move it. Only the time for which Clove was closed is taken from the wall clock.
 */
export class SteadyClock implements Clock {
  /** Emits when an absence that was in doubt has been counted. */
  readonly leapt = new Emitter();
  private readonly listeners: AbsenceListener[] = [];
  private readonly alarm: Alarm;
  private atBoot: number;
  private offset: number;
  private savedAt = -Infinity;
  /** Since when the wall clock has disagreed. */
  private disagreesSince: number | undefined;
  private doubtsAbsence = false;
  private stopped = false;

  private constructor(
    private readonly system: Clock,
    private readonly store: Store,
    private readonly log: Log,
    saved: Reading,
  ) {
    this.alarm = new Alarm(system, () => void this.check());
    this.atBoot = saved.time - system.uptime();
    this.offset = saved.offset;
    const absence = this.disagreement;
    // What was dated during an earlier doubt has yet to be moved along with the time.
    if (isLikely(absence) && saved.doubtedMs === undefined) {
      this.atBoot += Math.max(0, absence);
    } else {
      this.doubtsAbsence = true;
      this.disagreesSince = system.uptime() - (saved.doubtedMs ?? 0);
    }
  }

  static async load(system: Clock, store: Store, log: Log): Promise<SteadyClock> {
    const saved = await store.read((reader) => reader.find(clockTable, ONLY));
    return new SteadyClock(system, store, log, saved?.value ?? { time: system.wall(), offset: 0 });
  }

  /** While this is true, the time may yet leap forward by an absence that lies in the past. */
  get inDoubt(): boolean {
    return this.doubtsAbsence;
  }

  now(): number {
    return this.system.now();
  }

  uptime(): number {
    return this.system.uptime();
  }

  after(ms: number, run: () => void): () => void {
    return this.system.after(ms, run);
  }

  /** It starts out as the wall clock, and parts from it for good when that is corrected. */
  wall(): number {
    return Math.round(this.atBoot + this.system.uptime());
  }

  /** One of this clock's times, as the user's clock will show it. */
  shown(time: number): number {
    return time + this.offset;
  }

  handleAbsence(listener: AbsenceListener): void {
    this.listeners.push(listener);
  }

  /** Call it once the listeners are registered. */
  start(): void {
    void this.check();
  }

  stop(): void {
    this.stopped = true;
    this.alarm.clear();
  }

  private get disagreement(): number {
    return this.system.wall() - this.shown(this.wall());
  }

  private async check(): Promise<void> {
    const { disagreement, system } = this;
    const agrees = !this.doubtsAbsence && Math.abs(disagreement) <= TOLERANCE_MS;
    this.disagreesSince = agrees ? undefined : (this.disagreesSince ?? system.uptime());
    const lasted = system.uptime() - (this.disagreesSince ?? Infinity);
    const believed = lasted >= BELIEVED_AFTER_MS || (this.doubtsAbsence && isLikely(disagreement));
    try {
      if (believed) await this.store.write((tx) => this.believe(tx, disagreement));
      else if (this.doubtsAbsence || system.uptime() - this.savedAt >= SAVE_MS)
        await this.store.write((tx) => this.save(tx, this.doubtsAbsence ? lasted : undefined));
    } catch (error) {
      this.log.error('time not saved', error);
    }
    if (!this.stopped) this.alarm.set(CHECK_MS);
  }

  private async believe(tx: Tx, disagreement: number): Promise<void> {
    const { atBoot, offset, doubtsAbsence, disagreesSince } = this;
    tx.onRollback(() => Object.assign(this, { atBoot, offset, doubtsAbsence, disagreesSince }));
    const absence = doubtsAbsence ? Math.max(0, disagreement) : 0;
    if (doubtsAbsence) for (const listener of this.listeners) await listener(tx, absence);
    this.atBoot += absence;
    this.offset += disagreement - absence;
    this.doubtsAbsence = false;
    this.disagreesSince = undefined;
    await this.save(tx, undefined);
    if (absence > 0) tx.onCommit(() => this.leapt.emit());
  }

  private async save(tx: Tx, doubtedMs: number | undefined): Promise<void> {
    await tx.put(clockTable, { time: this.wall(), offset: this.offset, doubtedMs });
    tx.onCommit(() => (this.savedAt = this.system.uptime()));
  }
}

function isLikely(absence: number): boolean {
  return absence >= -TOLERANCE_MS && absence < LIKELY_ABSENCE_MS;
}

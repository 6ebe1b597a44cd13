import { isDeepStrictEqual } from 'node:util';
import type { Phrase } from '../../../locales';
import { Alarm, Emitter, phrase } from '../../base';
import type { Clock } from '../../base';
import { RateMeter } from '../../chunks';
import type { Network } from '../../sam';
import type { Adapters, Progress } from './adapter';
import type { Transfer, TransferEvent } from './contract';
import type { TransferRecords } from './records';
import { hasEnded, isHeld } from './state';
import type { Hold, TransferRecord } from './tables';
import { transferView } from './views';

const PUBLISH_MS = 250;
const SPEED_MEMORY_MS = 3000;
/** A receiver reports every second, so a transfer with no news for this long is waiting. */
const STALE_MS = 15_000;

interface Live extends Progress {
  at: number;
  meter: RateMeter;
}

/** What users see of transfers: each record with its live progress, and events for both. */
export class TransferProgress {
  readonly events = new Emitter<TransferEvent>();
  private readonly live = new Map<string, Live>();
  private readonly published = new Map<string, string>();
  private readonly unsavedHolds = new Map<string, Hold>();
  private readonly alarm: Alarm;

  constructor(
    private readonly records: TransferRecords,
    private readonly clock: Clock,
    private readonly adapters: Adapters,
    private readonly network: Pick<Network, 'online'>,
  ) {
    this.alarm = new Alarm(clock, () => this.refresh());
    records.changed.on(({ record, before }) => {
      this.unsavedHolds.delete(record.id);
      if (record.cleared) {
        this.published.delete(record.id);
        const isNews = !before?.cleared || !isDeepStrictEqual(this.view(before), this.view(record));
        if (isNews) this.events.emit({ type: 'transfer-removed', id: record.id, kept: this.view(record) });
        return;
      }
      if (record.phase !== before?.phase) this.live.delete(record.id);
      const live = this.live.get(record.id);
      if (live && isHeld(record)) this.live.set(record.id, { ...live, streams: 0, at: -Infinity });
      this.publish(record);
      const justEnded = hasEnded(record) && !(before && hasEnded(before));
      if (justEnded) this.events.emit({ type: 'transfer-ended', transfer: this.view(record) });
    });
    records.removed.on((id) => {
      this.live.delete(id);
      this.published.delete(id);
      this.events.emit({ type: 'transfer-removed', id });
    });
  }

  report(id: string, progress: Progress): void {
    const record = this.records.get(id);
    if (!record || hasEnded(record)) return;
    const at = this.clock.now();
    const last = this.live.get(id);
    const recent = last && at - last.at < STALE_MS ? last : undefined;
    const meter = recent?.meter ?? new RateMeter(at, SPEED_MEMORY_MS);
    if (recent) meter.add(at, Math.max(0, progress.bytes - recent.bytes));
    this.live.set(id, { ...progress, at, meter });
    if (!this.alarm.isSet) this.alarm.set(PUBLISH_MS);
  }

  /** Shows a hold until the record is next saved, since a full disk may not take the hold itself. */
  showHold(id: string, why: Hold): void {
    const record = this.records.get(id);
    if (record?.phase !== 'accepted' || record.hold) return;
    this.unsavedHolds.set(id, why);
    this.publish(record);
  }

  view(record: TransferRecord): Transfer {
    const live = this.live.get(record.id);
    const now = this.clock.now();
    return transferView(
      { ...record, hold: record.hold ?? this.unsavedHolds.get(record.id) ?? null },
      {
        progress: live,
        moving: live !== undefined && live.streams > 0 && now - live.at < STALE_MS,
        bytesPerSecond: live?.meter.rate(now) ?? 0,
        whyWaiting: record.phase === 'accepted' ? this.whyWaiting(record) : null,
      },
    );
  }

  /** Tells of an incoming offer, once it is known whether it was accepted unasked. */
  announceOffer(record: TransferRecord): void {
    this.events.emit({ type: 'offer', transfer: this.view(record) });
  }

  /** Publishes whatever has changed with time or with the network. */
  refresh(): void {
    for (const record of this.records.all())
      if (record.phase === 'accepted' || this.live.has(record.id)) this.publish(record);
    const now = this.clock.now();
    if ([...this.live.values()].some((live) => now - live.at < STALE_MS)) this.alarm.set(PUBLISH_MS);
  }

  stop(): void {
    this.alarm.clear();
  }

  private whyWaiting(record: TransferRecord): Phrase | null {
    return this.network.online ? this.adapters.of(record).whyWaiting(record) : phrase('transfers.offline');
  }

  private publish(record: TransferRecord): void {
    const transfer = this.view(record);
    const text = JSON.stringify(transfer);
    if (text === this.published.get(record.id)) return;
    this.published.set(record.id, text);
    this.events.emit({ type: 'transfer', transfer });
  }
}

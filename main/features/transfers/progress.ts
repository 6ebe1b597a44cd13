import { Alarm, type Clock } from '../../base/clock';
import { Emitter } from '../../base/emitter';
import { pictureFileSchema } from '../../media/contract';
import type { Transfer, TransferEvent, TransferState } from './contract';
import type { Hold } from './frames';
import { isProgram } from '../../files/programs';
import { hasEnded, isHeld, type TransferRecords } from './records';
import { RateMeter } from '../../chunks/rates';
import type { TransferRecord } from './tables';

const PUBLISH_MS = 250;
const SPEED_MEMORY_MS = 3000;
/** A receiver reports every second, so a transfer with no news for this long is waiting. */
const STALE_MS = 15_000;

const OWN_HOLDS: Record<Hold, string | null> = {
  user: null,
  'disk-full': 'The disk is full. Free some space, and the transfer will go on.',
  'drive-gone': 'The drive or folder is no longer there. Bring it back, and the transfer will go on.',
  'disk-error': 'The folder cannot be written to. Check the drive and its permissions, then resume.',
};
const PEER_HOLDS: Record<Hold, string | null> = {
  user: null,
  'disk-full': 'The other side’s disk is full.',
  'drive-gone': 'The other side’s drive or folder is no longer there.',
  'disk-error': 'The other side has trouble with their disk.',
};

export interface Progress {
  bytes: number;
  streams: number;
  map: string;
}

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
    private readonly whyUnreachable: (record: TransferRecord) => string | null,
  ) {
    this.alarm = new Alarm(clock, () => this.refresh());
    records.changed.on(({ record, before }) => {
      this.unsavedHolds.delete(record.id);
      if (record.cleared) {
        this.published.delete(record.id);
        const isNews = !before?.cleared || before.phase !== record.phase || before.size !== record.size;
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

  report(id: string, { bytes, streams, map }: Progress): void {
    const record = this.records.get(id);
    if (!record || hasEnded(record)) return;
    const at = this.clock.now();
    const last = this.live.get(id);
    const recent = last && at - last.at < STALE_MS ? last : undefined;
    const meter = recent?.meter ?? new RateMeter(at, SPEED_MEMORY_MS);
    if (recent) meter.add(at, Math.max(0, bytes - recent.bytes));
    this.live.set(id, { bytes, streams, map, at, meter });
    if (!this.alarm.isSet) this.alarm.set(PUBLISH_MS);
  }

  /** Shows a hold until the record is next saved, since a full disk may not take the hold itself. */
  showHold(id: string, why: Hold): void {
    const record = this.records.get(id);
    if (record?.phase !== 'accepted' || record.hold) return;
    this.unsavedHolds.set(id, why);
    this.publish(record);
  }

  view(saved: TransferRecord): Transfer {
    const record = { ...saved, hold: saved.hold ?? this.unsavedHolds.get(saved.id) ?? null };
    const { id, peer, name, kind, direction, size, files, path, hold, peerHold } = record;
    const { failures, failureCount, skipped, skippedCount, canRetry, at, endedAt } = record;
    const live = this.live.get(id);
    const now = this.clock.now();
    const state = this.stateOf(record, live !== undefined && live.streams > 0 && now - live.at < STALE_MS);
    const bytes = Math.min(size, live?.bytes ?? record.bytes);
    const moving = state === 'active' || state === 'preparing';
    const speed = moving && live ? Math.round(live.meter.rate(now)) : 0;
    const byUser = hold ? 'me' : 'peer';
    const held = hold ? OWN_HOLDS[hold] : peerHold && PEER_HOLDS[peerHold];
    return {
      ...{ id, chat: record.group ?? peer, peer, name, kind, direction, state, bytes, size, files, speed },
      secondsLeft: speed > 0 ? Math.ceil((size - bytes) / speed) : null,
      streams: state === 'active' ? (live?.streams ?? 0) : 0,
      map: live?.map ?? '',
      path,
      program: kind !== 'many' && isProgram(name),
      problem: held ?? record.problem ?? (state === 'waiting' ? this.whyUnreachable(record) : null),
      pausedBy: state !== 'paused' ? null : hold && hold !== 'user' ? 'problem' : byUser,
      ...{ failures, failureCount, skipped, skippedCount, canRetry, at, endedAt },
      ...(record.cleared && { cleared: true }),
      ...(record.album && { pictures: record.album.map((shown) => pictureFileSchema.parse(shown)) }),
    };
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

  private stateOf(record: TransferRecord, moving: boolean): TransferState {
    if (record.phase !== 'accepted') return record.phase;
    if (isHeld(record)) return 'paused';
    return moving && this.whyUnreachable(record) === null ? 'active' : 'waiting';
  }

  private publish(record: TransferRecord): void {
    const transfer = this.view(record);
    const text = JSON.stringify(transfer);
    if (text === this.published.get(record.id)) return;
    this.published.set(record.id, text);
    this.events.emit({ type: 'transfer', transfer });
  }
}

import { Alarm } from '../../../base';
import type { Clock, Log } from '../../../base';
import type { Progress } from '../adapter';
import type { TransferProgress } from '../progress';
import type { TransferRecords } from '../records';

/** After a kill, the share that a sender shows is at most this old. */
const SAVE_MS = 2000;

/** Shows and saves how far receivers say they have come, since the sender has no other way to know it after a restart. */
export class SentProgress {
  private readonly unsaved = new Map<string, number>();
  private readonly alarm: Alarm;
  private stopped = false;

  constructor(
    private readonly records: TransferRecords,
    private readonly shown: TransferProgress,
    clock: Clock,
    private readonly log: Log,
  ) {
    this.alarm = new Alarm(clock, () => void this.save());
  }

  report(id: string, progress: Progress): void {
    const record = this.records.get(id);
    if (this.stopped || record?.direction !== 'out' || record.phase !== 'accepted') return;
    this.shown.report(id, progress);
    this.unsaved.set(id, Math.min(progress.bytes, record.size));
    this.alarm.setWithin(SAVE_MS);
  }

  stop(): Promise<void> {
    this.stopped = true;
    this.alarm.clear();
    return this.save();
  }

  private async save(): Promise<void> {
    const writes = [...this.unsaved].map(([id, bytes]) =>
      this.records.editWhile(id, 'accepted', async (draft) => {
        if (bytes <= draft.record.size && bytes !== draft.record.bytes) await draft.set({ bytes });
      }),
    );
    this.unsaved.clear();
    await Promise.all(writes).catch((error: unknown) => this.log.error('progress not saved', error));
  }
}

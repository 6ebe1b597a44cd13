import { Chore, type Clock, Emitter, type Log } from '../../../base';
import type { Store } from '../../../store';
import type { LinkRecords } from '../link-records';
import type { Share } from '../tables';
import type { Sending } from './sending';
import { covers, type Stretch, withStretch } from './taken';

/** So that visitors cannot have the profile written more often. */
const SAVE_GAP_MS = 1000;
const RETRY_MS = 5000;

export interface TallyDeps {
  store: Store;
  records: LinkRecords;
  clock: Clock;
  log: Log;
}

/** Counts a share's downloads, and closes one that is for one download once every byte has been taken. */
export class DownloadTally {
  readonly spent = new Emitter();
  isSpent = false;
  private downloads: number;
  private taken: Stretch[];
  /** The files that have been taken one by one since the last whole download, by where each begins. */
  private readonly round = new Set<number>();
  private roundBytes = 0;
  private isSaved = true;
  private readonly saver: Chore;

  constructor(
    private readonly deps: TallyDeps,
    private readonly id: string,
    private readonly share: Share,
  ) {
    this.downloads = share.downloads;
    this.taken = share.taken ?? [];
    this.saver = new Chore(deps.clock, () => void this.save());
    this.saver.start();
  }

  /** Of a response that broke, all that went counts but the last byte. Only the rest of that download can then spend the link. */
  noteResponse({ resource, start, end, position }: Sending, isWhole: boolean): void {
    const { offset, size } = resource;
    const { once, size: allFiles } = this.share;
    const isEnd = isWhole && end === size;
    const isZip = offset === allFiles && size > 0;
    if (isEnd && (isZip || this.completesRound(offset, size))) this.downloads++;
    if (once)
      this.taken = withStretch(this.taken, [offset + start, offset + (isWhole ? end : Math.min(position, end - 1))]);
    if (isEnd || once) this.change();
    if (isWhole && covers(this.taken, isZip ? [offset, offset + size] : [0, allFiles])) this.spend();
  }

  /** Another Clove says that it has checked and saved all of it. */
  noteReceived(): void {
    this.downloads++;
    this.change();
    this.spend();
  }

  async stop(): Promise<void> {
    this.saver.stop();
    await this.save();
  }

  /** Single files make one download once each of them has been taken. */
  private completesRound(offset: number, size: number): boolean {
    if (size > 0 && !this.round.has(offset)) {
      this.round.add(offset);
      this.roundBytes += size;
    }
    if (this.roundBytes < this.share.size) return false;
    this.round.clear();
    this.roundBytes = 0;
    return true;
  }

  private change(): void {
    this.isSaved = false;
    this.saver.runWithin(SAVE_GAP_MS);
  }

  private spend(): void {
    if (!this.share.once || this.isSpent) return;
    this.isSpent = true;
    // A round is not kept across a restart.
    this.downloads ||= 1;
    this.spent.emit();
    this.isSaved = false;
    void this.save();
  }

  private async save(): Promise<void> {
    const { store, records, log } = this.deps;
    if (this.isSaved) return;
    this.isSaved = true;
    try {
      await store.write(async (tx) => {
        const { access, share } = records.within(tx, this.id)?.value ?? {};
        if (!access || !share) return;
        await records.patch(tx, this.id, { share: { ...share, downloads: this.downloads, taken: this.taken } });
        if (this.isSpent) await records.close(tx, this.id, 'taken');
      });
    } catch (error) {
      log.error('downloads not counted', error);
      this.isSaved = false;
      this.saver.runWithin(RETRY_MS);
    }
  }
}

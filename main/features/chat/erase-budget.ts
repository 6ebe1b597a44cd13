import type { Row } from '../../store';
import { BLOCK_ROWS } from './search-index';
import type { StoredMessage } from './tables';

export const ERASED_PER_JOB = 200;
/** A text is overwritten up to three times: in its message, in its event and in the search index. */
const MAX_TEXT_BYTES = 1024 * 1024;
/** Erasing a block of the search index seals up to seven others again, so messages that lie far apart cost more. */
const MAX_BLOCKS = 16;

/** How much one job may erase. It holds up every other job, and on a full disk its writes must fit in the reserve. */
export class EraseBudget {
  private messages = 0;
  private bytes = 0;
  private readonly blocks = new Set<number>();

  get isSpent(): boolean {
    return this.messages >= ERASED_PER_JOB || this.bytes >= MAX_TEXT_BYTES || this.blocks.size >= MAX_BLOCKS;
  }

  /** Counts a message, which has no row if it was damaged. */
  spend(row: Row<StoredMessage> | undefined): void {
    this.messages++;
    if (!row) return;
    this.bytes += Buffer.byteLength(row.value.message.text);
    this.blocks.add(Math.floor(row.id / BLOCK_ROWS));
  }
}

/** The first of these rows, as many as one job may erase. */
export function withinBudget(rows: readonly Row<StoredMessage>[]): Row<StoredMessage>[] {
  const budget = new EraseBudget();
  const last = rows.findIndex((row) => {
    budget.spend(row);
    return budget.isSpent;
  });
  return rows.slice(0, last < 0 ? undefined : last + 1);
}

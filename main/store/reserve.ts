import { randomBytes } from 'node:crypto';
import { open, rm, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { systemCodeOf } from '../base';

/** Room to copy a full log of 4 MiB into the database, and for the largest job that deletes. */
const MAX_RESERVE_BYTES = 8 * 1024 * 1024;
/** A job cannot change more than the whole database, but it may add a little. */
const MARGIN_BYTES = 256 * 1024;

/** A file that holds room on the disk, since deleting must itself write before it frees anything. */
export class Reserve {
  private readonly path: string;
  private held = 0;

  constructor(private readonly dir: string) {
    this.path = join(dir, 'reserve');
  }

  async isNeeded(): Promise<boolean> {
    // Some network drives cannot say. A write that fails shows it then.
    const disk = await statfs(this.dir).catch(() => undefined);
    return disk !== undefined && disk.bavail * disk.bsize < MAX_RESERVE_BYTES;
  }

  async release(): Promise<void> {
    this.held = 0;
    await rm(this.path, { force: true });
  }

  /** Takes the room that a database of that size needs, or as much of it as there is. */
  async take(databaseBytes: number): Promise<void> {
    const wanted = Math.min(MAX_RESERVE_BYTES, (Math.ceil(databaseBytes / MARGIN_BYTES) + 1) * MARGIN_BYTES);
    if (this.held >= wanted) return;
    try {
      const file = await open(this.path, 'a', 0o600);
      try {
        const missing = wanted - (await file.stat()).size;
        // Zeros would take no room on a disk that compresses.
        if (missing > 0) await file.appendFile(await promisify(randomBytes)(missing));
      } finally {
        await file.close();
      }
      this.held = wanted;
    } catch (error) {
      if (!['ENOSPC', 'EDQUOT'].includes(systemCodeOf(error) ?? '')) throw error;
    }
  }
}

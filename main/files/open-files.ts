import type { FileHandle } from 'node:fs/promises';
import { Semaphore } from './parallel';

/** Short, so that no file is held against an eject, and one that is deleted or replaced is soon noticed. */
const HOLD_MS = 250;
/** Past this, a file is closed as soon as it has been used. */
const MAX_HELD = 8;
/** Node has four threads for files. A slow disk must not tie up all of them, since the database needs one. */
export const MAX_BUSY = 2;
/** Small files mostly wait for their next step, so more go at once. The database queues behind at most this many steps. */
export const MAX_BRIEF = 24;

interface Opening {
  open: () => Promise<FileHandle>;
  again: boolean;
}

interface Held {
  file: Promise<FileHandle>;
  users: number;
}

/** Keeps files open for a moment, because opening one for every chunk costs more than reading or writing it. */
export class OpenFiles {
  private readonly held = new Map<number, Held & { timer: NodeJS.Timeout }>();
  private readonly large = new Semaphore(MAX_BUSY);
  private readonly small = new Semaphore(MAX_BRIEF);

  /** `open` is called unless the entry is open already. With `again` false it is not kept for a later use. */
  use<T>(entry: number, opening: Opening, work: (file: FileHandle) => Promise<T>): Promise<T> {
    if (!opening.again) return this.small.run(() => this.withFile(entry, opening, work));
    return this.withFile(entry, opening, (file) => this.large.run(() => work(file)));
  }

  /** A file that is in use closes when that use ends. */
  async close(): Promise<void> {
    await Promise.all([...this.held.keys()].map((entry) => this.release(entry)));
  }

  private async withFile<T>(
    entry: number,
    { open, again }: Opening,
    work: (file: FileHandle) => Promise<T>,
  ): Promise<T> {
    const held = this.held.get(entry) ?? this.hold(entry, open(), again && this.held.size < MAX_HELD);
    held.users++;
    try {
      return await work(await held.file);
    } catch (error) {
      if (this.held.get(entry) === held) await this.release(entry);
      throw error;
    } finally {
      await leave(held);
    }
  }

  private hold(entry: number, file: Promise<FileHandle>, keep: boolean): Held {
    if (!keep) return { file, users: 0 };
    // Nobody waits for this close. What it could report of earlier writes, the sync that follows them reports too.
    const timer = setTimeout(() => void this.release(entry).catch(() => undefined), HOLD_MS).unref();
    const held = { file, users: 1, timer };
    this.held.set(entry, held);
    return held;
  }

  private async release(entry: number): Promise<void> {
    const held = this.held.get(entry);
    if (!held) return;
    this.held.delete(entry);
    clearTimeout(held.timer);
    await leave(held);
  }
}

async function leave(held: Held): Promise<void> {
  if (--held.users > 0) return;
  // A failure to open has already reached those who wanted the file.
  const file = await held.file.catch(() => undefined);
  await file?.close();
}

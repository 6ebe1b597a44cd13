import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rm, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCodeOf } from '../base';
import { OpenFiles } from './open-files';
import { inParallel } from './parallel';
import { deviceOf } from './saving/disk';

/** A folder that holds a drop's files, each named by its entry's number. */
export class EntryFiles {
  private readonly files = new OpenFiles();

  constructor(readonly path: string) {}

  fileOf(entry: number): string {
    return join(this.path, String(entry));
  }

  /** It does not make the folder above, which would put the files on the wrong drive after an unplugging. */
  async create(): Promise<void> {
    await mkdir(this.path, { mode: 0o700 }).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    });
  }

  async exists(): Promise<boolean> {
    return (await deviceOf(this.path)) !== undefined;
  }

  async entries(): Promise<Set<number>> {
    return new Set((await readdir(this.path)).map(Number));
  }

  /**
   * With `create` false a file that has vanished is an error, rather than a new one with holes. With `again` the file
   * stays open for the next write, until `close` at the latest.
   */
  write(
    entry: number,
    position: number,
    data: Buffer,
    { create, again }: { create: boolean; again: boolean },
  ): Promise<void> {
    const flags = constants.O_WRONLY | (create ? constants.O_CREAT : 0);
    return this.files.use(entry, { open: () => open(this.fileOf(entry), flags), again }, async (file) => {
      for (let at = 0; at < data.length;)
        at += (await file.write(data, at, data.length - at, position + at)).bytesWritten;
    });
  }

  close(): Promise<void> {
    return this.files.close();
  }

  read(entry: number, position: number, length: number): Promise<Buffer> {
    return this.withFile(entry, constants.O_RDONLY, async (file) => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    });
  }

  sync(entries: readonly number[]): Promise<void> {
    return inParallel(entries, (entry) => this.withFile(entry, constants.O_WRONLY, (file) => file.datasync()), 'long');
  }

  /** Deletes the files of all other entries. One that cannot be deleted stays. */
  async keepOnly(isKept: (entry: number) => boolean): Promise<void> {
    const names = (await readdir(this.path).catch(() => [])).filter((name) => !isKept(Number(name)));
    await inParallel(names, (name) => unlink(join(this.path, name)).catch(() => undefined));
  }

  async remove(): Promise<void> {
    // `rm` alone would start on every file at once, and the database would queue behind them. It reports what is left.
    await this.keepOnly(() => false);
    await rm(this.path, { recursive: true, force: true, maxRetries: 3 });
  }

  private async withFile<T>(entry: number, flags: number, use: (file: FileHandle) => Promise<T>): Promise<T> {
    const file = await open(this.fileOf(entry), flags);
    try {
      return await use(file);
    } finally {
      await file.close();
    }
  }
}

import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { asBuffer, systemCodeOf } from '../../base';
import { type CleaningPlan, partsAt } from '../../media';
import type { Entry } from '../manifest';
import { Mark } from '../marks';
import { OpenFiles } from '../open-files';
import { childPath, type Origin } from './scan';

/** `away` is a drive that may come back. Any other result than `Mark.wanted` is that file's failure. */
export type ReadResult = 'away' | (typeof Mark)['wanted' | 'unreadable' | 'changed' | 'deleted'];

/** Where the bytes of an outgoing drop are. */
export interface Content {
  /** Fills `into`. After a failure its bytes mean nothing. */
  read(entry: number, position: number, into: Buffer): Promise<ReadResult>;
  isAway(): Promise<boolean>;
}

export function pastedContent(bytes: Buffer): Content {
  return {
    read(_entry, position, into) {
      bytes.copy(into, 0, position);
      return Promise.resolve(Mark.wanted);
    },
    isAway: () => Promise.resolve(false),
  };
}

/** Reads a file as it is once `plan` has been applied to it. */
export async function readCleaned(
  content: Content,
  entry: number,
  plan: CleaningPlan,
  from: number,
  into: Buffer,
): Promise<ReadResult> {
  for (const { at, part } of partsAt(plan, from, into.length)) {
    if (!Array.isArray(part)) {
      into.set(part, at);
      continue;
    }
    const result = await content.read(entry, part[0], into.subarray(at, at + part[1] - part[0]));
    if (result !== Mark.wanted) return result;
  }
  return Mark.wanted;
}

/** Opening a pipe that has taken a file's place would otherwise never return. */
const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK;
/** A smaller file is opened for each read. */
const HELD_FILE_BYTES = 4 * 1024 * 1024;

export class DiskContent implements Content {
  private readonly origins: Map<number, Origin>;
  private readonly files = new OpenFiles();
  /** Open files whose size has been found right. */
  private readonly measured = new WeakSet<FileHandle>();

  constructor(
    private readonly entries: readonly Entry[],
    origins: readonly Origin[],
  ) {
    this.origins = new Map(origins.map((origin) => [origin.entry, origin]));
  }

  pathOf(index: number): Buffer {
    const origin = this.origins.get(index);
    if (origin) return asBuffer(origin.path);
    const entry = this.entries[index];
    if (!entry) throw new RangeError('No such entry');
    return childPath(this.pathOf(entry.parent), Buffer.from(entry.name));
  }

  async read(entry: number, position: number, into: Buffer): Promise<ReadResult> {
    try {
      const size = this.entries[entry]?.size;
      const opening = { open: () => open(this.pathOf(entry), READ_FLAGS), again: (size ?? 0) >= HELD_FILE_BYTES };
      return await this.files.use(entry, opening, async (file) => {
        if (!this.measured.has(file) && (await file.stat()).size !== size) return Mark.changed;
        this.measured.add(file);
        for (let filled = 0; filled < into.length;) {
          const { bytesRead } = await file.read(into, filled, into.length - filled, position + filled);
          if (bytesRead === 0) return Mark.changed;
          filled += bytesRead;
        }
        return Mark.wanted;
      });
    } catch (error) {
      const code = systemCodeOf(error);
      // Running out of descriptors says nothing about the file.
      if (code === undefined || code === 'EMFILE' || code === 'ENFILE') throw error;
      if (await this.hasLeft(this.sourceOf(entry))) return 'away';
      return code === 'ENOENT' || code === 'ENOTDIR' ? Mark.deleted : Mark.unreadable;
    }
  }

  async isAway(): Promise<boolean> {
    for (const origin of this.origins.values()) if (await this.hasLeft(origin)) return true;
    return false;
  }

  private sourceOf(index: number): Origin | undefined {
    const origin = this.origins.get(index);
    const entry = this.entries[index];
    return origin?.device !== undefined || !entry ? origin : this.sourceOf(entry.parent);
  }

  /** An unplugged drive takes the source's folder with it, or leaves a mount point that is on another device. */
  private async hasLeft(origin: Origin | undefined): Promise<boolean> {
    if (origin?.device === undefined) return false;
    const path = asBuffer(origin.path);
    const folder = Buffer.from(dirname(path.toString('latin1')), 'latin1');
    const [own, around] = await Promise.all([path, folder].map((each) => stat(each).catch(() => undefined)));
    if (own) return own.isDirectory() && own.dev !== origin.device && own.dev === around?.dev;
    return around?.dev !== origin.device;
  }
}

import { MAX_CHUNK_BYTES } from '../layout';
import type { Entry } from '../manifest';
import { Mark } from '../marks';
import type { Content } from '../reading/content';
import { land } from './landing';
import { markAsDownloaded } from './quarantine';
import type { Staging } from './staging';

export interface PlainCopy {
  entries: readonly Entry[];
  /** Only wanted entries are copied. One that cannot be is marked here, and nothing of it is saved. */
  marks: Uint8Array;
  content: Content;
  staging: Staging;
  folder: string;
  /** When it was received, if it came from someone else. */
  downloadedAt: number | undefined;
}

/** Saves files under their names, as a download would. Gives the paths of the top entries. */
export async function savePlainCopy(copy: PlainCopy, signal: AbortSignal): Promise<string[]> {
  const { entries, marks, staging, folder, downloadedAt } = copy;
  const block = Buffer.allocUnsafe(MAX_CHUNK_BYTES);
  try {
    // A kill may have left the start of an earlier copy.
    await staging.remove();
    await staging.create();
    for (const [index, { kind, size }] of entries.entries())
      if (kind === 'file' && marks[index] === Mark.wanted) marks[index] = await stage(copy, index, size, block, signal);
    await staging.close();
    // The sealed copy may be destroyed the moment that this one is said to be saved.
    await staging.sync([...(await staging.entries())]);
    // Some drives, such as those with FAT, cannot hold the mark.
    if (downloadedAt !== undefined) await markAsDownloaded(staging.path, downloadedAt).catch(() => undefined);
    const plan = { entries, marks, staging, folder, folders: [], resumed: false, saveFolders: () => Promise.resolve() };
    return [...(await land(plan, signal))].sort(([a], [b]) => a - b).map(([, path]) => path);
  } finally {
    await staging.close();
    await staging.remove();
  }
}

async function stage(
  { content, staging }: PlainCopy,
  entry: number,
  size: number,
  block: Buffer,
  signal: AbortSignal,
): Promise<number> {
  let position = 0;
  do {
    signal.throwIfAborted();
    const data = block.subarray(0, Math.min(block.length, size - position));
    if ((await content.read(entry, position, data)) !== Mark.wanted) return Mark.corrupt;
    await staging.write(entry, position, data, { create: true, again: size > block.length });
    position += data.length;
  } while (position < size);
  return Mark.wanted;
}

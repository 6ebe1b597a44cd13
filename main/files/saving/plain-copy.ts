import { CloveError, phrase, systemCodeOf } from '../../base';
import { MAX_CHUNK_BYTES } from '../layout';
import type { Entry } from '../manifest';
import { type EntryNotice, isFailure, Mark, outcomeOf, tally } from '../marks';
import type { Content } from '../reading/content';
import { openFolder, requireRoom } from './disk';
import { land } from './landing';
import { markAsDownloaded } from './quarantine';
import { Staging } from './staging';

export interface PlainCopy {
  /** Names its partial files. */
  id: string;
  entries: readonly Entry[];
  /** Only wanted entries are copied. One that cannot be is marked here, and nothing of it is saved. */
  marks: Uint8Array;
  content: Content;
  folder: string;
  /** When it was received, if it came from someone else. */
  downloadedAt: number | undefined;
}

export interface SavedCopies {
  /** Of the one top entry, or else of the folder. */
  path: string;
  failures: EntryNotice[];
  failureCount: number;
}

/** The folders of partial files that are in use, which a second copy of the same thing would share. */
const inUse = new Set<string>();

/** Saves sealed files under their names, as a download would. Throws the cause if none can be saved. */
export async function saveCopies(copy: PlainCopy, signal: AbortSignal): Promise<SavedCopies> {
  const { id, entries, marks, folder } = copy;
  await openFolder(folder);
  await requireRoom(folder, tally(entries, marks, (mark) => mark === Mark.wanted).size);
  const staging = new Staging(folder, id);
  if (inUse.has(staging.path)) throw new CloveError('refused', phrase('transfers.alreadySaving'));
  inUse.add(staging.path);
  const [first, second] = await stageAndLand({ ...copy, staging }, signal)
    .catch((cause: unknown) => {
      const code = systemCodeOf(cause);
      if (cause instanceof CloveError || !code?.startsWith('E')) throw cause;
      throw new CloveError('disk', phrase('transfers.notSaved', { folder, code }), { cause });
    })
    .finally(() => inUse.delete(staging.path));
  const damaged = phrase('transfers.attachmentDamaged');
  if (first === undefined) throw new CloveError('profile', damaged);
  const { failures, failureCount } = outcomeOf(entries, marks);
  const isDamage = marks.every((mark) => !isFailure(mark) || mark === Mark.corrupt);
  const told = isDamage ? failures.map(({ path }) => ({ path, reason: damaged })) : failures;
  return { path: second === undefined ? first : folder, failures: told, failureCount };
}

type Staged = PlainCopy & { staging: Staging };

/** Gives the paths of the top entries. */
async function stageAndLand(copy: Staged, signal: AbortSignal): Promise<string[]> {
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
  { content, staging }: Staged,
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

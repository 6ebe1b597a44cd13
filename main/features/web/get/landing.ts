import { type Clock, CloveError, phrase } from '../../../base';
import { decodeManifest, type Entry, land, Mark, outcomeOf, type Staging, TOP } from '../../../files';
import type { GetRecord } from '../tables';
import type { GetState } from './download';
import { plainEntry } from './file-download';

async function contentsOf(state: GetState): Promise<{ entries: readonly Entry[]; marks: Uint8Array }> {
  const { name, size, landing } = state.record;
  if (landing?.chunkSize === undefined)
    return { entries: [plainEntry(name, size ?? 0)], marks: Uint8Array.of(Mark.wanted) };
  const [pages, marks] = [await state.read('manifest'), await state.read('marks')];
  const manifest = pages && decodeManifest(pages, landing.chunkSize);
  if (manifest && marks) return { entries: manifest.entries, marks };
  await state.save({ landing: undefined });
  throw new CloveError('profile', phrase('transfers.damaged'));
}

/** Gives a whole download its names, and says how it has ended. `resumed` says that an earlier landing may have begun. */
export async function landDownload(
  state: GetState,
  staging: Staging,
  { clock, resumed, signal }: { clock: Clock; resumed: boolean; signal: AbortSignal },
): Promise<Partial<GetRecord>> {
  const { folder, landing } = state.record;
  const { entries: undated, marks } = await contentsOf(state);
  const entries = undated.map((entry) => ({ ...entry, modified: clock.wall() }));
  const saveFolders: Parameters<typeof land>[0]['saveFolders'] = (folders) =>
    state.save({ landing: { ...landing, folders } });
  const tops = await land(
    { entries, marks, staging, folder, folders: landing?.folders ?? [], resumed, saveFolders },
    signal,
  );
  const outcome = outcomeOf(entries, marks);
  const isOne = entries.filter(({ parent }) => parent === TOP).length === 1;
  const path = tops.size === 0 ? null : isOne ? ([...tops.values()][0] ?? null) : folder;
  return { ...outcome, path, phase: outcome.failureCount > 0 ? 'failed' : 'done' };
}

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { scratchFolder } from '../../testing/engines';
import { type Entry, TOP } from '../manifest';
import type { LandingPlan } from '../saving/landing';
import { Staging } from '../saving/staging';

export const never = new AbortController().signal;
export const file = (name: string, parent = TOP): Entry => ({ parent, kind: 'file', name, size: 1, modified: 0 });
export const folder = (name: string, parent = TOP): Entry => ({ ...file(name, parent), kind: 'folder', size: 0 });

/** Each file holds its entry's number. The staging folder is beside the downloads, to keep it out of comparisons. */
export async function staged(entries: Entry[], more: Partial<LandingPlan> = {}) {
  const root = await scratchFolder();
  const staging = new Staging(root, 'id');
  await staging.create();
  await mkdir(join(root, 'downloads'));
  for (const [index, { kind }] of entries.entries())
    if (kind === 'file') await writeFile(staging.fileOf(index), `${index}`);
  const plan: LandingPlan = {
    ...{ entries, marks: new Uint8Array(entries.length), staging, folder: join(root, 'downloads') },
    ...{ folders: [], resumed: false, saveFolders: async (folders) => void (plan.folders = folders), ...more },
  };
  return { root, plan };
}

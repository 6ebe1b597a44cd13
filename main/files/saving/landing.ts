import type { BigIntStats } from 'node:fs';
import { link, lstat, mkdir, rename, unlink, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { type Clock, count, type Log, systemCodeOf } from '../../base';
import { type Entry, TOP } from '../manifest';
import { Mark } from '../marks';
import { FALLBACK_RULES, LOCAL_RULES, type NameRules, safeName } from '../names';
import { inParallel } from '../parallel';
import { markAsDownloaded } from './quarantine';
import type { EntryFiles } from '../entry-files';
import type { Staging } from './staging';

/** The folders at the top of a drop that are ours: each one's entry, its name in the drop, and its name on disk. */
export const foldersSchema = z.array(z.object({ entry: count, name: z.string(), saved: z.string() }));
export type Folders = z.output<typeof foldersSchema>;

export interface LandingPlan {
  entries: readonly Entry[];
  /** An entry that cannot be saved is marked here. */
  marks: Uint8Array;
  staging: Staging;
  folder: string;
  /** From an earlier try, which may have been cut off halfway. */
  folders: Folders;
  resumed: boolean;
  /** Called before anything is put in a new folder, so that a crash cannot lead to a second one. */
  saveFolders(folders: Folders): Promise<void>;
  /** Hears where each file has gone. */
  placed?: ((entry: number, path: string) => void) | undefined;
  rules?: NameRules;
}

const BAD_NAME = ['ENAMETOOLONG', 'EINVAL', 'EILSEQ'];
/** How drives without hard links, such as FAT, refuse one. */
const NO_LINKS = ['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR', 'EACCES', 'EXDEV'];
const hasCode = (error: unknown, codes: readonly string[]): boolean => codes.includes(systemCodeOf(error) ?? '');

/** The last step of a download before it lands. No chunk makes its empty files. */
export async function readyToLand(
  entries: readonly Entry[],
  marks: Uint8Array,
  staging: EntryFiles,
  { clock, log }: { clock: Clock; log: Log },
): Promise<void> {
  const empty = [...entries.entries()].filter(
    ([index, { kind, size }]) => kind === 'file' && size === 0 && marks[index] === Mark.wanted,
  );
  await inParallel(empty, ([index]) => staging.write(index, 0, Buffer.alloc(0), { create: true, again: false }));
  await markAsDownloaded(staging.path, clock.wall()).catch((error: unknown) =>
    log.error('downloads not marked', error),
  );
}

/**
 * Gives whole files their names, and returns the paths of the top entries. The file system itself says whether a name
 * is taken, so nothing is overwritten whatever it makes of case, accents or short names.
 */
export async function land(plan: LandingPlan, signal: AbortSignal): Promise<Map<number, string>> {
  const { entries, marks } = plan;
  const landing = new Landing(plan);
  const wanted = [...entries.entries()].filter(([index]) => marks[index] === Mark.wanted);
  const folders = wanted.filter(([, entry]) => entry.kind === 'folder');
  await landing.makeFolders(folders, signal);
  await inParallel(
    wanted.filter(([, entry]) => entry.kind === 'file'),
    async ([index, entry]) => {
      signal.throwIfAborted();
      await landing.placeFile(index, entry);
    },
  );
  await inParallel(folders, ([index, entry]) => stamp(landing.paths.get(index), entry));
  return new Map([...landing.paths].filter(([index]) => entries[index]?.parent === TOP));
}

/** Some drives keep no times, or none so far off, and a file is no worse for that. */
async function stamp(path: string | undefined, { modified }: Entry): Promise<void> {
  if (path) await utimes(path, new Date(modified), new Date(modified)).catch(() => undefined);
}

class Landing {
  readonly paths = new Map<number, string>();
  private readonly ownFolders = new Set<bigint | string>();
  /** The next number to try for a name, so that many equal names cost no more than many different ones. */
  private readonly copies = new Map<string, number>();

  constructor(private readonly plan: LandingPlan) {
    this.paths.set(TOP, plan.folder);
  }

  async makeFolders(folders: [number, Entry][], signal: AbortSignal): Promise<void> {
    const known = new Map(this.plan.folders.map((top) => [top.entry, top]));
    for (const [index, entry] of folders) {
      signal.throwIfAborted();
      const saved = known.get(index)?.saved;
      if (saved !== undefined) {
        this.paths.set(index, join(this.plan.folder, saved));
        await mkdir(join(this.plan.folder, saved), { recursive: true });
        continue;
      }
      const name = await this.claim(index, entry, (path) => this.makeFolder(path, entry.parent !== TOP));
      if (name !== undefined && entry.parent === TOP) known.set(index, { entry: index, name: entry.name, saved: name });
    }
    if (known.size > this.plan.folders.length) await this.plan.saveFolders([...known.values()]);
  }

  async placeFile(index: number, entry: Entry): Promise<void> {
    const staged = this.plan.staging.fileOf(index);
    if (this.plan.resumed && (await wasPlaced(staged)))
      return entry.parent === TOP ? this.recover(index, entry) : undefined;
    await stamp(staged, entry);
    await this.claim(index, entry, async (path) => {
      await moveUnlessTaken(staged, path);
      this.plan.placed?.(index, path);
    });
  }

  /** Finds the name that an earlier try gave a top file. On a drive without links there is no telling. */
  private async recover(index: number, entry: Entry): Promise<void> {
    const look = (path: string): Promise<BigIntStats | undefined> =>
      lstat(path, { bigint: true }).catch(() => undefined);
    const staged = await look(this.plan.staging.fileOf(index));
    for (const rules of staged ? [this.plan.rules ?? LOCAL_RULES, ...FALLBACK_RULES] : []) {
      for (let copy = 1; ; copy++) {
        const path = join(this.plan.folder, safeName(entry.name, rules, copy));
        const found = await look(path);
        if (!found) break;
        if (found.ino !== staged?.ino) continue;
        this.paths.set(index, path);
        this.plan.placed?.(index, path);
        return;
      }
    }
  }

  /** Inside a folder of ours, one that exists is from an earlier try, unless another entry has just taken it. */
  private async makeFolder(path: string, mayExist: boolean): Promise<void> {
    await mkdir(path).catch(async (error: unknown) => {
      const found = mayExist && hasCode(error, ['EEXIST']) ? await folderAt(path) : undefined;
      if (found === undefined || this.ownFolders.has(found)) throw error;
    });
    this.ownFolders.add((await folderAt(path)) ?? path);
  }

  /** Tries names until `take` succeeds, and gives the one that did. */
  private async claim(index: number, entry: Entry, take: (path: string) => Promise<void>): Promise<string | undefined> {
    const parent = this.paths.get(entry.parent);
    for (const rules of [this.plan.rules ?? LOCAL_RULES, ...FALLBACK_RULES]) {
      const key = `${entry.parent}/${rules.windows}/${safeName(entry.name, rules)}`;
      for (let copy = 1; parent !== undefined;) {
        const name = safeName(entry.name, rules, copy, entry.kind === 'folder');
        try {
          await take(join(parent, name));
          if (entry.kind === 'folder' || entry.parent === TOP) this.paths.set(index, join(parent, name));
          return name;
        } catch (error) {
          // Windows and FAT drivers report some illegal names as not found.
          const notFound = hasCode(error, ['ENOENT']) && name !== safeName(name, { ...rules, windows: true });
          if (notFound || hasCode(error, BAD_NAME)) break;
          if (!hasCode(error, ['EEXIST'])) throw error;
          copy = this.copies.get(key) ?? 2;
          this.copies.set(key, copy + 1);
        }
      }
    }
    this.plan.marks[index] = Mark.unsaveable;
    return undefined;
  }
}

/** Tells folders apart as the drive does, to which `A` and `a` may be one. Some drives number no folder. */
async function folderAt(path: string): Promise<bigint | string | undefined> {
  const stats = await lstat(path, { bigint: true });
  if (!stats.isDirectory()) return undefined;
  return stats.ino > 0 ? stats.ino : path;
}

async function wasPlaced(staged: string): Promise<boolean> {
  try {
    return (await lstat(staged)).nlink > 1;
  } catch (error) {
    if (hasCode(error, ['ENOENT'])) return true;
    throw error;
  }
}

/** A rename would replace what is there, and a link fails instead. The staged name goes with its folder. */
async function moveUnlessTaken(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (!hasCode(error, NO_LINKS)) throw error;
    await writeFile(to, '', { flag: 'wx' });
    await rename(from, to).catch(async (cause: unknown) => {
      await unlink(to);
      throw cause;
    });
  }
}

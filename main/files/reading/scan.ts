import type { Stats } from 'node:fs';
import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import type { Phrase } from '../../../locales';
import { asBuffer, CloveError, phrase, systemCodeOf } from '../../base';
import { holdsProfile, isProfileSecret } from '../../store';
import { MAX_DROP_BYTES, MAX_DROP_ENTRIES, MAX_NOTICES } from '../limits';
import { type Entry, MAX_DEPTH, namesTo, TOP } from '../manifest';
import type { EntryNotice } from '../marks';
import { shownPath } from '../names';

/** Something to send, and the names that lead to it in the drop. Paths are bytes: on Linux a name need not be UTF-8. */
export interface SourcePath {
  path: Uint8Array;
  names: string[];
}

/** Where an entry is, if that does not follow from its parent and name. A source's has its drive too. */
export interface Origin {
  entry: number;
  path: Uint8Array;
  device?: number | undefined;
}

export interface Scan {
  entries: Entry[];
  origins: Origin[];
  skipped: EntryNotice[];
  skippedCount: number;
}

/** Entries looked at together. */
const BATCH = 64;

export const childPath = (parent: Uint8Array, name: Uint8Array): Buffer =>
  Buffer.concat([parent, Buffer.from(sep), name]);

/** Turns the paths that a user gave into sources, or throws what is wrong with one. */
export async function sourcesFrom(paths: readonly string[]): Promise<SourcePath[]> {
  const relative = paths.find((path) => !isAbsolute(path) || path.includes('\0'));
  if (relative !== undefined) throw new CloveError('invalid', phrase('files.relativePath', { path: relative }));
  const sources: SourcePath[] = [];
  for (const path of new Set(paths.map((given) => resolve(given)))) {
    const stats = await stat(path).catch((cause: unknown) => {
      const code = systemCodeOf(cause);
      if (code !== 'ENOENT' && code !== 'ENOTDIR')
        throw new CloveError('disk', phrase('files.sourceUnreadable', { path, code: String(code) }), { cause });
      // Bytes that are not UTF-8 were replaced on their way here.
      if (path.includes('\ufffd')) throw new CloveError('not-found', phrase('files.notUtf8', { path }), { cause });
      throw new CloveError('not-found', phrase('files.sourceMissing', { path }), { cause });
    });
    if (!stats.isFile() && !stats.isDirectory())
      throw new CloveError('invalid', phrase('files.notFileOrFolder', { path }));
    sources.push({ path: Buffer.from(path), names: [basename(path) || 'drive'] });
  }
  return sources;
}

const identity = (stats: Stats): string => `${stats.dev}/${stats.ino}/${stats.birthtimeMs}`;
const orMissing = <T>(look: Promise<T>): Promise<T | undefined> => look.catch(() => undefined);

/** The key would give the profile away, and closing the database file would free the profile's lock. */
async function profileFiles(dir: string): Promise<Set<string>> {
  const names = ((await orMissing(readdir(dir))) ?? []).filter((name) => /^clove\.db|key/.test(name));
  const files = await Promise.all(names.map((name) => orMissing(stat(join(dir, name)))));
  return new Set(files.flatMap((stats) => (stats?.isFile() ? [identity(stats)] : [])));
}

/** Lists a drop without reading any file. A link is followed only if it is itself a source. */
export async function scan(sources: readonly SourcePath[], profileDir: string, signal: AbortSignal): Promise<Scan> {
  const scanner = new Scanner(await profileFiles(profileDir), signal);
  for (const source of sources) await scanner.addSource(source);
  const { result } = scanner;
  if (result.entries.length > 0) return result;
  const reason = result.skipped[0]?.reason;
  throw new CloveError('invalid', reason ? phrase('files.allSkipped', { reason }) : phrase('files.nothingToSend'));
}

class Scanner {
  readonly result: Scan = { entries: [], origins: [], skipped: [], skippedCount: 0 };
  private readonly ancestors = new Map<string, number>();
  private size = 0;

  constructor(
    private readonly secrets: Set<string>,
    private readonly signal: AbortSignal,
  ) {}

  async addSource({ path, names }: SourcePath): Promise<void> {
    const stats = await orMissing(stat(asBuffer(path)));
    let parent = TOP;
    for (const name of names.slice(0, -1)) {
      const key = `${parent}/${name}`;
      parent =
        this.ancestors.get(key) ?? this.add({ parent, kind: 'folder', name, size: 0, modified: stats?.mtimeMs ?? 0 });
      this.ancestors.set(key, parent);
    }
    const name = names.at(-1) ?? '';
    if (await this.liesInProfile(asBuffer(path))) {
      this.skip(parent, name, phrase('files.skippedProfileFile'));
      return;
    }
    const entry = await this.visit(asBuffer(path), stats, { parent, name, depth: names.length });
    if (entry !== undefined) this.result.origins.push({ entry, path, device: stats?.dev });
  }

  private async visit(
    path: Buffer,
    stats: Stats | undefined,
    { parent, name, depth }: { parent: number; name: string; depth: number },
  ): Promise<number | undefined> {
    this.signal.throwIfAborted();
    const children = stats?.isDirectory() ? await orMissing(readdir(path, { encoding: 'buffer' })) : undefined;
    const reason = stats && this.reasonToSkip(stats, depth, children);
    if (reason) {
      this.skip(parent, name, reason);
      return undefined;
    }
    const base = { parent, name, size: 0, modified: stats?.mtimeMs ?? 0 };
    if (stats?.isFile()) return this.add({ ...base, kind: 'file', size: stats.size });
    const index = this.add({ ...base, kind: children ? 'folder' : 'unreadable' });
    await this.visitChildren(path, children?.sort((a, b) => a.compare(b)) ?? [], index, depth + 1);
    return index;
  }

  private async visitChildren(folder: Buffer, children: Buffer[], parent: number, depth: number): Promise<void> {
    for (let at = 0; at < children.length; at += BATCH) {
      const batch = children.slice(at, at + BATCH).map((raw) => ({ raw, path: childPath(folder, raw) }));
      const stats = await Promise.all(batch.map(({ path }) => orMissing(lstat(path))));
      for (const [place, { raw, path }] of batch.entries()) {
        const name = raw.toString();
        const entry = await this.visit(path, stats[place], { parent, name, depth });
        if (entry !== undefined && !raw.equals(Buffer.from(name))) this.result.origins.push({ entry, path });
      }
    }
  }

  /** A shell's `*` names a profile's files one by one. Latin-1 carries a path's bytes through `dirname` unchanged. */
  private async liesInProfile(path: Buffer): Promise<boolean> {
    const real = await orMissing(realpath(path, 'latin1'));
    for (let entry = real ?? ''; entry !== dirname(entry); entry = dirname(entry)) {
      if (!isProfileSecret(basename(entry))) continue;
      if (holdsProfile((await orMissing(readdir(Buffer.from(dirname(entry), 'latin1')))) ?? [])) return true;
    }
    return false;
  }

  private skip(parent: number, name: string, reason: Phrase): void {
    const { skipped, entries } = this.result;
    if (this.result.skippedCount++ < MAX_NOTICES)
      skipped.push({ path: shownPath([...namesTo(entries, parent), name]), reason });
  }

  private reasonToSkip(stats: Stats, depth: number, children: Buffer[] | undefined): Phrase | undefined {
    if (children && holdsProfile(children.map(String))) return phrase('files.skippedProfile');
    if (stats.isSymbolicLink()) return phrase('files.skippedLink');
    if (!stats.isFile() && !stats.isDirectory()) return phrase('files.skippedDevice');
    if (this.secrets.has(identity(stats))) return phrase('files.skippedOwnProfileFile');
    return depth > MAX_DEPTH ? phrase('files.skippedTooDeep', { depth: MAX_DEPTH }) : undefined;
  }

  private add(entry: Entry): number {
    this.size += entry.size;
    if (this.size > MAX_DROP_BYTES) throw new CloveError('too-large', phrase('files.tooManyBytes'));
    if (this.result.entries.length >= MAX_DROP_ENTRIES) {
      throw new CloveError('too-large', phrase('files.tooManyEntries', { limit: MAX_DROP_ENTRIES }));
    }
    return this.result.entries.push(entry) - 1;
  }
}

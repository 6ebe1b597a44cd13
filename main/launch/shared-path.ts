import { existsSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, parse, resolve, sep } from 'node:path';
import { ClientError } from './client-error';

/** Where `/dev/stdin`, `/proc/self` and a shell's `<(…)` lead. Each process finds something else there. */
const PER_PROCESS = /^\/(proc\/(self|thread-self)|dev\/(fd|stdin|stdout|stderr))$/;
/** As many as Linux follows. */
const MAX_LINKS = 40;

/** An absolute path in a form that means to the running instance what it means to this command, or else the cause. */
export function sharedPath(path: string): string {
  assertUtf8(path);
  if (!isPerProcess(path)) return path;
  const own = orMissing(() => statSync(path));
  if (!own) return inRealFolder(path);
  const real = own.isFile() || own.isDirectory() ? realPathOf(path) : undefined;
  // On macOS, /dev/fd/0 is its own real path.
  if (real !== undefined && !isPerProcess(real)) return real;
  throw new ClientError(
    'invalid',
    `${path} is a pipe or a terminal, or a file that has no name. Clove needs a file that stays on disk, so use one of those.`,
  );
}

/** Node has replaced such bytes of an argument, so that the name that it gives is another one. */
export function assertUtf8(path: string): void {
  const garbled = /^.*\ufffd[^/\\]*/s.exec(path)?.[0];
  if (garbled === undefined || existsSync(garbled)) return;
  throw new ClientError(
    'invalid',
    `The name ${garbled} is not in UTF-8, so it cannot be given as an argument. Rename it. Inside a folder that is sent, it may stay as it is.`,
  );
}

function isPerProcess(path: string, links: number = 0): boolean {
  const { root } = parse(path);
  const names = path.slice(root.length).split(sep);
  for (let depth = 1; depth <= names.length && links < MAX_LINKS; depth++) {
    const here = join(root, ...names.slice(0, depth));
    if (PER_PROCESS.test(here)) return true;
    const target = orMissing(() => readlinkSync(here));
    if (target !== undefined) return isPerProcess(resolve(dirname(here), target, ...names.slice(depth)), links + 1);
  }
  return false;
}

/** For a file that is yet to be made. */
function inRealFolder(path: string): string {
  const { dir, base } = parse(path);
  const folder = sharedPath(dir);
  if (folder.startsWith('/proc/') || folder.startsWith('/dev/'))
    throw new ClientError('not-found', `${path} is not open.`);
  return join(folder, base);
}

function realPathOf(path: string): string | undefined {
  return orMissing(() => realpathSync.native(path));
}

function orMissing<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

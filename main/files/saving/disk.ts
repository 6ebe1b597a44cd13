import { constants } from 'node:fs';
import { access, mkdir, mkdtemp, rmdir, stat, statfs } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { CloveError, phrase, systemCodeOf } from '../../base';

/** Left free, since the profile may be on the same disk and chat needs it. */
export const RESERVE_BYTES = 16 * 1024 * 1024;

const FOLDER_FAULTS: Partial<Record<string, string>> = {
  EEXIST: 'notFolder',
  ENOTDIR: 'notFolder',
  EACCES: 'notAllowed',
  EPERM: 'notAllowed',
  EROFS: 'readOnly',
  ENOSPC: 'full',
};

/** Infinity where the file system does not say. */
export async function freeBytes(folder: string): Promise<number> {
  const info = await statfs(folder).catch(() => undefined);
  return info && info.blocks > 0 ? Math.max(0, info.bavail * info.bsize - RESERVE_BYTES) : Infinity;
}

export async function deviceOf(folder: string): Promise<number | undefined> {
  return (await stat(folder).catch(() => undefined))?.dev;
}

/** Makes the folder if need be and gives its device, or throws why nothing can be saved there. */
export async function openFolder(folder: string): Promise<number> {
  if (!isAbsolute(folder)) throw new CloveError('invalid', phrase('files.relativePath', { path: folder }));
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
    return (await stat(folder)).dev;
  } catch (cause) {
    throw unusable(folder, cause);
  }
}

/** Throws why nothing could be saved in a folder, which need not exist yet. It leaves nothing behind. */
export async function checkFolder(folder: string): Promise<void> {
  if (!isAbsolute(folder)) throw new CloveError('invalid', phrase('files.relativePath', { path: folder }));
  for (let nearest = folder; ; nearest = dirname(nearest)) {
    try {
      await stat(nearest);
    } catch (cause) {
      if (systemCodeOf(cause) === 'ENOENT' && nearest !== dirname(nearest)) continue;
      throw unusable(folder, cause);
    }
    // Permissions alone do not tell: a drive may be read-only, and some folders refuse even root.
    return mkdtemp(join(nearest, '.clove-')).then(rmdir, (cause: unknown) => {
      throw unusable(folder, cause);
    });
  }
}

function unusable(folder: string, cause: unknown): CloveError {
  const code = systemCodeOf(cause) ?? '';
  const fault = FOLDER_FAULTS[code] ?? (code === '' ? 'unknown' : 'other');
  return new CloveError('disk', phrase('files.folderUnusable', { folder, fault, code }), { cause });
}

/** Whether a download's drive is there. An empty mount point is a folder too, but on another device. */
export async function isPresent(
  staging: string,
  { folder, device }: { folder: string; device: number },
): Promise<boolean> {
  return (await deviceOf(staging)) !== undefined || (await deviceOf(folder)) === device;
}

/** How much must be freed before that many bytes fit, which may be nothing. */
export async function mebibytesShort(folder: string, bytes: number): Promise<number> {
  return Math.max(0, Math.ceil((bytes - (await freeBytes(folder))) / 2 ** 20));
}

export async function requireRoom(folder: string, bytes: number): Promise<void> {
  const short = await mebibytesShort(folder, bytes);
  if (short === 0) return;
  throw new CloveError('disk', phrase('files.noRoom', { folder, mebibytes: short }));
}

/** Fails as a full disk does once only the reserve is left, so that a download stops before chat has to. */
export async function keepReserve(folder: string, bytesToCome: number): Promise<void> {
  if (bytesToCome <= 0 || (await freeBytes(folder)) > 0) return;
  throw Object.assign(new Error('Only the reserve is free'), { code: 'ENOSPC' });
}

/** What a failure of the receiver's disk means, or `undefined` for an error of another kind. */
export function troubleOf(
  error: unknown,
  drivePresent: boolean,
): 'disk-full' | 'drive-gone' | 'disk-error' | undefined {
  const code = systemCodeOf(error) ?? '';
  if (!/^(E[A-Z]+|UNKNOWN)$/.test(code) || code === 'EMFILE' || code === 'ENFILE') return undefined;
  if (code === 'ENOSPC' || code === 'EDQUOT') return 'disk-full';
  // Partial files that someone deleted are fetched again as soon as the folder is seen to be there.
  return !drivePresent || code === 'ENOENT' ? 'drive-gone' : 'disk-error';
}

import { randomBytes } from 'node:crypto';
import { chmod, lstat, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { CloveError, phrase } from '../base';
import { fromLine, toLine } from './socket-protocol';
import type { Secrets } from './socket-protocol';

/** macOS's limit, which is below Linux's 107. Node cuts a longer path short without a word. */
const MAX_SOCKET_PATH_BYTES = 103;
/** What a detour adds to the temporary folder's path. */
const DETOUR = 'clove-XXXXXX/api/socket';

export interface Endpoint {
  /** What to listen on, or connect to. */
  path: string;
  secrets?: Secrets;
  /** Removes what was made on disk for it. */
  release(): Promise<void>;
}

const folderOf = (dir: string): string => resolve(dir, 'api');
const pipeFileOf = (dir: string): string => join(folderOf(dir), 'pipe.json');

export const socketPathOf = (dir: string): string => join(folderOf(dir), 'socket');

/**
 * For the holder of the profile's lock, to whom whatever is there is stale. The socket is born inside a folder that
 * is already private, so its own first mode does not matter.
 */
export async function createEndpoint(dir: string, platform: NodeJS.Platform = process.platform): Promise<Endpoint> {
  await mkdir(folderOf(dir), { recursive: true, mode: 0o700 });
  if (platform === 'win32') return createPipe(dir);
  await checkOwner(dir);
  await chmod(folderOf(dir), 0o700);
  await rm(socketPathOf(dir), { force: true });
  return reachSocket(dir);
}

/** It rejects with ENOENT if no instance has left one. */
export async function findEndpoint(dir: string, platform: NodeJS.Platform = process.platform): Promise<Endpoint> {
  if (platform === 'win32') return findPipe(dir);
  // Root may manage a service account's Clove.
  if (process.getuid?.() !== 0) await checkOwner(dir);
  return reachSocket(dir);
}

/** If the profile is in a shared folder, another user could have made this one first, to listen in. */
async function checkOwner(dir: string): Promise<void> {
  const info = await lstat(folderOf(dir));
  if (info.isDirectory() && info.uid === process.getuid?.()) return;
  throw new CloveError('refused', phrase('api.foreignFolder', { folder: folderOf(dir) }));
}

/** A path too long for a socket is reached through a link in a private temporary folder. */
async function reachSocket(dir: string): Promise<Endpoint> {
  const fits = (path: string): boolean => Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES;
  if (fits(socketPathOf(dir))) return { path: socketPathOf(dir), release: () => Promise.resolve() };
  const detour = await mkdtemp(join(fits(join(tmpdir(), DETOUR)) ? tmpdir() : '/tmp', 'clove-'));
  await symlink(folderOf(dir), join(detour, 'api'));
  return { path: join(detour, 'api', 'socket'), release: () => rm(detour, { recursive: true, force: true }) };
}

const pipeFileSchema = z.object({
  path: z.string().regex(/^\\\\\.\\pipe\\clove-[0-9a-f]+$/),
  secrets: z.object({ caller: z.string().min(1), instance: z.string().min(1) }),
});

/**
 * Any user can list Windows's pipes, and take the name of a dead one. So each side shows a secret from the profile,
 * and both are new on each run: what a caller shows to an impostor opens nothing.
 */
async function createPipe(dir: string): Promise<Endpoint> {
  const token = (): string => randomBytes(24).toString('hex');
  const pipe = { path: `\\\\.\\pipe\\clove-${token()}`, secrets: { caller: token(), instance: token() } };
  await writeFile(pipeFileOf(dir), toLine(pipe), { mode: 0o600 });
  return { ...pipe, release: () => rm(pipeFileOf(dir), { force: true }) };
}

async function findPipe(dir: string): Promise<Endpoint> {
  const pipe = pipeFileSchema.safeParse(fromLine(await readFile(pipeFileOf(dir)))).data;
  if (!pipe) throw new CloveError('profile', phrase('api.damagedPipeFile', { path: pipeFileOf(dir) }));
  return { ...pipe, release: () => Promise.resolve() };
}

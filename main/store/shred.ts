import { open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { systemCodeOf } from '../base';

const CHUNK_BYTES = 1024 * 1024;

/** Overwrites a file, if there is one, before deleting it. */
export async function shred(path: string): Promise<void> {
  const handle = await open(path, 'r+').catch((error: unknown) => {
    // One that its owner has made read-only can still be deleted. Windows says EPERM for it.
    if (!['ENOENT', 'EACCES', 'EPERM'].includes(systemCodeOf(error) ?? '')) throw error;
  });
  if (handle) {
    try {
      const { size, nlink } = await handle.stat();
      const zeros = Buffer.alloc(Math.min(size, CHUNK_BYTES));
      // A file with a second name is also someone's copy of the profile.
      for (let at = 0; at < size && nlink === 1; at += zeros.length)
        await handle.write(zeros, 0, Math.min(zeros.length, size - at), at);
      await handle.sync();
    } catch (error) {
      // A disk that never writes in place needs room for this, and would keep the old blocks anyway.
      if (systemCodeOf(error) !== 'ENOSPC') throw error;
    } finally {
      await handle.close();
    }
  }
  await rm(path, { force: true });
}

export async function syncFolderOf(path: string): Promise<void> {
  // Windows cannot open a folder, and journals its names by itself.
  if (process.platform === 'win32') return;
  const handle = await open(dirname(path), 'r');
  await handle.sync().finally(() => handle.close());
}

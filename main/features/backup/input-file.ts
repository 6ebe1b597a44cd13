import { open, stat } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { CloveError, phrase, systemCodeOf } from '../../base';

/** Opens a file that the user has named, or says why not. */
export async function openInput(path: string): Promise<FileHandle> {
  try {
    // Opening a pipe would wait for its writer.
    if (!(await stat(path)).isFile()) throw new CloveError('invalid', phrase('backup.notAFile', { path }));
    return await open(path, 'r');
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (cause instanceof CloveError || code === undefined) throw cause;
    if (code === 'ENOENT') throw new CloveError('not-found', phrase('backup.noFile', { path }), { cause });
    throw new CloveError('refused', phrase('backup.unreadableFile', { path, code }), { cause });
  }
}

/** Gives fewer bytes only at the end of the file. */
export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.alloc(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await file.read(buffer, filled, length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return buffer.subarray(0, filled);
}

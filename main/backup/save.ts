import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { CloveError, systemCodeOf } from '../base/errors';
import { syncFolderOf } from '../store/key-file';
import type { Vault } from '../store/vault';
import { encodeBackup, MAGIC, newEnvelope } from './format';
import { openInput, readAt } from './input-file';

export interface Saved {
  path: string;
  bytes: number;
}

/** The file gets its name only once it is whole and on disk, so a failure leaves an earlier backup as it was. */
export async function saveBackup(vault: Vault, path: string, passphrase: string, signal?: AbortSignal): Promise<Saved> {
  await checkTarget(path);
  const envelope = await newEnvelope(passphrase);
  const partial = join(dirname(path), `clove-${randomBytes(4).toString('hex')}.partial`);
  let bytes = 0;
  try {
    const file = await open(partial, 'wx', 0o600);
    try {
      await vault.snapshot(async (profile, parts) => {
        for await (const chunk of encodeBackup(envelope, { type: 'start', profile, madeAt: Date.now() }, parts)) {
          signal?.throwIfAborted();
          await file.appendFile(chunk);
          bytes += chunk.length;
        }
      });
      await file.sync();
      await file.close();
      await rename(partial, path);
    } finally {
      await file.close();
      await rm(partial, { force: true });
    }
    await syncFolderOf(path);
    return { path, bytes };
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (cause instanceof CloveError || code === undefined) throw cause;
    const why = { ENOSPC: 'the disk is full', ENOENT: 'there is no such folder' }[code] ?? code;
    throw new CloveError('disk', `The backup cannot be written to ${path} (${why}).`, { cause });
  }
}

async function checkTarget(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const file = await openInput(path);
  const start = await readAt(file, 0, MAGIC.length).finally(() => file.close());
  if (start.length > 0 && !start.equals(MAGIC)) {
    throw new CloveError('refused', `${path} exists and is not a Clove backup. Choose another name.`);
  }
}

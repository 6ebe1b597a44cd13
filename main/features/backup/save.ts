import { existsSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { CloveError, systemCodeOf } from '../../base/errors';
import { oneLine } from '../../base/text';
import { syncFolderOf } from '../../store/key-file';
import type { Vault } from '../../store/vault';
import { encodeBackup, MAGIC, newEnvelope, peekBackup } from './format';
import { openInput, readAt } from './input-file';
import { ownerIn, ownerOf } from './owner';
import { withPartial } from './partials';

export interface Saved {
  path: string;
  bytes: number;
}

export interface SaveOptions {
  /** Replaces a backup at that path even if it is another identity's. */
  replace?: boolean | undefined;
  signal?: AbortSignal;
}

/** The file gets its name only once it is whole and on disk, so a failure leaves an earlier backup as it was. */
export async function saveBackup(
  vault: Vault,
  path: string,
  passphrase: string,
  { replace, signal }: SaveOptions = {},
): Promise<Saved> {
  if (existsSync(path)) {
    await assertBackup(path);
    if (!replace) await assertNotAnothers(vault, path, passphrase);
  }
  const envelope = await newEnvelope(passphrase);
  let bytes = 0;
  try {
    await withPartial(vault.store, path, async (partial) => {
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
      } finally {
        await file.close();
      }
      await rename(partial, path);
    });
    await syncFolderOf(path);
    return { path, bytes };
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (cause instanceof CloveError || code === undefined) throw cause;
    const why = { ENOSPC: 'the disk is full', ENOENT: 'there is no such folder' }[code] ?? code;
    throw new CloveError('disk', `The backup cannot be written to ${path} (${why}).`, { cause });
  }
}

/** Only a backup that this passphrase opens can say whose it is. */
async function assertNotAnothers(vault: Vault, path: string, passphrase: string): Promise<void> {
  const theirs = await peekBackup(path, passphrase, (parts) =>
    ownerIn(parts).catch((cause: unknown) => {
      if (!(cause instanceof CloveError)) throw cause;
      const message = `${path} is damaged or from a newer Clove, and may be the backup of another identity.`;
      throw new CloveError('other-identity', message, { cause });
    }),
  );
  if (!theirs || theirs.address === (await ownerOf(vault)).address) return;
  const who = theirs.name ? `${oneLine(theirs.name)} (${theirs.address})` : theirs.address;
  throw new CloveError('other-identity', `${path} is the backup of another identity, ${who}.`);
}

async function assertBackup(path: string): Promise<void> {
  const file = await openInput(path);
  const start = await readAt(file, 0, MAGIC.length).finally(() => file.close());
  if (start.length > 0 && !start.equals(MAGIC)) {
    throw new CloveError('refused', `${path} exists and is not a Clove backup. Choose another name.`);
  }
}

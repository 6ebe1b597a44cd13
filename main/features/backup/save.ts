import { existsSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { CloveError, oneLine, phrase, systemCodeOf } from '../../base';
import { meterFor, syncFolderOf } from '../../store';
import type { ProgressListener, Vault } from '../../store';
import { attachmentParts, backupSize } from './attachments';
import { encodeBackup, MAGIC, newEnvelope, peekBackup } from './format';
import { openInput, readAt } from './input-file';
import { ownerIn, ownerOf } from './owner';
import { withPartial } from './partials';

/** Some file systems make the profile's commits wait for this file's unwritten data, so there is never much of it. */
const SYNC_BYTES = 4 * 1024 * 1024;

export interface Saved {
  path: string;
  bytes: number;
  /** How many damaged rows and unreadable files were left out, if any. */
  skipped?: number;
}

export interface SaveOptions {
  /** Replaces a backup at that path even if it is another identity's. */
  replace?: boolean | undefined;
  attachments?: boolean | undefined;
  signal?: AbortSignal;
  onProgress?: ProgressListener;
}

/** The file gets its name only once it is whole and on disk, so a failure leaves an earlier backup as it was. */
export async function saveBackup(
  vault: Vault,
  path: string,
  passphrase: string,
  { replace, attachments, signal, onProgress }: SaveOptions = {},
): Promise<Saved> {
  if (existsSync(path)) {
    await assertBackup(path);
    if (!replace) await assertNotAnothers(vault, path, passphrase);
  }
  const envelope = await newEnvelope(passphrase);
  const meter = meterFor('backup', onProgress);
  const size = attachments ? await backupSize(vault) : { history: 1, attachments: 0 };
  const total = size.history + size.attachments;
  let [copied, unreadable] = [0, 0];
  const files = attachmentParts(vault, (news) => {
    if ('unreadable' in news) unreadable++;
    else meter(Math.min(0.99, (size.history + (copied += news.bytes)) / total));
  });
  try {
    const { bytes, skipped } = await withPartial(vault.store, path, async (partial) => {
      const written = await vault.snapshot(
        async (snapshot) => {
          const start = { type: 'start', profile: vault.format, madeAt: Date.now() } as const;
          const contents = attachments ? [snapshot.parts(), files] : [snapshot.parts()];
          const bytes = await writeNewFile(partial, encodeBackup(envelope, start, ...contents), signal);
          return { bytes, skipped: snapshot.skipped.count + unreadable };
        },
        (share) => meter((share * size.history) / total),
      );
      await rename(partial, path);
      return written;
    });
    await syncFolderOf(path);
    meter(1);
    return skipped > 0 ? { path, bytes, skipped } : { path, bytes };
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (cause instanceof CloveError || code === undefined) throw cause;
    throw new CloveError('disk', phrase('backup.unwritable', { path, code }), { cause });
  }
}

async function writeNewFile(path: string, chunks: AsyncIterable<Buffer>, signal?: AbortSignal): Promise<number> {
  const file = await open(path, 'wx', 0o600);
  let [bytes, synced] = [0, 0];
  try {
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      await file.appendFile(chunk);
      bytes += chunk.length;
      if (bytes - synced < SYNC_BYTES) continue;
      await file.datasync();
      synced = bytes;
    }
    await file.sync();
    return bytes;
  } finally {
    await file.close();
  }
}

/** Only a backup that this passphrase opens can say whose it is. */
async function assertNotAnothers(vault: Vault, path: string, passphrase: string): Promise<void> {
  const theirs = await peekBackup(path, passphrase, (parts) =>
    ownerIn(parts).catch((cause: unknown) => {
      if (!(cause instanceof CloveError)) throw cause;
      throw new CloveError('other-identity', phrase('backup.maybeAnothers', { path }), { cause });
    }),
  );
  if (!theirs || theirs.address === (await ownerOf(vault)).address) return;
  const who = theirs.name ? `${oneLine(theirs.name)} (${theirs.address})` : theirs.address;
  throw new CloveError('other-identity', phrase('backup.anothers', { path, who }));
}

async function assertBackup(path: string): Promise<void> {
  const file = await openInput(path);
  const start = await readAt(file, 0, MAGIC.length).finally(() => file.close());
  if (start.length > 0 && !start.equals(MAGIC)) {
    throw new CloveError('refused', phrase('backup.notABackupThere', { path }));
  }
}

import { z } from 'zod';
import { asBuffer, bytes, CloveError, count, phrase, systemCodeOf } from '../../base';
import { ATTACHMENT_ID, AttachmentFolder } from '../../files';
import type { EntryFiles } from '../../files';
import type { Store, Vault } from '../../store';
import { attachmentsToBackUp } from '../transfers';
import { postFiles } from '../web';

const PART_BYTES = 1024 * 1024;

/** Some bytes of an attachment's file, as they lie on disk. Its key is among the rows. */
export const attachmentPartSchema = z.object({
  type: z.literal('attachment'),
  id: z.string().regex(ATTACHMENT_ID),
  /** Set for a visitor's files. */
  place: z.literal('web').optional(),
  entry: count,
  at: count,
  data: bytes(1, PART_BYTES),
});
export type AttachmentPart = z.output<typeof attachmentPartSchema>;

/** Those of chats, and what visitors have left in inboxes. */
async function sealedIn(store: Store): Promise<{ id: string; bytes: number; place?: 'web' }[]> {
  const posts = (await postFiles(store)).map((files) => ({ ...files, place: 'web' as const }));
  return [...(await attachmentsToBackUp(store)), ...posts];
}

/** In bytes. `history` is the database's size, which a backup without attachments stays below. */
export async function backupSize(vault: Vault): Promise<{ history: number; attachments: number }> {
  const all = await sealedIn(vault.store);
  return { history: await vault.bytesInUse(), attachments: all.reduce((sum, each) => sum + each.bytes, 0) };
}

/** What has been deleted meanwhile, or cannot be read, is left out: a damaged attachment must not cost the backup. */
export async function* attachmentParts(
  vault: Vault,
  report: (news: { bytes: number } | { unreadable: true }) => void,
): AsyncGenerator<AttachmentPart> {
  const incomplete = new Set<string>();
  for (const { id, place } of await sealedIn(vault.store)) {
    const files = new AttachmentFolder(vault.dir, place).filesOf(id);
    const unlessUnreadable = <T>(reading: Promise<T>): Promise<T | undefined> =>
      reading.catch((error: unknown) => {
        if (systemCodeOf(error) === undefined) throw error;
        incomplete.add(id);
        return undefined;
      });
    for (const entry of (await unlessUnreadable(files.entries())) ?? []) {
      for (let at = 0, more = Number.isSafeInteger(entry); more; at += PART_BYTES) {
        const data = await unlessUnreadable(files.read(entry, at, PART_BYTES));
        more = data?.length === PART_BYTES;
        if (!data?.length) break;
        report({ bytes: data.length });
        yield { type: 'attachment', id, place, entry, at, data };
      }
    }
  }
  const stillKept = incomplete.size > 0 ? await sealedIn(vault.store) : [];
  for (const { id } of stillKept) if (incomplete.has(id)) report({ unreadable: true });
}

/** Writes a backup's attachments into a new profile. */
export class RestoredAttachments {
  private readonly written = new Map<string, { files: EntryFiles; entries: Set<number> }>();

  constructor(private readonly dir: string) {}

  write({ id, place, entry, at, data }: AttachmentPart): Promise<void> {
    return this.explaining(async () => {
      let own = this.written.get(id);
      if (!own) {
        const folder = new AttachmentFolder(this.dir, place);
        this.written.set(id, (own = { files: folder.filesOf(id), entries: new Set() }));
        await folder.create();
        await own.files.create();
      }
      own.entries.add(entry);
      await own.files.write(entry, at, asBuffer(data), { create: true, again: false });
    });
  }

  /** Call it before the rows that name them are committed. */
  sync(): Promise<void> {
    return this.explaining(async () => {
      for (const { files, entries } of this.written.values()) await files.sync([...entries]);
    });
  }

  async discard(): Promise<void> {
    for (const { files } of this.written.values()) await files.remove();
  }

  private async explaining(work: () => Promise<void>): Promise<void> {
    await work().catch((cause: unknown) => {
      const code = systemCodeOf(cause);
      if (code === undefined) throw cause;
      throw new CloveError('disk', phrase('backup.attachmentsUnwritable', { dir: this.dir, code }), { cause });
    });
  }
}

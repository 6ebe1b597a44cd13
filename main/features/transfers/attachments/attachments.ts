import type { Log, Random, Tasks } from '../../../base';
import {
  albumIn,
  AttachmentFolder,
  Bitfield,
  decodeManifest,
  Mark,
  newAttachmentKey,
  openFolder,
  savedContent,
  SealedCopy,
  SealedFiles,
} from '../../../files';
import type { AttachmentKey, Content, Entry, Manifest } from '../../../files';
import { damagedError } from '../errors';
import type { TransferRecords } from '../records';
import { hasEnded, type Patch } from '../state';
import type { Attachment, Target, TransferRecord } from '../tables';

/** What an attachment holds. */
export interface Contents {
  manifest: Manifest;
  held: Bitfield;
  content: Content;
}

export function heldFiles({ manifest, held }: Contents): [index: number, entry: Entry][] {
  return [...manifest.entries.entries()].filter(([index, { kind }]) => kind === 'file' && held.has(index));
}

export interface AttachmentsDeps {
  records: TransferRecords;
  tasks: Pick<Tasks, 'settled'>;
  /** The profile folder. */
  dir: string;
  random: Random;
  log: Log;
}

/**
 * The sealed files of every transfer. Only a transfer's record has their key, so they are unreadable from the commit
 * that drops it. Their folder then follows, or after a kill goes at the next start.
 */
export class Attachments {
  private readonly folder: AttachmentFolder;
  private readonly removals = new Set<Promise<void>>();

  constructor(private readonly deps: AttachmentsDeps) {
    this.folder = new AttachmentFolder(deps.dir);
    deps.records.changed.on(({ record, before }) => {
      const old = before?.attachment?.id;
      // A download may still be writing to it.
      if (old !== undefined && old !== record.attachment?.id) this.remove([old], deps.tasks.settled(record.id));
    });
  }

  /** Begins to delete the folders that no record names. Call it before any transfer can make one. */
  async sweep(): Promise<void> {
    const named = new Set(this.deps.records.all().map(({ attachment }) => attachment?.id));
    const ids = await this.folder.ids().catch((error: unknown) => {
      this.deps.log.error('attachments not listed', error);
      return [];
    });
    this.remove(ids.filter((id) => !named.has(id)));
  }

  /** Resolves once the folders that have lost their keys are gone. */
  async settled(): Promise<void> {
    await Promise.all(this.removals);
  }

  newKey(): AttachmentKey {
    return newAttachmentKey(this.deps.random);
  }

  /** Where sealed downloads go. It is never taken from a record, since a profile can be moved. */
  async target(step: Target['step']): Promise<Target> {
    const folder = this.folder.path;
    // `openFolder` says what is wrong, if anything is.
    await this.folder.create().catch(() => undefined);
    return { folder, device: await openFolder(folder), step, inProfile: true };
  }

  filesOf(attachment: AttachmentKey, { layout }: Manifest): SealedFiles {
    return new SealedFiles(this.folder.filesOf(attachment.id).path, attachment, (entry) => layout.extentOf(entry));
  }

  newCopy(secret: AttachmentKey, entries: number): SealedCopy {
    return new SealedCopy(this.folder.filesOf(secret.id).path, secret, entries);
  }

  /** Entries that it does not hold are read from `rest`. */
  async open(id: string, attachment: Attachment, rest?: Content): Promise<Contents> {
    const { records } = this.deps;
    const [pages, saved] = await Promise.all([records.read(id, 'manifest'), records.read(id, 'held')]);
    const manifest = pages && decodeManifest(pages, attachment.chunkSize);
    if (!manifest || !saved) throw damagedError();
    return this.contentsOf(attachment, manifest, bitsOf(saved), rest);
  }

  /** What the record of a drop with just these entries whole says of them. */
  async describe(secret: AttachmentKey, manifest: Manifest, held: Bitfield, withAlbum: boolean): Promise<Patch> {
    const contents = this.contentsOf(secret, manifest, held);
    const files = heldFiles(contents);
    const bytes = files.reduce((sum, [, { size }]) => sum + size, 0);
    const { id, key } = secret;
    return {
      attachment: { id, key, chunkSize: manifest.layout.chunkSize, bytes, files: files.length },
      ...(withAlbum && { album: await albumIn(files, contents.content) }),
    };
  }

  /** The entries that are whole once a download has ended with these marks, with those of its earlier tries. */
  async heldAfter({ id }: TransferRecord, marks: Uint8Array): Promise<Bitfield> {
    const earlier = bitsOf((await this.deps.records.read(id, 'held')) ?? new Uint8Array());
    return new Bitfield(marks.length, (entry) => marks[entry] === Mark.wanted || earlier.has(entry));
  }

  /** Deletes what a download that is over has left unfinished, and the attachment itself if that is all of it. */
  async tidy(id: string, target: Target): Promise<void> {
    const { records } = this.deps;
    const attachment = records.get(id)?.attachment;
    const saved = attachment && (await records.read(id, 'held'));
    const held = saved && bitsOf(saved);
    const files = attachment && this.folder.filesOf(attachment.id);
    await (held ? files?.keepOnly((entry) => held.has(entry)) : files?.remove());
    await records.edit(id, async (draft) => {
      if (!hasEnded(draft.record)) return;
      draft.tx.scrub();
      await draft.set({ target: { ...target, step: 'clean' }, ...(!held && { attachment: undefined }) });
    });
  }

  private contentsOf(secret: AttachmentKey, manifest: Manifest, held: Bitfield, rest?: Content): Contents {
    return { manifest, held, content: savedContent(this.filesOf(secret, manifest), (entry) => held.has(entry), rest) };
  }

  private remove(ids: readonly string[], after: Promise<void> = Promise.resolve()): void {
    const removal = after
      .then(async () => {
        for (const id of ids) await this.folder.filesOf(id).remove();
      })
      .catch((error: unknown) => this.deps.log.error('attachment left for the next start', error))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
  }
}

function bitsOf(saved: Uint8Array): Bitfield {
  const bits = new Bitfield(saved.length * 8);
  bits.bytes.set(saved);
  return bits;
}

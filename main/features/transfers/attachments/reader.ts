import { CloveError, phrase } from '../../../base';
import { DiskContent, isFailure, Mark, readWhole, safeName, TOP } from '../../../files';
import type { Content, Entry, Scan } from '../../../files';
import { isStill, readImage } from '../../../media';
import type { Image } from '../../../media/contract';
import { pictureSchema } from '../../../media/contract';
import { damagedAttachment, damagedError } from '../errors';
import type { TransferRecords } from '../records';
import { holdsSealed, plainFileOf } from '../state';
import type { Attachment, TransferRecord } from '../tables';
import { type Attachments, type Contents, heldFiles } from './attachments';

/** One file of a transfer, sealed or plain. */
export interface OpenedFile {
  name: string;
  size: number;
  /** Gives less only at the end. It rejects with a CloveError if those bytes are damaged, or the file has gone. */
  read(position: number, length: number): Promise<Buffer>;
}

export type Picture = Omit<Image, 'bytes'> & { bytes: Buffer };

/** The bytes of transfers, for a client in the engine's own process. */
export interface TransferFiles {
  /** A file of a transfer that is `readable`: the entry with that index, or else its first. */
  open(id: string, entry?: number): Promise<OpenedFile>;
  /** One of a transfer's `pictures`. */
  picture(id: string, index: number): Promise<Picture>;
}

const gone = (): CloveError => new CloveError('not-found', phrase('transfers.attachmentGone'));
const moved = (): CloveError => new CloveError('not-found', phrase('transfers.imageChanged'));

/** Reads what a transfer has left on this computer, and decodes none of it. */
export class TransferReader implements TransferFiles {
  /** A list is asked for page by page, and an album picture by picture. Any change to an attachment makes a new object. */
  private latest: { attachment: Attachment; contents: WeakRef<Contents> } | undefined;

  constructor(
    private readonly records: TransferRecords,
    private readonly attachments: Attachments,
  ) {
    // It holds a key, which must not outlast its record's.
    records.changed.on(({ before }) => {
      if (before?.attachment === this.latest?.attachment) this.latest = undefined;
    });
  }

  /** Its reads fail from the moment that its key is destroyed. */
  async sealed(record: TransferRecord): Promise<Contents> {
    const { id, attachment } = record;
    if (record.freed ?? record.erasing) throw gone();
    if (!attachment || !holdsSealed(record)) throw new CloveError('refused', phrase('transfers.notSealed'));
    const known = this.latest?.attachment === attachment ? this.latest.contents.deref() : undefined;
    const contents = known ?? (await this.attachments.open(id, attachment));
    this.latest = { attachment, contents: new WeakRef(contents) };
    const { manifest, held, content } = contents;
    const read: Content['read'] = (...where) =>
      this.records.get(id)?.attachment?.id === attachment.id ? content.read(...where) : Promise.resolve(Mark.deleted);
    return { manifest, held, content: { ...content, read } };
  }

  /** What a sealed transfer holds, as a drop of its own. */
  async asDrop(record: TransferRecord, { onlyFailed = false } = {}): Promise<{ found: Scan; content: Content }> {
    const { manifest, held, content } = await this.sealed(record);
    const marks = onlyFailed ? await this.records.read(record.id, 'marks') : undefined;
    const wanted = new Set(
      [...manifest.entries.keys()].filter((index) => held.has(index) && (!marks || isFailure(marks[index]))),
    );
    // A set also visits what is added meanwhile, so this reaches every folder above.
    for (const index of wanted) if (manifest.entry(index).parent !== TOP) wanted.add(manifest.entry(index).parent);
    if (wanted.size === 0) throw new CloveError('refused', phrase('transfers.nothingToRetry'));
    const taken = [...wanted].sort((a, b) => a - b);
    const places = new Map(taken.map((index, place) => [index, place]));
    const entries = taken
      .map((index) => manifest.entry(index))
      .map((entry) => ({ ...entry, parent: places.get(entry.parent) ?? TOP }));
    return {
      found: { entries, origins: [], skipped: [], skippedCount: 0 },
      content: { ...content, read: (entry, ...rest) => content.read(taken[entry] ?? -1, ...rest) },
    };
  }

  async open(id: string, wanted?: number): Promise<OpenedFile> {
    const record = this.records.resolve(id);
    const path = plainFileOf(record);
    const { content, files } = path === undefined ? await this.filesIn(record) : plainFile(record, path);
    const [index, entry] = files.find(([each]) => each === (wanted ?? each)) ?? [];
    if (index === undefined || !entry) throw new CloveError('not-found', phrase('transfers.noSuchEntry'));
    const read = async (position: number, length: number): Promise<Buffer> => {
      const data = Buffer.allocUnsafe(Math.max(0, Math.min(length, entry.size - position)));
      const result = await content.read(index, position, data);
      const current = this.records.get(record.id);
      if (!current || current.erasing || current.freed !== record.freed) throw gone();
      if (result !== Mark.wanted) throw path === undefined ? damagedAttachment() : moved();
      return data;
    };
    return { name: safeName(entry.name), size: entry.size, read };
  }

  async picture(id: string, index: number): Promise<Picture> {
    const record = this.records.resolve(id);
    const picture = record.album?.[index];
    if (!picture) throw new CloveError('refused', phrase('transfers.noSuchImage'));
    const shown = pictureSchema.parse(picture);
    if (record.sealed) {
      const { content, files } = await this.filesIn(record);
      const bytes = await readWhole(content, files[index]?.[0] ?? -1, picture.size);
      if (!bytes) throw damagedAttachment();
      return { ...shown, bytes };
    }
    const bytes = picture.path === null ? await this.records.read(record.id, 'paste') : await readImage(picture.path);
    if (!bytes && picture.path === null) throw damagedError();
    if (!bytes || !isStill(picture, bytes)) throw moved();
    return { ...shown, bytes };
  }

  private async filesIn(record: TransferRecord): Promise<{ content: Content; files: [number, Entry][] }> {
    const contents = await this.sealed(record);
    return { content: contents.content, files: heldFiles(contents) };
  }
}

/** A file of another size is no longer the one that was sent. */
function plainFile({ name, size, at }: TransferRecord, path: string): { content: Content; files: [number, Entry][] } {
  const entry: Entry = { parent: TOP, kind: 'file', name, size, modified: at };
  return { content: new DiskContent([entry], [{ entry: 0, path: Buffer.from(path) }]), files: [[0, entry]] };
}

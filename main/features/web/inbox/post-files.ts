import { type Clock, CloveError, phrase } from '../../../base';
import {
  type Content,
  type Entry,
  Mark,
  savedContent,
  saveCopies,
  type SavedCopies,
  StreamedFiles,
  TOP,
} from '../../../files';
import type { Store } from '../../../store';
import type { OpenedFile } from '../../transfers';
import type { SealedStock } from '../sealed-stock';
import { type PostRecord, postTable } from '../tables';

const gone = (): CloveError => new CloveError('not-found', phrase('web.postGone'));
const damaged = (): CloveError => new CloveError('profile', phrase('transfers.attachmentDamaged'));

/** Reads the files that visitors have left, and decodes none of them. */
export class PostFiles {
  constructor(private readonly deps: { store: Store; stock: SealedStock; clock: Clock }) {}

  async open(id: string, entry = 0): Promise<OpenedFile> {
    const { post, content } = await this.find(id, entry);
    const { name, size } = post.files[entry] ?? { name: '', size: 0 };
    const read = async (position: number, length: number): Promise<Buffer> => {
      const data = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - position)));
      const result = await content.read(entry, position, data);
      if (result !== Mark.wanted) throw result === Mark.deleted ? gone() : damaged();
      return data;
    };
    return { name, size, read };
  }

  /** Makes plain copies of all of a post's files, or of `only` one. */
  async save(id: string, only: number | undefined, folder: string, signal: AbortSignal): Promise<SavedCopies> {
    const { post, content } = await this.find(id, only ?? 0);
    const now = this.deps.clock.wall();
    const entries = post.files.map((file): Entry => ({ ...file, parent: TOP, kind: 'file', modified: now }));
    const marks = Uint8Array.from(entries, (_, index) => (index === (only ?? index) ? Mark.wanted : Mark.skipped));
    return saveCopies({ id, entries, marks, content, folder, downloadedAt: now }, signal);
  }

  private async find(id: string, entry: number): Promise<{ post: PostRecord; content: Content }> {
    const { store, stock } = this.deps;
    const post = (await store.read((reader) => reader.find(postTable, id)))?.value;
    if (!post) throw gone();
    const { sealed, files } = post;
    if (!sealed || entry >= files.length) throw new CloveError('not-found', phrase('web.noSuchFile'));
    const sizes = files.map(({ size }) => size);
    const kept = new StreamedFiles(stock.folder.filesOf(sealed.id).path, sealed, sizes);
    // As after a restore from a backup without attachments.
    if (!(await kept.exists())) throw new CloveError('not-found', phrase('transfers.attachmentGone'));
    return { post, content: savedContent(kept, () => true) };
  }
}

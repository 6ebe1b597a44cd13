import type { Log } from '../../base';
import { AttachmentFolder } from '../../files';
import type { Row, Store } from '../../store';
import { type PostRecord, postTable } from './tables';

const POSTS_PER_JOB = 32;

/** Every post of every inbox, from the newest, a few to a job. */
export async function* postsBefore(store: Store, first?: number): AsyncGenerator<Row<PostRecord>> {
  for (let before = first, more = true; more;) {
    const range = { before, limit: POSTS_PER_JOB, descending: true };
    const rows: Row<PostRecord>[] = await store.read((reader) => reader.list(postTable, range));
    yield* rows;
    before = rows.at(-1)?.id;
    more = before !== undefined;
  }
}

/** The sealed files of visitors' posts, with their sizes. */
export async function postFiles(store: Store): Promise<{ id: string; bytes: number }[]> {
  const found: { id: string; bytes: number }[] = [];
  for await (const { value } of postsBefore(store))
    if (value.sealed) found.push({ id: value.sealed.id, bytes: value.files.reduce((sum, { size }) => sum + size, 0) });
  return found;
}

/** The profile's folder of links' sealed files. Each is unreadable from the commit that drops its key, and is deleted here. */
export class SealedStock {
  readonly folder: AttachmentFolder;
  private readonly removals = new Set<Promise<void>>();
  private isStopping = false;

  constructor(private readonly deps: { dir: string; store: Store; log: Log }) {
    this.folder = new AttachmentFolder(deps.dir, 'web');
  }

  /** Begins to delete what a kill has left: all that neither a post nor `kept` names. Call it before any link opens. */
  async sweep(kept: readonly string[]): Promise<void> {
    const { store, log } = this.deps;
    const present = await this.folder.ids().catch((error: unknown) => {
      log.error('files of links not listed', error);
      return [];
    });
    if (present.length === 0) return;
    this.track(async () => {
      const named = new Set(kept);
      for await (const { value } of postsBefore(store)) {
        if (this.isStopping) return;
        if (value.sealed) named.add(value.sealed.id);
      }
      for (const id of present) if (!named.has(id)) await this.folder.filesOf(id).remove();
    });
  }

  remove(ids: readonly string[]): void {
    this.track(async () => {
      for (const id of ids) await this.folder.filesOf(id).remove();
    });
  }

  async settled(): Promise<void> {
    await Promise.all(this.removals);
  }

  stop(): Promise<void> {
    this.isStopping = true;
    return this.settled();
  }

  private track(work: () => Promise<void>): void {
    const removal = work()
      .catch((error: unknown) => this.deps.log.error('files of links left for the next start', error))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
  }
}

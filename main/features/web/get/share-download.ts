import { z } from 'zod';
import { Alarm, bytes, CloveError, count, decode, KEY_BYTES, phrase, until } from '../../../base';
import { type ChunkJob, ContentJob, type Drop, ManifestJob } from '../../../chunks';
import {
  isFailure,
  isWithinLimits,
  keepReserve,
  type Manifest,
  manifestFor,
  Mark,
  MAX_NAME_BYTES,
  PartialFiles,
  readyToLand,
  requireRoom,
  safeName,
} from '../../../files';
import { DROP_TYPE, ROUTES } from '../urls';
import { bodyOf, Interrupted, interrupted } from './client';
import { type Attempt, CHECKPOINT_MS, type DownloadDeps } from './download';
import { ShareRoute } from './share-route';

/** The hashes of the longest manifest's pages take half of it. */
const MAX_DROP_BYTES = 64 * 1024;
const RECEIPT_TRIES = 3;

const dropSchema = z
  .object({
    ...{ id: z.string().regex(/^[0-9a-f]{32}$/), key: bytes(KEY_BYTES), name: z.string().max(MAX_NAME_BYTES) },
    ...{ kind: z.enum(['file', 'folder', 'many']), size: count, files: count, entries: count },
    ...{ chunkSize: count, manifestSize: count, pages: bytes(0, MAX_DROP_BYTES) },
  })
  .refine(isWithinLimits);

/** What a share says that it holds. Gives `undefined` for anything malformed or past a limit. */
export const decodeDrop = (data: Uint8Array): Drop | undefined => decode(dropSchema, data);

const malformed = (): CloveError => new CloveError('invalid', phrase('web.shareMalformed'));

/** Gives `undefined` if the URL only looks like a share's. */
export async function askForDrop({ client, url, signal, ...attempt }: Attempt): Promise<Drop | undefined> {
  const response = await client.fetch(new URL(ROUTES.drop, url), { signal });
  try {
    attempt.heard(0);
    if (response.statusCode === 503) return interrupted(response.statusCode);
    if (response.statusCode !== 200 || response.headers['content-type'] !== DROP_TYPE) return undefined;
    let body = Buffer.alloc(0);
    for await (const data of bodyOf(response))
      if ((body = Buffer.concat([body, data])).length > MAX_DROP_BYTES) throw malformed();
    const drop = decodeDrop(body);
    if (!drop) throw malformed();
    return drop;
  } finally {
    response.destroy();
  }
}

/** Fetches what is missing of a share, by the same chunks as a contact's drop, until it is ready to land. */
export class ShareDownload {
  constructor(
    private readonly deps: DownloadDeps,
    private readonly attempt: Attempt,
    private readonly drop: Drop,
    private readonly secret: string,
  ) {}

  async run(): Promise<void> {
    const { attempt } = this;
    const { client, url, state, staging, signal } = attempt;
    const route = new ShareRoute(this.deps, this.attempt, {
      destination: await client.find(url.hostname, signal),
      secret: this.secret,
    });
    try {
      const manifest = await this.manifest(route);
      const marks = Uint8Array.from(manifest.entries, ({ kind }) =>
        kind === 'unreadable' ? Mark.skipped : Mark.wanted,
      );
      let partial: PartialFiles;
      do {
        partial = new PartialFiles(manifest, staging, marks);
        await attempt.onDisk(partial.resume(await state.read('have'), signal));
        await this.checkpoint(partial);
        await requireRoom(state.record.folder, this.drop.size - partial.bytes);
        await this.fill(route, partial);
      } while (!(await partial.isIntact()));
      await attempt.onDisk(readyToLand(manifest.entries, marks, staging, this.deps));
      await state.save({ landing: { folders: [], chunkSize: this.drop.chunkSize } }, { marks });
      if (!marks.some(isFailure)) await this.sendReceipt();
    } finally {
      route.close();
    }
  }

  private async manifest(route: ShareRoute): Promise<Manifest> {
    const { state, staging } = this.attempt;
    const { drop } = this;
    const saved = await state.read('manifest');
    const known = saved && manifestFor(drop, saved);
    if (known) return known;
    await state.save({ name: safeName(drop.name), size: drop.size, files: drop.files, bytes: 0, answered: true });
    const job = new ManifestJob(drop);
    await this.pull(route, job, () => 0);
    const manifest = manifestFor(drop, job.data);
    if (!manifest) throw malformed();
    await staging.remove();
    const files = manifest.entries.filter(({ kind }) => kind === 'file').length;
    await state.save({ files }, { manifest: job.data, have: new Uint8Array() });
    return manifest;
  }

  private async fill(route: ShareRoute, partial: PartialFiles): Promise<void> {
    const { state, staging } = this.attempt;
    const job = new ContentJob(this.drop, partial);
    let saving = Promise.resolve();
    const saver = new Alarm(this.deps.clock, () => {
      saving = this.checkpoint(partial)
        .then(() => keepReserve(state.record.folder, this.drop.size - partial.bytes))
        .then(
          () => saver.set(CHECKPOINT_MS),
          (error: unknown) => job.abort(error),
        );
    });
    saver.set(CHECKPOINT_MS);
    try {
      await this.pull(route, job, () => partial.bytes);
    } finally {
      saver.clear();
      await this.attempt.onDisk(saving);
      saver.clear();
      await staging.close();
      await this.attempt.onDisk(this.checkpoint(partial));
    }
  }

  private async pull(route: ShareRoute, job: ChunkJob, bytesSoFar: () => number): Promise<void> {
    const over = new AbortController();
    const pull = this.deps.chunks.pullOver(job, route, over.signal);
    const stop = route.closed.on(() => job.abort(new CloveError('not-found', phrase('web.linkClosed'))));
    this.attempt.watch(() => ({ bytes: bytesSoFar(), streams: pull.streams }));
    try {
      await until(job.finished, this.attempt.signal);
    } finally {
      stop();
      over.abort();
      await job.drain();
    }
  }

  private async checkpoint(partial: PartialFiles): Promise<void> {
    const { bytes: saved } = partial;
    await this.attempt.state.save({ bytes: saved }, { have: (await partial.checkpoint()).have });
  }

  /** It is what closes a share that is for one download. If it cannot be delivered, that stays open. */
  private async sendReceipt(): Promise<void> {
    const { client, url, signal } = this.attempt;
    for (let left = RECEIPT_TRIES; left > 0 && !signal.aborted; left--) {
      try {
        const response = await client.fetch(new URL(ROUTES.received, url), { method: 'POST', signal });
        if (response.destroy().statusCode !== 503) return;
      } catch (error) {
        if (!(error instanceof Interrupted)) throw error;
      }
    }
  }
}

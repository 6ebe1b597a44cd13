import { stat } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { CloveError, phrase } from '../../../base';
import { type Entry, keepReserve, Mark, readyToLand, requireRoom, safeName, TOP } from '../../../files';
import { MAX_DROP_BYTES } from '../../../files/contract';
import { MAX_URL_LENGTH } from '../limits';
import { secretIn } from '../urls';
import { bodyOf, interrupted } from './client';
import { type Attempt, CHECKPOINT_MS, type DownloadDeps } from './download';
import { insideI2p } from './url-input';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

/** A site does not get to choose it. A link's secret is no name for a file either. */
export function nameIn(url: URL): string {
  const last = secretIn(url) === undefined ? unescape(url.pathname.split('/').at(-1) ?? '') : '';
  return safeName(last || 'index.html');
}

export const plainEntry = (name: string, size: number): Entry => ({
  parent: TOP,
  kind: 'file',
  name,
  size,
  modified: 0,
});

/** What says that a later range is of the same version. RFC 9110 allows no weak tag for that. */
function validatorOf({ headers: { etag, 'last-modified': modified } }: IncomingMessage): string | undefined {
  return etag?.startsWith('W/') === false ? etag : modified;
}

/** Where a response's body begins in the file, and the file's size if it says. */
export function placeOf({ statusCode, headers }: Pick<IncomingMessage, 'statusCode' | 'headers'>): {
  start: number;
  size: number | null;
} {
  const { 'content-length': length, 'content-range': range = '' } = headers;
  if (statusCode !== 206) return { start: 0, size: length === undefined ? null : Number(length) };
  const [, start, size] = /^bytes (\d{1,15})-\d+\/(\d{1,15})$/.exec(range) ?? [];
  return start === undefined ? { start: -1, size: null } : { start: Number(start), size: Number(size) };
}

/** Fetches any other URL over one stream, until it is ready to land as one file. */
export class FileDownload {
  constructor(
    private readonly deps: DownloadDeps,
    private readonly attempt: Attempt,
  ) {}

  async run(): Promise<void> {
    const { state, staging } = this.attempt;
    const { validator, bytes, folder } = state.record;
    const onDisk = (await stat(staging.fileOf(0)).catch(() => undefined))?.size ?? 0;
    // One byte is asked for again, since a range that starts at the end is an error.
    const from = validator !== undefined && onDisk >= bytes ? Math.max(0, bytes - 1) : 0;
    const { response, url } = await this.follow(
      from > 0 ? { Range: `bytes=${from}-`, 'If-Range': validator ?? '' } : {},
    );
    try {
      const { start, size } = placeOf(response);
      if (start !== 0 && start !== from) {
        await state.save({ validator: undefined, bytes: 0 });
        throw new CloveError('invalid', phrase('web.wrongRange'));
      }
      assertSize(size ?? 0);
      if (start === 0) await staging.remove();
      await staging.create();
      await requireRoom(folder, (size ?? start) - start);
      const version = start === 0 ? validatorOf(response) : validator;
      await state.save({ name: nameIn(url), size, files: 1, bytes: start, validator: version, answered: true });
      const end = await this.receive(response, start);
      if (size !== null && end !== size) interrupted(end);
      await readyToLand([plainEntry('', end)], Uint8Array.of(Mark.wanted), staging, this.deps);
      await state.save({ size: end, landing: { folders: [] } });
    } finally {
      response.destroy();
    }
  }

  private async follow(headers: Record<string, string>): Promise<{ response: IncomingMessage; url: URL }> {
    const { client, signal } = this.attempt;
    let { url } = this.attempt;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await client.fetch(url, { headers, signal });
      const {
        statusCode: status = 0,
        headers: { location = '' },
      } = response;
      this.attempt.heard(0);
      if (status === 200 || status === 206) return { response, url };
      response.destroy();
      if (status === 404 && secretIn(url) !== undefined) throw new CloveError('not-found', phrase('web.linkClosed'));
      if (!REDIRECTS.includes(status) || location.length > MAX_URL_LENGTH || !URL.canParse(location, url))
        throw new CloveError(
          status === 404 ? 'not-found' : 'refused',
          phrase('web.siteRefused', { status: String(status) }),
        );
      try {
        url = insideI2p(new URL(location, url));
      } catch (cause) {
        throw cause instanceof CloveError
          ? new CloveError('refused', phrase('web.redirectRefused', { cause: cause.phrase }))
          : cause;
      }
    }
    throw new CloveError('refused', phrase('web.tooManyRedirects', { limit: MAX_REDIRECTS }));
  }

  /** Gives how far the file then reaches. */
  private async receive(response: IncomingMessage, start: number): Promise<number> {
    const { chunks, clock } = this.deps;
    const { state, staging, signal } = this.attempt;
    let [position, savedAt] = [start, clock.now()];
    const checkpoint = async (): Promise<void> => {
      if (position > start) await this.attempt.onDisk(staging.sync([0]));
      await state.save({ bytes: position });
      savedAt = clock.now();
    };
    this.attempt.watch(() => ({ bytes: position, streams: 1 }));
    try {
      for await (const data of bodyOf(response)) {
        this.attempt.heard(data.length);
        assertSize(position + data.length);
        await staging.write(0, position, data, { create: position === 0, again: true });
        position += data.length;
        chunks.limits.receiving.spend(data.length);
        await chunks.limits.receiving.turn(signal);
        if (clock.now() - savedAt > CHECKPOINT_MS) await checkpoint().then(() => keepReserve(state.record.folder, 1));
      }
      // A body with no length ends when its stream does, and that is also what an abort looks like.
      signal.throwIfAborted();
      return position;
    } finally {
      await staging.close();
      await checkpoint();
    }
  }
}

function assertSize(bytes: number): void {
  if (bytes > MAX_DROP_BYTES) throw new CloveError('too-large', phrase('web.fileTooLarge'));
}

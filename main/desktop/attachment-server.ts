import { randomBytes } from 'node:crypto';
import { extname } from 'node:path';
import { inEnglish } from '../../locales';
import { phraseOf } from '../base';
import type { OpenedFile, TransferFiles } from '../features/transfers';
import { FILE_PATH, originOf, PICTURES_URL, VIEW_SCHEME } from './pages';
import { rangeResponse } from './ranges';

/** The page needs two: a viewer, and a voice note. Past this the oldest is closed. */
export const MAX_VIEWS = 4;
const TOKEN_BYTES = 16;

/** None of these is a type that Chromium would run. */
const FILE_TYPES = new Map([
  ['.pdf', 'application/pdf'],
  ['.txt', 'text/plain'],
  ['.mp3', 'audio/mpeg'],
  ['.m4a', 'audio/mp4'],
  ['.ogg', 'audio/ogg'],
  ['.mp4', 'video/mp4'],
  ['.webm', 'video/webm'],
]);
const OTHER_TYPE = 'application/octet-stream';

const HEADERS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Content-Security-Policy': "default-src 'none'; sandbox",
};

export type OpenedView = { origin: string } | { problem: string };

interface View {
  file: OpenedFile;
  ended: Promise<string | null>;
  end(problem: string | null): void;
}

const sentenceOf = (error: unknown): string => inEnglish(phraseOf(error));
const notFound = (): Response => new Response(null, { status: 404 });

/** Gives the window the bytes of transfers. A view is a random origin at which one file can be read. */
export class AttachmentServer {
  private readonly views = new Map<string, View>();

  constructor(private readonly files: TransferFiles) {}

  /** `page` aborts when the page that asked has gone. */
  async open(id: string, entry: number | undefined, page: AbortSignal): Promise<OpenedView> {
    try {
      const file = await this.files.open(id, entry);
      page.throwIfAborted();
      // The letter keeps a host of digits from being taken for an IP address.
      const origin = `${VIEW_SCHEME}://v${randomBytes(TOKEN_BYTES).toString('hex')}`;
      const close = (): void => this.close(origin);
      let end: View['end'] = () => undefined;
      const ended = new Promise<string | null>((resolve) => (end = resolve));
      page.addEventListener('abort', close);
      void ended.then(() => page.removeEventListener('abort', close));
      this.views.set(origin, { file, ended, end });
      for (const old of [...this.views.keys()].slice(0, -MAX_VIEWS)) this.close(old);
      return { origin };
    } catch (error) {
      return { problem: sentenceOf(error) };
    }
  }

  /** Resolves once the view is closed, to the cause if its file could not be read. */
  async ended(origin: string): Promise<string | null> {
    return (await this.views.get(origin)?.ended) ?? null;
  }

  close(origin: string, problem: string | null = null): void {
    this.views.get(origin)?.end(problem);
    this.views.delete(origin);
  }

  /** Serves an open view's file, and through `frameFile` the page that shows it. */
  async view(request: Request, frameFile: (path: string) => Promise<Response>): Promise<Response> {
    const origin = originOf(request.url);
    const view = this.views.get(origin);
    if (!view || request.method !== 'GET') return notFound();
    const path = request.url.slice(origin.length);
    if (path !== FILE_PATH) return frameFile(path);
    const headers = { ...HEADERS, 'Content-Type': FILE_TYPES.get(extname(view.file.name).toLowerCase()) ?? OTHER_TYPE };
    const read: OpenedFile['read'] = async (...where) =>
      this.views.has(origin) ? view.file.read(...where) : Buffer.alloc(0);
    return rangeResponse({ ...view.file, read }, request.headers.get('Range'), headers, (error) =>
      this.close(origin, sentenceOf(error)),
    );
  }

  /** A picture that the engine has checked. The body of a refusal is the engine's sentence. */
  async picture(url: string): Promise<Response> {
    const [, id, index] = /^([^/]+)\/(\d{1,9})$/.exec(url.slice(PICTURES_URL.length)) ?? [];
    if (id === undefined) return notFound();
    try {
      const { type, bytes } = await this.files.picture(id, Number(index));
      const body = new ReadableStream<Uint8Array>({
        start(stream) {
          // Given the buffer itself, a response would copy it.
          stream.enqueue(bytes);
          stream.close();
        },
      });
      return new Response(body, { headers: { ...HEADERS, 'Content-Type': type } });
    } catch (error) {
      const headers = { ...HEADERS, 'Content-Type': 'text/plain; charset=utf-8' };
      return new Response(sentenceOf(error), { status: 404, headers });
    }
  }
}

import type { OpenedFile } from '../features/transfers';
import { parseRange } from '../files';

/** Read at a time. Reads end on its multiples, so that no sealed piece up to this size is opened twice. */
export const READ_BYTES = 256 * 1024;

/**
 * Answers with a file or a range of it, reading no further than the receiver has taken. A read that fails goes to
 * `onFailure`. The first gives a 500, and a later one ends the body short.
 */
export async function rangeResponse(
  file: OpenedFile,
  header: string | null,
  fixed: Record<string, string>,
  onFailure: (error: unknown) => void,
): Promise<Response> {
  const headers = new Headers({ ...fixed, 'Accept-Ranges': 'bytes' });
  const range = parseRange(header, file.size);
  if (range === 'unsatisfiable') {
    headers.set('Content-Range', `bytes */${file.size}`);
    return new Response(null, { status: 416, headers });
  }
  const { start, end } = range === 'whole' ? { start: 0, end: file.size } : range;
  const readAt = (at: number): Promise<Buffer | undefined> =>
    file.read(at, Math.min(end - at, READ_BYTES - (at % READ_BYTES))).catch((error: unknown) => {
      onFailure(error);
      return undefined;
    });

  const first = await readAt(start);
  if (!first) return new Response(null, { status: 500, headers });
  let position = start + first.length;
  const body = new ReadableStream<Uint8Array>(
    {
      start: (stream) => stream.enqueue(first),
      async pull(stream) {
        const bytes = position < end ? await readAt(position) : undefined;
        // Electron stops listening to a stream that Chromium has dropped, so an error in it could go uncaught.
        if (!bytes?.length) {
          stream.close();
          return;
        }
        position += bytes.length;
        stream.enqueue(bytes);
      },
    },
    { highWaterMark: 0 },
  );
  headers.set('Content-Length', String(end - start));
  if (range !== 'whole') headers.set('Content-Range', `bytes ${start}-${end - 1}/${file.size}`);
  return new Response(body, { status: range === 'whole' ? 200 : 206, headers });
}

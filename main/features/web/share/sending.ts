import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { phrase } from '../../../base';
import type { SpeedLimit } from '../../../chunks';
import { parseRange, type Span } from '../../../files';
import { DATA_HEADERS, sendNotice } from '../http/pages';
import type { Exchange } from '../http/site';
import type { Resource } from './resources';
import { SourceFailed } from './shared-files';

/** The system takes megabytes at once and then nothing for long, so a download's pace shows only over minutes. */
const PACE_MS = 15 * 60_000;

/** A response on its way. `position` is how far into the resource it has got. */
export interface Sending extends Span {
  resource: Resource;
  position: number;
}

export function rangeIn({ headers }: IncomingMessage, { size, tag }: Resource): ReturnType<typeof parseRange> {
  const isCurrent = headers['if-range'] === undefined || headers['if-range'] === `"${tag}"`;
  return isCurrent ? parseRange(headers.range, size) : 'whole';
}

/** RFC 8187 allows fewer characters than a URL does. */
const encodeName = (name: string): string =>
  encodeURIComponent(name).replace(/['()*]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);

/** Answers with a resource or a range of it. `begun` hears of a body before its first byte goes. */
export async function sendResource(
  { request, response, visit }: Exchange,
  resource: Resource,
  limit: SpeedLimit,
  begun: (sending: Sending) => void,
): Promise<void> {
  const { name, type, size, tag } = resource;
  const range = rangeIn(request, resource);
  if (range === 'unsatisfiable') {
    response.writeHead(416, { ...DATA_HEADERS, 'Content-Range': `bytes */${size}`, 'Content-Length': 0 }).end();
    return;
  }
  const { start, end } = range === 'whole' ? { start: 0, end: size } : range;
  const sending = { resource, start, end, position: start };
  const begin = (): void => {
    response.writeHead(range === 'whole' ? 200 : 206, {
      ...DATA_HEADERS,
      ...{ 'Content-Type': type, 'Content-Length': end - start, 'Accept-Ranges': 'bytes', ETag: `"${tag}"` },
      'Content-Disposition': `attachment; filename*=UTF-8''${encodeName(name)}`,
      ...(range !== 'whole' && { 'Content-Range': `bytes ${start}-${end - 1}/${size}` }),
    });
    if (request.method === 'GET') begun(sending);
  };

  const gone = new AbortController();
  const { signal } = gone;
  void visit.over.then(() => gone.abort());
  visit.expectPace(PACE_MS);
  try {
    for await (const data of request.method === 'GET' ? resource.read(sending, signal) : []) {
      await limit.turn(signal);
      signal.throwIfAborted();
      limit.spend(data.length);
      if (!response.headersSent) begin();
      sending.position += data.length;
      if (!response.write(data) && sending.position < end) await once(response, 'drain', { signal });
    }
  } catch (error) {
    if (!(error instanceof SourceFailed)) throw error;
    // A body that stops short of its length is one that no client takes for whole.
    if (response.headersSent) visit.cut();
    else sendNotice(response, 410, phrase('web.page.sourceChanged'));
    return;
  }
  if (!response.headersSent) begin();
  response.end();
}

import type { ServerResponse } from 'node:http';
import { type Phrase, phrase } from '../../../base';
import { sha256 } from '../../../files';
import { Markup, markup } from './markup';
import { STYLE } from './style';

/** On every response. None has a date, and none names a program. */
export const COMMON_HEADERS = {
  'Cache-Control': 'no-store',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  Connection: 'close',
};

const PAGE_POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${sha256(Buffer.from(STYLE)).toString('base64')}'`,
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** For what is not a page. Whatever a browser makes of it can run nothing and load nothing. */
export const DATA_HEADERS = { ...COMMON_HEADERS, 'Content-Security-Policy': "default-src 'none'; sandbox" };

export interface Page {
  /** A browser's history keeps it, so it is never anyone's own words. */
  title: Phrase;
  body: Markup;
}

export function sendPage(response: ServerResponse, status: number, { title, body }: Page): void {
  const { source } = markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex, nofollow">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
<main>
${body}
</main>
</html>
`;
  response.writeHead(status, {
    ...COMMON_HEADERS,
    'Content-Security-Policy': PAGE_POLICY,
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': Buffer.byteLength(source),
  });
  response.end(source);
}

/** A page that only says why something cannot be done. */
export function sendNotice(response: ServerResponse, status: number, notice: Phrase): void {
  const title = phrase('web.page.notPossible');
  sendPage(response, status, { title, body: markup`<h1>${title}</h1>\n<p class="bad" role="alert">${notice}</p>` });
}

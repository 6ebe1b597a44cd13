import { phrase } from '../../../base';
import { type Markup, markup, sizeText } from '../http/markup';
import type { Page } from '../http/pages';
import { ROUTES } from '../urls';
import type { Resource } from './resources';
import type { Item, SharedFiles } from './shared-files';

const FILES_PER_PAGE = 500;

export interface ShareView {
  secret: string;
  files: SharedFiles;
  zip: Resource | undefined;
  once: boolean;
  /** From 1. */
  page: number;
}

/** Gives nothing for a page past the last. */
export function sharePage({ secret, files, zip, once, page }: ShareView): Page | undefined {
  const pages = Math.ceil(files.files.length / FILES_PER_PAGE);
  if (!Number.isInteger(page) || page < 1 || page > pages) return undefined;
  const row = ({ entry, path, name, size }: Item): Markup => markup`
<li><a href="/${secret}/${ROUTES.file}/${entry}/${encodeURIComponent(name)}"><bdi dir="ltr">${path}</bdi></a>
<span class="soft" title="${phrase('web.page.bytes', { size })}">${sizeText(size)}</span>
<small>SHA-256 <code>${files.sumOf(entry)}</code></small>${
    files.hasFailed(entry) && markup`<small>${phrase('web.page.sourceChanged')}</small>`
  }</li>`;
  const turn = (to: number, words: ReturnType<typeof phrase>): Markup | false =>
    to >= 1 && to <= pages && markup`<a href="/${secret}/?page=${to}">${words}</a>`;
  const title = phrase('web.page.shareTitle');
  const total = phrase('web.page.total', {
    files: files.files.length,
    size: sizeText(files.plain.manifest.layout.size),
  });
  const body = markup`<header><h1>${title}</h1><p class="soft">${total} ${once && phrase('web.page.once')}</p></header>
${zip && markup`<a class="button" href="/${secret}/${ROUTES.zip}/${encodeURIComponent(zip.name)}">${phrase('web.page.zip')}</a>`}
<ul class="card">${files.files.slice((page - 1) * FILES_PER_PAGE, page * FILES_PER_PAGE).map(row)}</ul>
${
  pages > 1 &&
  markup`<nav>${turn(page - 1, phrase('web.page.previous'))}<span>${phrase('web.page.pageOf', { page, pages })}</span>${turn(page + 1, phrase('web.page.next'))}</nav>`
}
<small>${phrase('web.page.shareAdvice')}</small>`;
  return { title, body };
}

import { readFile, readdir } from 'node:fs/promises';
import { extname, join } from 'node:path';

export const SCHEME = 'clove';
const ORIGIN = `${SCHEME}://app`;
export const PAGE_URL = `${ORIGIN}/index.html`;
/** Followed by a transfer's id, a slash and an index. */
export const PICTURES_URL = `${ORIGIN}/pictures/`;

/** Each file that is viewed gets a host of its own in this scheme, and so a process of its own. */
export const VIEW_SCHEME = 'clove-view';
/** Where a view's origin has that file. */
export const FILE_PATH = '/file';
/** The folder of the built page that holds the viewers' page. */
const FRAME_FOLDER = 'frame';

const SHARED_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data: blob:",
  "font-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  // No string can become markup, so a name or a message cannot either.
  "require-trusted-types-for 'script'",
];

const PAGE_POLICY = [
  ...SHARED_POLICY,
  `connect-src ${PICTURES_URL}`,
  // For listening to one's own recording. The page cannot get the bytes of anyone else's.
  'media-src blob:',
  `frame-src ${VIEW_SCHEME}:`,
  "frame-ancestors 'none'",
  "trusted-types 'none'",
].join('; ');

const FRAME_POLICY = [
  ...SHARED_POLICY,
  "connect-src 'self'",
  "media-src 'self'",
  "worker-src 'self'",
  `frame-ancestors ${ORIGIN}`,
  // It passes the address of the PDF worker, and nothing else.
  'trusted-types default',
  'sandbox allow-scripts allow-same-origin',
].join('; ');

const CONTENT_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.mjs', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
  ['.gif', 'image/gif'],
  ['.woff', 'font/woff'],
  ['.woff2', 'font/woff2'],
  ['.ttf', 'font/ttf'],
  ['.pfb', 'application/octet-stream'],
  ['.bcmap', 'application/octet-stream'],
]);

export function isOwnUrl(url: string): boolean {
  return url.startsWith(`${ORIGIN}/`);
}

export function isViewUrl(url: string): boolean {
  return url.startsWith(`${VIEW_SCHEME}://`);
}

/** Node's `URL` gives no origin for a scheme that it does not know. */
export function originOf(url: string): string {
  return /^[\w-]+:\/\/[^/]*/.exec(url)?.[0] ?? '';
}

/** Whether a frame may request a URL. A transfer's bytes go only to the origin that they are served at. */
export function mayRequest(frameOrigin: string | undefined, requested: string): boolean {
  const url = requested.replace(/^blob:/, '');
  if (!isOwnUrl(url) && !isViewUrl(url)) return false;
  const origin = originOf(url);
  const isContent = url.startsWith(PICTURES_URL) || url.startsWith(origin + FILE_PATH);
  return !isContent || frameOrigin === origin;
}

type FileServer = (url: string) => Promise<Response>;

/** Serves the built page. */
export function pageServer(root: string): Promise<FileServer> {
  return folderServer(root, ORIGIN, PAGE_POLICY);
}

/** Serves the viewers' page, by the path that follows a view's origin. */
export function frameServer(root: string): Promise<FileServer> {
  return folderServer(join(root, FRAME_FOLDER), '', FRAME_POLICY);
}

/** A URL only picks from the files listed here and never becomes a path, so it cannot escape. */
async function folderServer(root: string, base: string, policy: string): Promise<FileServer> {
  const files = new Map<string, string>();
  await list(root, base, files);
  return async (url) => {
    const path = files.get(url.replace(/[?#].*/s, ''));
    const type = path && CONTENT_TYPES.get(extname(path));
    if (!type) return new Response(null, { status: 404 });
    return new Response(await readFile(path), {
      headers: {
        'Content-Type': type,
        'Content-Security-Policy': policy,
        'X-Content-Type-Options': 'nosniff',
        'X-DNS-Prefetch-Control': 'off',
      },
    });
  };
}

async function list(folder: string, url: string, files: Map<string, string>): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const [path, entryUrl] = [join(folder, entry.name), `${url}/${encodeURI(entry.name)}`];
    if (entry.isDirectory() && entry.name !== FRAME_FOLDER) await list(path, entryUrl, files);
    else if (entry.isFile()) files.set(entryUrl, path);
  }
}

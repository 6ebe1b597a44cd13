import { readFile, readdir } from 'node:fs/promises';
import { extname, join } from 'node:path';

export const SCHEME = 'clove';
const ORIGIN = `${SCHEME}://app`;
export const PAGE_URL = `${ORIGIN}/index.html`;

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data: blob:",
  "font-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No string can become markup, so a name or a message cannot either.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const CONTENT_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.png', 'image/png'],
  ['.woff', 'font/woff'],
  ['.woff2', 'font/woff2'],
]);

export function isOwnUrl(url: string): boolean {
  return url.startsWith(`${ORIGIN}/`);
}

/** Serves the built page. A URL only picks from the files listed here and never becomes a path, so it cannot escape. */
export async function pageServer(root: string): Promise<(url: string) => Promise<Response>> {
  const files = new Map<string, string>();
  await list(root, ORIGIN, files);
  return async (url) => {
    const path = files.get(url.replace(/[?#].*/s, ''));
    const type = path && CONTENT_TYPES.get(extname(path));
    if (!type) return new Response(null, { status: 404 });
    return new Response(await readFile(path), {
      headers: {
        'Content-Type': type,
        'Content-Security-Policy': CONTENT_SECURITY_POLICY,
        'X-Content-Type-Options': 'nosniff',
        'X-DNS-Prefetch-Control': 'off',
      },
    });
  };
}

async function list(folder: string, url: string, files: Map<string, string>): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const [path, entryUrl] = [join(folder, entry.name), `${url}/${encodeURI(entry.name)}`];
    if (entry.isDirectory()) await list(path, entryUrl, files);
    else if (entry.isFile()) files.set(entryUrl, path);
  }
}

import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { isOwnUrl, mayRequest, PAGE_URL, pageServer } from './pages';

const folder = mkdtempSync(join(tmpdir(), 'clove-pages-'));
afterAll(() => rmSync(folder, { recursive: true }));
mkdirSync(join(folder, 'page/assets'), { recursive: true });
writeFileSync(join(folder, 'page/index.html'), 'the page');
writeFileSync(join(folder, 'page/assets/a b.js'), 'the script');
writeFileSync(join(folder, 'outside.js'), 'a secret');
symlinkSync(join(folder, 'outside.js'), join(folder, 'page/link.js'));
const serve = await pageServer(join(folder, 'page'));

test('the page and its assets are served with their types and the policy', async () => {
  const page = await serve(`${PAGE_URL}?a#b`);
  expect(await page.text()).toBe('the page');
  expect(page.headers.get('Content-Security-Policy')).toMatch(/^default-src 'none'; script-src 'self';/);
  const script = await serve('clove://app/assets/a%20b.js');
  expect([await script.text(), script.headers.get('Content-Type')]).toEqual([
    'the script',
    'text/javascript; charset=utf-8',
  ]);
});

test.each(['../outside.js', '%2e%2e/outside.js', '..%2foutside.js', '..\\outside.js', 'link.js', 'assets', '%', '%00'])(
  'the path %s finds nothing',
  async (path) => expect((await serve(`clove://app/${path}`)).status).toBe(404),
);

test('only the app’s own origin counts as its own', () => {
  const urls = [PAGE_URL, 'clove://app.test/', 'clove://app@other/', 'file:///index.html', 'about:blank'];
  expect(urls.filter(isOwnUrl)).toEqual([PAGE_URL]);
});

test('a transfer’s bytes go only to the origin that they are served at', () => {
  const frames = ['clove://app', 'clove-view://va', 'clove-view://vb', 'null', undefined];
  const allowed = (url: string) => frames.filter((frame) => mayRequest(frame, url));
  expect(allowed('clove://app/pictures/1/0')).toEqual(['clove://app']);
  expect(allowed('clove-view://va/file')).toEqual(['clove-view://va']);
  expect(allowed('clove-view://va/index.html')).toEqual(frames);
  expect(allowed('http://127.0.0.1/')).toEqual([]);
});

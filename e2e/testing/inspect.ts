import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import axe from 'axe-core';
import type { App } from './app';

/** Names a folder that gets a picture of everything that is checked. */
const PICTURES = process.env.CLOVE_SHOTS;
export const NARROWEST = 720;

/** Runs in the page. Lists what scrolls sideways, and controls that lie partly outside the window. */
export function findOverflow() {
  const shown = [...document.querySelectorAll('html, body *')].filter((each) => each.checkVisibility());
  const scrolls = (each: Element) =>
    each.scrollWidth > each.clientWidth + 1 &&
    (each.matches('html, [role=log]') ||
      (/auto|scroll/.test(getComputedStyle(each).overflowX) && !each.matches('pre')));
  const sticksOut = (each: Element) => {
    const { left, right } = each.getBoundingClientRect();
    return each.matches('button, textarea, h1, h2, .bubble, .menu') && (left < -1 || right > innerWidth + 1);
  };
  return shown.filter((each) => scrolls(each) || sticksOut(each)).map((each) => `${each.tagName}.${each.className}`);
}

export async function findSerious({ page }: App) {
  if (!(await page.evaluate(() => 'axe' in globalThis))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'], preload: false }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`));
}

export async function resize({ electron, page }: App, width: number, zoom: number) {
  await electron.evaluate(
    ({ BrowserWindow }, [width, zoom]) => {
      const [window] = BrowserWindow.getAllWindows();
      window.setContentSize(width, 740);
      window.webContents.setZoomFactor(zoom);
    },
    [width, zoom],
  );
  await page.waitForFunction((wanted) => innerWidth === wanted, width / zoom);
}

/** Makes the window as small as the user can. */
export async function shrink({ electron, page }: App) {
  const size = await electron.evaluate(({ BrowserWindow }) => {
    const [window] = BrowserWindow.getAllWindows();
    const [width, height] = window.getMinimumSize();
    window.setSize(width, height);
    return { width, height };
  });
  await page.waitForFunction(({ width, height }) => innerWidth <= width && innerHeight <= height, size);
}

async function savePicture({ electron, page }: App, name: string) {
  if (!PICTURES) return;
  await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
  const png = await electron.evaluate(async ({ BrowserWindow }) =>
    (await BrowserWindow.getAllWindows()[0].capturePage()).toPNG().toString('base64'),
  );
  writeFileSync(join(PICTURES, `${name}.png`), png, 'base64');
}

async function inBothThemes(app: App, name: string, look?: (what: string) => Promise<void>) {
  for (const colorScheme of ['light', 'dark'] as const) {
    await app.page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    await look?.(`${name}, ${colorScheme}`);
    await savePicture(app, `${name} ${colorScheme}`);
  }
}

/** Only saves pictures of what is on screen, if they are wanted. */
export async function shot(app: App, name: string) {
  if (PICTURES) await inBothThemes(app, name);
}

/** Checks what is on screen with axe, in both themes. */
export function checkAccess(app: App, name: string) {
  return inBothThemes(app, name, async (what) => expect.soft(await findSerious(app), what).toEqual([]));
}

/** Checks what is on screen with axe, and for overflow, also zoomed. The window must be at its narrowest. */
export async function checkAccessAndFit(app: App, name: string) {
  const { page } = app;
  await checkAccess(app, name);
  expect.soft(await page.evaluate(findOverflow), `${name} at ${NARROWEST} px`).toEqual([]);
  // A menu closes, or moves, when the window changes under it.
  if ((await page.locator('.menu').count()) > 0) return;
  await resize(app, NARROWEST, 2);
  await expect
    .configure({ soft: true, timeout: 5000 })
    .poll(() => page.evaluate(findOverflow), `${name} at 200%`)
    .toEqual([]);
  await savePicture(app, `${name} zoomed`);
  await resize(app, NARROWEST, 1);
}

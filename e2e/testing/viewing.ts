import { expect } from '@playwright/test';
import axe from 'axe-core';
import type { App } from './app';
import { checkAccess } from './inspect';

/** The frames that show or play a file. */
export const viewFrames = ({ page }: App) => page.frames().filter((frame) => frame.url().startsWith('clove-view:'));

export async function viewFrame(app: App) {
  await expect.poll(() => viewFrames(app).length).toBe(1);
  return viewFrames(app)[0];
}

export const isAudible = ({ electron }: App) =>
  electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].webContents.isCurrentlyAudible());

/** `checkAccess`, and the same inside the viewer's frame. */
export async function checkViewerAccess(app: App, name: string) {
  await checkAccess(app, name);
  const frame = await viewFrame(app);
  await frame.evaluate(axe.source);
  const { violations } = await frame.evaluate(() =>
    globalThis.axe.run({ resultTypes: ['violations'], preload: false }),
  );
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect
    .soft(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`),
      name,
    )
    .toEqual([]);
}

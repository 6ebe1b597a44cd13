import { setTimeout } from 'node:timers/promises';
import type { App } from './app';

const GAP_MS = 16;

/** Turns the wheel by that many pixels each frame. */
export async function turnWheel(app: App, ms: number, deltaY: number): Promise<void> {
  const turns: Promise<unknown>[] = [];
  for (const end = performance.now() + ms; performance.now() < end;) {
    turns.push(app.send('Input.dispatchMouseEvent', { type: 'mouseWheel', x: 750, y: 300, deltaX: 0, deltaY }));
    await setTimeout(GAP_MS);
  }
  await Promise.all(turns);
}

import type { EventEmitter } from 'node:events';
import type { Clock } from '../base';

/** Where frames come, the first follows the load well within this. */
const FRAME_WAIT_MS = 500;

/**
 * Resolves once a hidden window has drawn its page, or has had the time to. On Wayland a window may be given no frame
 * until it is shown, and `ready-to-show` then never comes.
 */
export function firstFrame(window: EventEmitter & { webContents: EventEmitter }, clock: Clock): Promise<void> {
  return new Promise((resolve) => {
    window.once('ready-to-show', () => resolve());
    window.webContents.once('did-finish-load', () => clock.after(FRAME_WAIT_MS, resolve));
  });
}

import { powerSaveBlocker } from 'electron';
import type { BrowserWindow } from 'electron';
import type { Overview } from './overview';

/** While bytes move, shows their progress on the taskbar and, if the user wants it, holds off idle sleep. */
export function showActivity(overview: Overview, window: BrowserWindow): void {
  let shown: number | undefined;
  let blocker: number | undefined;
  overview.changed.on(() => {
    const { progress, keepAwake } = overview;
    if (progress !== shown) window.setProgressBar(progress ?? -1);
    shown = progress;

    if (progress !== undefined && keepAwake) blocker ??= powerSaveBlocker.start('prevent-app-suspension');
    else if (blocker !== undefined) {
      powerSaveBlocker.stop(blocker);
      blocker = undefined;
    }
  });
}

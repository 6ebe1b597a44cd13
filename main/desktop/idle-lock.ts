import { powerMonitor } from 'electron';
import { Alarm, systemClock } from '../base';
import type { Unsubscribe } from '../base';
import type { Overview } from './overview';
import type { MainWindow } from './window';

const MINUTE_MS = 60_000;

/**
 * Calls `lock` once the window has had no input for as long as the settings say, and when the desktop locks or sleeps.
 * The system's own idle time is not used, since Wayland desktops may not report it.
 */
export function lockWhenIdle(overview: Overview, window: MainWindow, lock: () => void): Unsubscribe {
  const alarm = new Alarm(systemClock, lock);
  let limitMs = 0;
  const restart = (): void => (limitMs > 0 ? alarm.set(limitMs) : alarm.clear());
  const follow = (): void => {
    const wanted = overview.lock === 'open' ? overview.settings.lockAfterMinutes * MINUTE_MS : 0;
    if (wanted === limitMs) return;
    limitMs = wanted;
    restart();
  };
  const leave = (): void => {
    if (limitMs > 0) lock();
  };
  window.used.on(restart);
  powerMonitor.on('suspend', leave).on('lock-screen', leave);
  follow();
  const stop = overview.changed.on(follow);
  return () => {
    stop();
    limitMs = 0;
    alarm.clear();
  };
}

import { app, Menu, Tray } from 'electron';
import type { MenuItemConstructorOptions } from 'electron';
import type { Unsubscribe } from '../base';
import { trayIcon } from './icons';
import type { Connection, Overview } from './overview';
import type { SavedMark } from './profile-mark';

export interface TrayActions {
  open(): void;
  setDoNotDisturb(on: boolean): void;
  quit(): void;
}

const LABELS: Record<Connection, string> = { online: 'Online', connecting: 'Connecting…', offline: 'Offline' };

/** The tray icon and the dock's badge. They hold no name or text of anyone's, since they show on a shared screen. */
export function showTray(overview: Overview, mark: SavedMark, actions: TrayActions): Unsubscribe {
  const tray = new Tray(trayIcon(overview.connection, false, mark.current.colour));
  // On macOS a click opens the menu.
  if (process.platform !== 'darwin') tray.on('click', () => actions.open());

  let drawn = '';
  const draw = (): void => {
    const { connection, unread } = overview;
    const { colour } = mark.current;
    const quiet = doNotDisturbItem(overview, actions);
    const summary = unread > 0 ? `${LABELS[connection]} · ${unread} unread` : LABELS[connection];
    // Replacing the menu closes it under the user's pointer.
    const state = JSON.stringify([summary, quiet, mark.current]);
    if (drawn === state) return;
    drawn = state;

    tray.setImage(trayIcon(connection, unread > 0, colour));
    tray.setToolTip(mark.labelled(`Clove: ${summary}`));
    tray.setContextMenu(
      Menu.buildFromTemplate([
        // A single ampersand would mark a shortcut.
        { label: mark.labelled(summary).replaceAll('&', '&&'), enabled: false },
        { type: 'separator' },
        { label: '&Open Clove', click: () => actions.open() },
        quiet,
        { type: 'separator' },
        { label: '&Quit', click: () => actions.quit() },
      ]),
    );
    app.setBadgeCount(unread);
  };
  draw();
  const stops = [overview.changed.on(draw), mark.changed.on(draw)];
  return () => {
    for (const stop of stops) stop();
    tray.destroy();
  };
}

/** The setting is in the profile. Behind a lock it cannot be changed, and behind a full lock not even read. */
function doNotDisturbItem({ lock, settings }: Overview, actions: TrayActions): MenuItemConstructorOptions {
  if (lock === 'full') return { label: 'Do not disturb (unlock to see)', enabled: false };
  const checked = settings.doNotDisturb;
  if (lock === 'screen')
    return { label: 'Do not disturb (unlock to change)', type: 'checkbox', checked, enabled: false };
  return { label: '&Do not disturb', type: 'checkbox', checked, click: () => actions.setDoNotDisturb(!checked) };
}

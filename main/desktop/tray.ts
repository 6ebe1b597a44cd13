import { app, Menu, Tray } from 'electron';
import type { Unsubscribe } from '../base/emitter';
import { trayIcon } from './icons';
import type { Connection, Overview } from './overview';

export interface TrayActions {
  open(): void;
  setDoNotDisturb(on: boolean): void;
  quit(): void;
}

const LABELS: Record<Connection, string> = { online: 'Online', connecting: 'Connecting…', offline: 'Offline' };

/** The tray icon and the dock's badge. They hold no name or text of anyone's, since they show on a shared screen. */
export function showTray(overview: Overview, actions: TrayActions): Unsubscribe {
  const tray = new Tray(trayIcon(overview.connection, false));
  // On macOS a click opens the menu.
  if (process.platform !== 'darwin') tray.on('click', () => actions.open());

  let drawn = '';
  const draw = (): void => {
    const { connection, unread } = overview;
    const { doNotDisturb } = overview.settings;
    const summary = unread > 0 ? `${LABELS[connection]} · ${unread} unread` : LABELS[connection];
    // Replacing the menu closes it under the user's pointer.
    if (drawn === `${summary} ${doNotDisturb}`) return;
    drawn = `${summary} ${doNotDisturb}`;

    tray.setImage(trayIcon(connection, unread > 0));
    tray.setToolTip(`Clove: ${summary}`);
    tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: summary, enabled: false },
        { type: 'separator' },
        { label: '&Open Clove', click: () => actions.open() },
        {
          label: '&Do not disturb',
          type: 'checkbox',
          checked: doNotDisturb,
          click: () => actions.setDoNotDisturb(!doNotDisturb),
        },
        { type: 'separator' },
        { label: '&Quit', click: () => actions.quit() },
      ]),
    );
    app.setBadgeCount(unread);
  };
  draw();
  const stop = overview.changed.on(draw);
  return () => {
    stop();
    tray.destroy();
  };
}

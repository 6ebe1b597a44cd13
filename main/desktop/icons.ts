import { nativeImage } from 'electron';
import type { NativeImage } from 'electron';
import app from '../../resources/window-icon.png?inline';
import connectingUnread from '../../resources/tray/connecting-unread.png?inline';
import connecting from '../../resources/tray/connecting.png?inline';
import offlineUnread from '../../resources/tray/offline-unread.png?inline';
import offline from '../../resources/tray/offline.png?inline';
import onlineUnread from '../../resources/tray/online-unread.png?inline';
import online from '../../resources/tray/online.png?inline';
import type { Connection } from './overview';

const TRAY_ICONS = {
  online: { plain: online, unread: onlineUnread },
  connecting: { plain: connecting, unread: connectingUnread },
  offline: { plain: offline, unread: offlineUnread },
};
/** The files are 64 pixels wide. The macOS menu bar draws an image at its own size, so there they count as 18 points. */
const TRAY_SCALE = process.platform === 'darwin' ? 64 / 18 : 1;

export function appIcon(): NativeImage {
  return nativeImage.createFromDataURL(app);
}

export function trayIcon(connection: Connection, unread: boolean): NativeImage {
  const image = nativeImage.createEmpty();
  image.addRepresentation({ scaleFactor: TRAY_SCALE, dataURL: TRAY_ICONS[connection][unread ? 'unread' : 'plain'] });
  return image;
}

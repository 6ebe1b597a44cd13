import { nativeImage } from 'electron';
import type { NativeImage } from 'electron';
import app from '../../resources/window-icon.png?inline';
import connectingUnread from '../../resources/tray/connecting-unread.png?inline';
import connecting from '../../resources/tray/connecting.png?inline';
import offlineUnread from '../../resources/tray/offline-unread.png?inline';
import offline from '../../resources/tray/offline.png?inline';
import onlineUnread from '../../resources/tray/online-unread.png?inline';
import online from '../../resources/tray/online.png?inline';
import { MARK_COLOURS } from './contract';
import type { MarkColour } from './contract';
import type { Connection } from './overview';

const TRAY_ICONS = {
  online: { plain: online, unread: onlineUnread },
  connecting: { plain: connecting, unread: connectingUnread },
  offline: { plain: offline, unread: offlineUnread },
};
/** The files are 64 pixels wide. The macOS menu bar draws an image at its own size, so there they count as 18 points. */
const TRAY_SCALE = process.platform === 'darwin' ? 64 / 18 : 1;
/** Three pixels of the smallest tray icon. */
const BAND_SHARE = 3 / 16;

export function appIcon(colour: MarkColour | null = null): NativeImage {
  return withBand(nativeImage.createFromDataURL(app), colour);
}

export function trayIcon(connection: Connection, unread: boolean, colour: MarkColour | null): NativeImage {
  const plain = nativeImage.createFromDataURL(TRAY_ICONS[connection][unread ? 'unread' : 'plain']);
  const image = nativeImage.createEmpty();
  image.addRepresentation({ scaleFactor: TRAY_SCALE, dataURL: withBand(plain, colour).toDataURL() });
  return image;
}

/** Paints the profile's colour along the bottom, below the marks that show the connection. */
function withBand(image: NativeImage, colour: MarkColour | null): NativeImage {
  if (colour === null) return image;
  const size = image.getSize();
  const blueGreenRedAlpha = Buffer.from(`ff${MARK_COLOURS[colour].slice(1)}`, 'hex').reverse();
  const start = Math.round(size.height * (1 - BAND_SHARE)) * size.width * blueGreenRedAlpha.length;
  return nativeImage.createFromBitmap(image.toBitmap().fill(blueGreenRedAlpha, start), size);
}

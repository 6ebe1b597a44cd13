/** Windows shows an app's notifications only if its shortcut, which the installer makes, carries the same id. */
export const APP_ID = 'i2p.clove.desktop';

import type { Settings } from './contract';

export const defaultSettings: Settings = {
  builtInRouter: false,
  routerShare: 256,
  bridge: '',
  udpPort: 0,
  bridgeUser: '',
  bridgePassword: '',
  controlAddress: '',
  controlPassword: '',
  controlCertificate: '',
  hops: 3,
  tunnels: 3,
  downloads: '',
  doNotDisturb: false,
  notificationContent: 'all',
  readReceipts: true,
  shareTyping: true,
  sharePresence: true,
  lockAfterMinutes: 0,
  theme: 'system',
};

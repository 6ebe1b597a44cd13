/** The IPC channels between the preload script and the main process. */
export const channels = {
  call: 'clove:call',
  events: 'clove:events',
  pickFiles: 'clove:pick-files',
  pickFolder: 'clove:pick-folder',
  copy: 'clove:copy',
  openTransfer: 'clove:open-transfer',
  showInFolder: 'clove:show-in-folder',
  setOpenChat: 'clove:set-open-chat',
  openChat: 'clove:open-chat',
  link: 'clove:link',
  takeLink: 'clove:take-link',
  startsAtLogin: 'clove:starts-at-login',
  setStartAtLogin: 'clove:set-start-at-login',
} as const;

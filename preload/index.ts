import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { ApiEvent } from '../main/api/contract';
import { Emitter } from '../main/base/contract';
import type { Progress } from '../main/store/contract';
import type { Bridge, Hiding } from './bridge';
import { channels } from './channels';

// The page's listeners get the payload alone: Electron's event object would hand them ipcRenderer.
const events = new Emitter<ApiEvent>();
ipcRenderer.on(channels.events, (_event, batch: ApiEvent[]) => {
  for (const event of batch) events.emit(event);
});
const progress = new Emitter<Progress>();
ipcRenderer.on(channels.progress, (_event, latest: Progress) => progress.emit(latest));
const chatsToOpen = new Emitter<string>();
ipcRenderer.on(channels.openChat, (_event, id: string) => chatsToOpen.emit(id));
const links = new Emitter<undefined>();
ipcRenderer.on(channels.link, () => links.emit(undefined));
const hidings = new Emitter<Hiding>();
ipcRenderer.on(channels.hidden, (_event, how: Hiding) => hidings.emit(how));
const frameEscapes = new Emitter<undefined>();
ipcRenderer.on(channels.frameEscape, () => frameEscapes.emit(undefined));

const bridge: Bridge = {
  call: (method, params, id) => ipcRenderer.invoke(channels.call, { method, params, id }),
  abort: (id) => void ipcRenderer.invoke(channels.abort, id),
  onEvent: (listener) => events.on(listener),
  onProgress: (listener) => progress.on(listener),
  isOnDisk: (file) => webUtils.getPathForFile(file) !== '',
  // Only the system can make a File that has a path, and the path stays on this side of the bridge.
  adopt: (files) =>
    ipcRenderer.invoke(channels.dropped, files.map((file) => webUtils.getPathForFile(file)).filter(Boolean)),
  pick: (picker) => ipcRenderer.invoke(channels.pick, picker),
  pickTransfer: (id) => ipcRenderer.invoke(channels.pickTransfer, id),
  mark: () => ipcRenderer.invoke(channels.mark),
  setMark: (mark) => ipcRenderer.invoke(channels.setMark, mark),
  profiles: () => ipcRenderer.invoke(channels.profiles),
  openProfile: (name) => ipcRenderer.invoke(channels.openProfile, name),
  copy: (text) => ipcRenderer.invoke(channels.copy, text),
  openWebLink: (link) => ipcRenderer.invoke(channels.openWebLink, link),
  openTransfer: (id) => ipcRenderer.invoke(channels.openTransfer, id),
  showInFolder: (id, picture = 0) => ipcRenderer.invoke(channels.showInFolder, { id, picture }),
  showDownload: (id) => ipcRenderer.invoke(channels.showDownload, id),
  openView: (id, entry) => ipcRenderer.invoke(channels.openView, { id, entry }),
  viewEnded: (origin) => ipcRenderer.invoke(channels.viewEnded, origin),
  closeView: (origin) => void ipcRenderer.invoke(channels.closeView, origin),
  onHidden: (listener) => hidings.on(listener),
  onFrameEscape: (listener) => frameEscapes.on(listener),
  noteUse: () => void ipcRenderer.invoke(channels.noteUse),
  setOpenChat: (id) => void ipcRenderer.invoke(channels.setOpenChat, id),
  onOpenChat: (listener) => chatsToOpen.on(listener),
  onLink: (listener) => links.on(listener),
  takeLink: () => ipcRenderer.invoke(channels.takeLink),
  startsAtLogin: () => ipcRenderer.invoke(channels.startsAtLogin),
  setStartAtLogin: (on) => ipcRenderer.invoke(channels.setStartAtLogin, on),
};

contextBridge.exposeInMainWorld('clove', bridge);

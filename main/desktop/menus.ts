import { app, Menu } from 'electron';
import type { BrowserWindow, ContextMenuParams, MenuItemConstructorOptions } from 'electron';

type Items = MenuItemConstructorOptions[];
const separator: MenuItemConstructorOptions = { type: 'separator' };

/** Electron's default menu would add reloading, developer tools and links to the web. */
export function setApplicationMenu(quit: () => void): void {
  app.setAboutPanelOptions({ applicationName: 'Clove', applicationVersion: app.getVersion() });
  const quitItem = { label: '&Quit Clove', accelerator: 'CommandOrControl+Q', click: quit };
  const view: MenuItemConstructorOptions = {
    label: '&View',
    submenu: [
      { role: 'resetZoom' },
      { role: 'zoomIn' },
      // The role's own shortcut needs Shift on most keyboards.
      { role: 'zoomIn', accelerator: 'CommandOrControl+=', visible: false },
      { role: 'zoomOut' },
      separator,
      { role: 'togglefullscreen' },
    ],
  };
  const hiding: Items = [{ role: 'hide' }, { role: 'hideOthers' }, { role: 'unhide' }];
  const items: Items =
    process.platform === 'darwin'
      ? [
          { label: 'Clove', submenu: [{ role: 'about' }, separator, ...hiding, separator, quitItem] },
          { role: 'fileMenu' },
          { role: 'editMenu' },
          view,
          { role: 'windowMenu' },
        ]
      : [
          { label: '&File', submenu: [{ role: 'close', label: '&Close window' }, quitItem] },
          { role: 'editMenu', label: '&Edit' },
          view,
          { label: '&Help', submenu: [{ role: 'about', label: '&About Clove' }] },
        ];
  Menu.setApplicationMenu(Menu.buildFromTemplate(items));
}

export function showEditMenu(window: BrowserWindow, params: ContextMenuParams): void {
  const items = editItems(params);
  if (items.length > 0) Menu.buildFromTemplate(items).popup({ window });
}

function editItems({ isEditable, selectionText, editFlags }: ContextMenuParams): Items {
  if (!isEditable) return selectionText ? [{ role: 'copy' }] : [];
  const history: Items = [
    { role: 'undo', enabled: editFlags.canUndo },
    { role: 'redo', enabled: editFlags.canRedo },
    separator,
  ];
  return [
    ...(process.platform === 'darwin' ? [] : history),
    { role: 'cut', enabled: editFlags.canCut },
    { role: 'copy', enabled: editFlags.canCopy },
    { role: 'paste', enabled: editFlags.canPaste },
    separator,
    { role: 'selectAll', enabled: editFlags.canSelectAll },
  ];
}

import type { App } from './app';

/**
 * Notes what the app asks of the system. The file chooser, the file manager and other programs are stood in for, since
 * the test's desktop has none. The taskbar and the power manager still get their calls.
 */
export async function watchSystem({ electron }: App) {
  await electron.evaluate(({ BrowserWindow, dialog, powerSaveBlocker, shell }) => {
    const seen = (globalThis.seen = { pickers: [], opened: [], shown: [], blockers: [], progress: -1 });
    dialog.showOpenDialog = async (_window, { properties }) => {
      seen.pickers.push(properties);
      return { canceled: false, filePaths: globalThis.picks };
    };
    shell.openPath = async (path) => (seen.opened.push(path), '');
    shell.showItemInFolder = (path) => void seen.shown.push(path);
    const start = powerSaveBlocker.start.bind(powerSaveBlocker);
    powerSaveBlocker.start = (type) => (seen.blockers.unshift(start(type)), seen.blockers[0]);
    const [window] = BrowserWindow.getAllWindows();
    const setProgressBar = window.setProgressBar.bind(window);
    window.setProgressBar = (progress) => setProgressBar((seen.progress = progress));
  });
  return {
    willPick: (...paths: string[]) => electron.evaluate((_, picks) => void (globalThis.picks = picks), paths),
    seen: () => electron.evaluate(() => globalThis.seen),
    isAwake: () =>
      electron.evaluate(({ powerSaveBlocker }) =>
        globalThis.seen.blockers.some((id) => powerSaveBlocker.isStarted(id)),
      ),
  };
}

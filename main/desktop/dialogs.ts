import { join } from 'node:path';
import { app, dialog } from 'electron';
import type { BrowserWindow, MessageBoxOptions, OpenDialogOptions } from 'electron';

const TICK_MS = 100;

export interface Question {
  message: string;
  detail: string;
  /** The label of the button that goes ahead. */
  action: string;
}

/** Enter and Escape both cancel, so that a key meant for the composer cannot agree to anything. So does `signal`. */
export async function confirm(
  window: BrowserWindow,
  { message, detail, action }: Question,
  signal?: AbortSignal,
): Promise<boolean> {
  const { response } = await answerOf(
    dialog.showMessageBox(window, {
      type: 'warning',
      title: 'Clove',
      message,
      detail,
      buttons: ['Cancel', action],
      defaultId: 0,
      cancelId: 0,
      noLink: true,
      signal,
    }),
  );
  return response === 1;
}

export async function showProblem(message: string, detail: string, window?: BrowserWindow): Promise<void> {
  const options: MessageBoxOptions = { type: 'error', title: 'Clove', message, detail, buttons: ['Close'] };
  await answerOf(window ? dialog.showMessageBox(window, options) : dialog.showMessageBox(options));
}

/** The chosen paths, or none if the user cancels. */
export async function pickPaths(
  window: BrowserWindow,
  title: string,
  kinds: OpenDialogOptions['properties'] = [],
): Promise<string[]> {
  // macOS shows the message, and the others the title.
  const options: OpenDialogOptions = { title, message: title, properties: [...kinds, 'dontAddToRecent'] };
  return (await answerOf(dialog.showOpenDialog(window, options))).filePaths;
}

/** The chosen path, or none. */
export async function pickSavePath(window: BrowserWindow, title: string, name: string): Promise<string[]> {
  const defaultPath = join(app.getPath('documents'), name);
  const shown = dialog.showSaveDialog(window, {
    title,
    message: title,
    defaultPath,
    properties: ['showOverwriteConfirmation', 'dontAddToRecent'],
  });
  const { filePath } = await answerOf(shown);
  return filePath ? [filePath] : [];
}

/** On Linux a dialog's promise settles only with the process's next task, which can be half a minute away when idle. */
function answerOf<T>(shown: Promise<T>): Promise<T> {
  const ticker = setInterval(() => undefined, TICK_MS);
  return shown.finally(() => clearInterval(ticker));
}

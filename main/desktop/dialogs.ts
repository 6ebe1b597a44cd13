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

/** Enter and Escape both cancel, so that a key meant for the composer cannot agree to anything. */
export async function confirm(window: BrowserWindow, { message, detail, action }: Question): Promise<boolean> {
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
    }),
  );
  return response === 1;
}

export async function showProblem(message: string, detail: string, window?: BrowserWindow): Promise<void> {
  const options: MessageBoxOptions = { type: 'error', title: 'Clove', message, detail, buttons: ['Close'] };
  await answerOf(window ? dialog.showMessageBox(window, options) : dialog.showMessageBox(options));
}

/** The chosen paths, or none if the user cancels. */
export async function pickPaths(window: BrowserWindow, properties: OpenDialogOptions['properties']): Promise<string[]> {
  return (await answerOf(dialog.showOpenDialog(window, { properties }))).filePaths;
}

export async function pickSavePath(window: BrowserWindow, name: string): Promise<string | null> {
  const defaultPath = join(app.getPath('documents'), name);
  const shown = dialog.showSaveDialog(window, {
    defaultPath,
    properties: ['showOverwriteConfirmation', 'dontAddToRecent'],
  });
  return (await answerOf(shown)).filePath || null;
}

/** On Linux a dialog's promise settles only with the process's next task, which can be half a minute away when idle. */
function answerOf<T>(shown: Promise<T>): Promise<T> {
  const ticker = setInterval(() => undefined, TICK_MS);
  return shown.finally(() => clearInterval(ticker));
}

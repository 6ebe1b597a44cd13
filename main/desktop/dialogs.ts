import { dialog } from 'electron';
import type { BrowserWindow } from 'electron';

export interface Question {
  message: string;
  detail: string;
  /** The label of the button that goes ahead. */
  action: string;
}

/** Enter and Escape both cancel, so that a key meant for the composer cannot agree to anything. */
export async function confirm(window: BrowserWindow, { message, detail, action }: Question): Promise<boolean> {
  const { response } = await dialog.showMessageBox(window, {
    type: 'warning',
    title: 'Clove',
    message,
    detail,
    buttons: ['Cancel', action],
    defaultId: 0,
    cancelId: 0,
    noLink: true,
  });
  return response === 1;
}

export async function showProblem(message: string, detail: string, window?: BrowserWindow): Promise<void> {
  const options = {
    type: 'error',
    title: 'Clove',
    message,
    detail,
    buttons: ['Close'],
  } satisfies Electron.MessageBoxOptions;
  await (window ? dialog.showMessageBox(window, options) : dialog.showMessageBox(options));
}

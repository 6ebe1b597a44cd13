import { existsSync } from 'node:fs';
import { shell } from 'electron';
import type { BrowserWindow } from 'electron';
import type { Transfer } from '../features/transfers/contract';
import { confirm, showProblem } from './dialogs';
import { openWarning } from './open-warning';

type Saved = Pick<Transfer, 'name' | 'path'>;

export async function openTransfer(
  window: BrowserWindow,
  transfer: Transfer | undefined,
  signal: AbortSignal,
): Promise<void> {
  const path = await locate(window, transfer);
  if (!transfer || path === undefined) return;
  if (transfer.state !== 'done') {
    await showProblem(`${transfer.name} is not complete`, 'It can be opened once it has been verified.', window);
    return;
  }
  const warning = openWarning(transfer);
  if (warning && !(await confirm(window, warning, signal))) return;
  const problem = await shell.openPath(path);
  if (problem) await showProblem(`${transfer.name} could not be opened`, problem, window);
}

export async function showInFolder(window: BrowserWindow, transfer: Saved | undefined): Promise<void> {
  const path = await locate(window, transfer);
  if (path !== undefined) shell.showItemInFolder(path);
}

/** The transfer's place on disk. If it has none, the user is told why. */
async function locate(window: BrowserWindow, transfer: Saved | undefined): Promise<string | undefined> {
  if (!transfer?.path) {
    await showProblem('There is nothing to open', 'Clove has no file on disk for this transfer.', window);
  } else if (!existsSync(transfer.path)) {
    const detail = `It was at ${transfer.path}. It has been moved or deleted, or its drive is unplugged.`;
    await showProblem(`${transfer.name} is no longer there`, detail, window);
  } else return transfer.path;
  return undefined;
}

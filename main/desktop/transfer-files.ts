import { existsSync } from 'node:fs';
import { shell } from 'electron';
import type { BrowserWindow } from 'electron';
import type { ApiHandlers } from '../api/contract';
import { messageOf } from '../base';
import type { Transfer } from '../features/transfers/contract';
import { confirm, showProblem } from './dialogs';
import { openWarning, plainCopyWarning } from './open-warning';

type Saved = Pick<Transfer, 'name' | 'path'>;

export async function openTransfer(
  window: BrowserWindow,
  transfer: Transfer | undefined,
  engine: ApiHandlers,
  signal: AbortSignal,
): Promise<void> {
  if (transfer?.sealed) return openCopy(window, transfer, engine, signal);
  const path = await locate(window, transfer);
  if (!transfer || path === undefined) return;
  if (transfer.state !== 'done') {
    await showProblem(`${transfer.name} is not complete`, 'It can be opened once it has been verified.', window);
    return;
  }
  const warning = openWarning(transfer);
  if (warning && !(await confirm(window, warning, signal))) return;
  await openPath(window, transfer, path);
}

/** Another program can open only a plain file, so the user is told first that one is made, and where. */
async function openCopy(
  window: BrowserWindow,
  transfer: Transfer,
  engine: ApiHandlers,
  signal: AbortSignal,
): Promise<void> {
  try {
    const { downloads: folder } = await engine.status({}, signal);
    if (!(await confirm(window, plainCopyWarning(transfer, folder), signal))) return;
    const { path, failureCount } = await engine['transfers.save']({ id: transfer.id, folder }, signal);
    if (failureCount > 0) {
      await showProblem('Only a part was saved', `The rest is damaged. What could be read is in ${path}.`, window);
    } else if (transfer.kind === 'many' && path !== folder) {
      // All but one of its files failed to arrive, and the warning was not about that one.
      shell.showItemInFolder(path);
    } else await openPath(window, transfer, path);
  } catch (error) {
    if (!signal.aborted) await showProblem(`${transfer.name} could not be opened`, messageOf(error), window);
  }
}

async function openPath(window: BrowserWindow, { name }: Saved, path: string): Promise<void> {
  const problem = await shell.openPath(path);
  if (problem) await showProblem(`${name} could not be opened`, problem, window);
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

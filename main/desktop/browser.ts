import { shell } from 'electron';
import type { BrowserWindow } from 'electron';
import { messageOf } from '../base';
import { confirm, showProblem } from './dialogs';
import { readWebLink } from './web-link';

/** The question is the main process's own, so that no fault in the page can open a link unasked. */
export async function openWebLink(window: BrowserWindow, link: string, signal: AbortSignal): Promise<void> {
  try {
    const { href, question } = readWebLink(link);
    if (await confirm(window, question, signal)) await shell.openExternal(href);
  } catch (failure) {
    await showProblem('The link was not opened', messageOf(failure), window);
  }
}

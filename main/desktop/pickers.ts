import type { BrowserWindow } from 'electron';
import { z } from 'zod';
import type { Purpose } from './contract';
import { pickPaths, pickSavePath } from './dialogs';

export const pickerSchema = z.enum(['filesToSend', 'folderToSend', 'folderToSaveIn', 'fileToImport', 'backupToSave']);
export type Picker = z.output<typeof pickerSchema>;

/** The system's file choosers. Each has a title that says what the choice is for, which the page cannot change. */
export const PICKERS: Record<Picker, { purpose: Purpose; ask: (window: BrowserWindow) => Promise<string[]> }> = {
  filesToSend: {
    purpose: 'send',
    ask: (window) => pickPaths(window, 'Choose files to send', ['openFile', 'multiSelections']),
  },
  folderToSend: {
    purpose: 'send',
    ask: (window) => pickPaths(window, 'Choose a folder to send', ['openDirectory', 'createDirectory']),
  },
  folderToSaveIn: {
    purpose: 'saveIn',
    ask: (window) => pickPaths(window, 'Choose a folder to save in', ['openDirectory', 'createDirectory']),
  },
  fileToImport: {
    purpose: 'import',
    ask: (window) => pickPaths(window, 'Choose a backup or a key file', ['openFile']),
  },
  backupToSave: {
    purpose: 'backUp',
    ask: (window) =>
      pickSavePath(window, 'Save a backup', `clove-${new Date().toISOString().slice(0, 10)}.clovebackup`),
  },
};

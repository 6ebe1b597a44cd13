import { z } from 'zod';
import type { ApiHandlers } from '../api/contract';
import type { Purpose } from './contract';
import { pickPaths, pickSavePath } from './dialogs';
import type { MainWindow } from './window';

export const pickerSchema = z.enum(['filesToSend', 'folderToSend', 'folderToSaveIn', 'fileToImport', 'backupToSave']);
export type Picker = z.output<typeof pickerSchema>;

/** The system's file choosers. Each has a title that says what the choice is for, which the page cannot change. */
export const PICKERS: Record<
  Picker,
  { purpose: Purpose; ask: (window: MainWindow, engine: ApiHandlers) => Promise<string[]> }
> = {
  filesToSend: {
    purpose: 'send',
    ask: ({ browser }) => pickPaths(browser, 'Choose files to send', ['openFile', 'multiSelections']),
  },
  folderToSend: {
    purpose: 'send',
    ask: ({ browser }) => pickPaths(browser, 'Choose a folder to send', ['openDirectory', 'createDirectory']),
  },
  folderToSaveIn: {
    purpose: 'saveIn',
    ask: ({ browser }) => pickPaths(browser, 'Choose a folder to save in', ['openDirectory', 'createDirectory']),
  },
  fileToImport: {
    purpose: 'import',
    ask: ({ browser }) => pickPaths(browser, 'Choose a backup or a key file', ['openFile']),
  },
  backupToSave: {
    purpose: 'backUp',
    ask: async ({ browser, signal }, engine) =>
      pickSavePath(browser, 'Save a backup', await engine['backup.defaultName']({}, signal)),
  },
};

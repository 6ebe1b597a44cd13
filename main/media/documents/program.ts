import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** What to run to clean one file. */
export interface CleanerProgram {
  /** Node, or an Electron that may run as Node. */
  node: string;
  flags: string[];
  script: string;
}

/** The cleaner is built into the folder of the command. */
export function cleanerIn(commandFolder: string, node: string = process.execPath): CleanerProgram {
  return { node, flags: [], script: join(commandFolder, 'cleaner', 'main.js') };
}

/** For the built command, and for code that runs from its source. */
export function ownCleaner(): CleanerProgram {
  const self = fileURLToPath(import.meta.url);
  if (!self.endsWith('.ts')) return cleanerIn(dirname(self));
  return { node: process.execPath, flags: ['--import', 'tsx'], script: join(dirname(self), 'child', 'main.ts') };
}

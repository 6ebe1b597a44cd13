import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = resolve(fileURLToPath(new URL('../..', import.meta.url)));

/** Downloaded programs. Git ignores the folder, and deleting it loses nothing. */
export const CACHE = join(ROOT, '.cache');

/** `CLOVE_OUT` names a folder in `.cache/`: inside the checkout, since the build finds its native modules in `node_modules`. */
export const OUT = resolve(ROOT, process.env.CLOVE_OUT || 'out');

/** What to give to Electron: the build's folder, whose manifest names the app and its main script. */
export const APP_ENTRY = OUT;

/** The script to give to Node. */
export const CLI_ENTRY = join(OUT, 'cli', 'clove.js');

import { chmodSync, copyFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build as buildElectron } from 'electron-vite';
import { build, type BuildEnvironmentOptions, type Plugin } from 'vite';
import manifest from '../package.json';
import { CLEANER_MODULES, LICENCES, NATIVE_MODULES } from './bundling';
import { CACHE, CLI_ENTRY, OUT, ROOT } from './setup/paths';
import { ScriptError } from './setup/programs';

/** A build empties its folders, so it keeps away from the source. */
function checkOut(): void {
  if (OUT === join(ROOT, 'out') || OUT.startsWith(CACHE + sep)) return;
  throw new ScriptError(`CLOVE_OUT must be a folder inside ${CACHE}, not ${OUT}.`);
}

const refuseElectron: Plugin = {
  name: 'refuse-electron',
  enforce: 'pre',
  resolveId(source, importer): void {
    if (/^electron(\/|$)/.test(source)) this.error(`The command runs without Electron, but ${importer} imports it.`);
  },
};

/** They parse strangers' files and are slow to load, so they belong to the cleaner's process alone. */
const refuseCleaners: Plugin = {
  name: 'refuse-cleaners',
  enforce: 'pre',
  resolveId(source, importer): void {
    if (CLEANER_MODULES.includes(source))
      this.error(`Only the cleaner may load ${source}, but ${importer} imports it.`);
  },
};

/** All of a bundle's files lie in one folder, so that each finds what is beside it in the same way. */
const CHUNK_NAMES = '[name]-[hash].js';

async function buildForNode(plugins: Plugin[], options: BuildEnvironmentOptions): Promise<void> {
  await build({
    configFile: false,
    root: ROOT,
    publicDir: false,
    logLevel: 'warn',
    plugins: [refuseElectron, ...plugins],
    ssr: { external: NATIVE_MODULES, noExternal: true },
    build: { target: 'node20', license: LICENCES, ...options },
  });
}

/** The process that cleans documents, for the command and the app alike. */
async function buildCleaner(): Promise<void> {
  const source = join(ROOT, 'main/media/documents/child');
  const outDir = join(dirname(CLI_ENTRY), 'cleaner');
  await buildForNode([], {
    ssr: join(source, 'main.ts'),
    outDir,
    rolldownOptions: { output: { entryFileNames: 'main.js', chunkFileNames: CHUNK_NAMES } },
  });
  for (const file of [join(source, 'watchdog.js'), join(ROOT, 'node_modules/mupdf/dist/mupdf-wasm.wasm')])
    copyFileSync(file, join(outDir, basename(file)));
}

/** Every package but the native ones is bundled, so that a command starts quickly. */
export async function buildCommand(): Promise<void> {
  checkOut();
  await buildForNode([refuseCleaners], {
    ssr: join(ROOT, 'main/cli/main.ts'),
    outDir: dirname(CLI_ENTRY),
    rolldownOptions: {
      output: { entryFileNames: basename(CLI_ENTRY), chunkFileNames: CHUNK_NAMES, postBanner: '#!/usr/bin/env node' },
    },
  });
  chmodSync(CLI_ENTRY, 0o755);
  await buildCleaner();
}

export async function buildApp(): Promise<void> {
  checkOut();
  await buildElectron({ root: ROOT, logLevel: 'warn' });
  // Electron takes the app's name and version from the manifest in the folder that it is given.
  const { name, productName, version, type } = manifest;
  writeFileSync(join(OUT, 'package.json'), JSON.stringify({ name, productName, version, type, main: 'main/index.js' }));
}

export async function buildAll(): Promise<void> {
  await buildCommand();
  await buildApp();
}

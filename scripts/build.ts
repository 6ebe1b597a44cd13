import { chmodSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build as buildElectron } from 'electron-vite';
import { build, type Plugin } from 'vite';
import manifest from '../package.json';
import { LICENCES, NATIVE_MODULES } from './bundling';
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

/** Every package but the native ones is bundled, so that a command starts quickly. */
export async function buildCommand(): Promise<void> {
  checkOut();
  await build({
    configFile: false,
    root: ROOT,
    publicDir: false,
    logLevel: 'warn',
    plugins: [refuseElectron],
    ssr: { external: NATIVE_MODULES, noExternal: true },
    build: {
      ssr: join(ROOT, 'main/cli/main.ts'),
      target: 'node20',
      license: LICENCES,
      outDir: dirname(CLI_ENTRY),
      rolldownOptions: { output: { entryFileNames: basename(CLI_ENTRY), postBanner: '#!/usr/bin/env node' } },
    },
  });
  chmodSync(CLI_ENTRY, 0o755);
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

import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { buildAll } from '../build';
import { CACHE, setUpApp } from '../setup';
import { isFallbackElectron } from '../setup/electron';
import { say, ScriptError } from '../setup/programs';
import { buildWithElectron } from './builder';
import { makeLinuxPackages } from './linux';
import { DIST } from './names';
import { stageApp, stageResources } from './stage';

const FALLBACK_WARNING = `
NOT FOR USERS. These packages hold the fallback Electron, an older release that was taken from another program's
package. They are good for tests. Run \`npx install-electron\` and package again before you give them to anyone.`;

/** Builds the packages of the system that it runs on, whose native modules and Node go into them. */
export async function makePackages(args: string[]): Promise<void> {
  const router = routerFlag(args);
  setUpApp();
  await buildAll();
  mkdirSync(CACHE, { recursive: true });
  mkdirSync(DIST, { recursive: true });
  const work = mkdtempSync(join(CACHE, 'package-'));
  try {
    const folders = { app: join(work, 'app'), resources: join(work, 'resources'), output: join(work, 'output') };
    stageApp(folders.app);
    stageResources(folders.resources, router);
    const made =
      process.platform === 'linux'
        ? await makeLinuxPackages((await buildWithElectron(folders)).folder, work, DIST)
        : (await buildWithElectron({ ...folders, output: DIST })).installers;
    for (const path of made) say(`Made ${path}`);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  if (isFallbackElectron()) say(FALLBACK_WARNING);
}

function routerFlag(args: string[]): string | undefined {
  try {
    const { router } = parseArgs({ args, options: { router: { type: 'string' } } }).values;
    // npm moves to the checkout, but the path is relative to where the user stands.
    return router === undefined ? undefined : resolve(process.env.INIT_CWD ?? '.', router);
  } catch (cause) {
    throw new ScriptError('Use `npm run package`, or `npm run package -- --router DIR`.', { cause });
  }
}

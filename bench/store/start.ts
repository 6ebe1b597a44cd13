import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildApp } from '../../scripts/build';
import { APP_ENTRY, ROOT } from '../../scripts/setup';
import { releasedCommand } from '../../scripts/setup/released';
import { median } from '../rig/stats';
import { App, type Launch } from '../window/app';
import { withDesktop } from '../window/stage';
import { copyProfile } from './profiles';
import type { Seeded } from './profiles';

const STARTS = 9;

/** The window of the first release, built from its own source with today's tools. Both run in the same Electron. */
function releasedApp(): string {
  const out = resolve(releasedCommand(), '../..');
  const manifest = join(out, 'package.json');
  if (!existsSync(manifest)) {
    const env = { ...process.env, NODE_ENV: 'production', CLOVE_OUT: undefined };
    const build = [join(ROOT, 'node_modules/.bin/electron-vite'), 'build', '--logLevel', 'warn'];
    execFileSync(process.execPath, build, { cwd: resolve(out, '..'), env });
    writeFileSync(manifest, JSON.stringify({ name: 'clove', type: 'module', main: 'main/index.js' }));
  }
  return out;
}

async function startMs(launch: Launch): Promise<number> {
  const app = await App.start(launch);
  await app.stop();
  return app.startMs;
}

/** The two take turns. The first start of each fills the system's caches, and is not counted. */
export async function start({ current, first }: Seeded): Promise<{ ours: number; released: number }> {
  await buildApp();
  return withDesktop(async ({ folder, launch }) => {
    const [ourProfile, theirProfile] = [join(folder, 'ours'), join(folder, 'released')];
    copyProfile(current, ourProfile);
    copyProfile(first, theirProfile);
    const [ours, released]: [number[], number[]] = [[], []];
    while (ours.length <= STARTS) {
      ours.push(await startMs(launch(APP_ENTRY, ourProfile)));
      released.push(await startMs(launch(releasedApp(), theirProfile)));
    }
    return { ours: median(ours.slice(1)), released: median(released.slice(1)) };
  });
}
